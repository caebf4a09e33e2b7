"""Beliefs about a Weibull life, and learning from failure records."""

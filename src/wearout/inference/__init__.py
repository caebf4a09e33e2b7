"""Likelihoods of failure records, their peaks, and posteriors on nodes."""

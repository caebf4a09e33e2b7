"""Curves that many rows share: over x, and over any few inputs in which the rows differ."""

"""A group's formula as a curve to scan: where to look, the lanes to evaluate it on, and any curves that rows share."""

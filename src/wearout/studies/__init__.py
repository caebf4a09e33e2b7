"""Questions that take many solves, or none: fitting, simulating, sampling, advising and forecasting."""

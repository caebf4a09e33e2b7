"""Many integrals or sums at once, each with panels of its own, and each to about twelve digits."""

"""Seeded statistical studies, whose figures are in the manual."""

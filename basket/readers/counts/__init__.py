"""A table to a trial's counts."""

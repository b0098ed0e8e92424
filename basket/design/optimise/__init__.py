"""Calibrate the threshold, and search for the sample size, the worst case or the best design."""

"""Hierarchical posteriors by NumPyro's No-U-Turn sampler."""

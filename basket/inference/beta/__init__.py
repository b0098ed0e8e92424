"""Posteriors that are Beta distributions, or mixtures of them."""

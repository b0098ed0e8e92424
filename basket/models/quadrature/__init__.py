"""Hierarchical posteriors by numerical integration."""

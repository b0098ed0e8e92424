"""Hierarchical posteriors by numerical integration, in the words of docs/algorithms.md."""

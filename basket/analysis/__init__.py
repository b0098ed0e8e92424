"""One trial, one method: from counts to a checked result."""

from basket.analysis.run import analyze

__all__ = ["analyze"]

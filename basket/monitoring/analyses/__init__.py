"""The interim and final analyses: which is due, what the design's rule says, and its history."""

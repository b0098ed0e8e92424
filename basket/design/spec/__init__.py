"""A design as its file states it, and the checks that it must pass."""

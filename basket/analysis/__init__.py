"""One trial: its analysis, the comparison with others, and saving and verifying it."""

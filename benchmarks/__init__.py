"""Speed and memory, as ratios from one run. Each module is a command."""

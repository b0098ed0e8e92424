"""Where a trial has left its design, and the error rates that follow."""

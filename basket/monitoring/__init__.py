"""Apply a design to a running trial."""

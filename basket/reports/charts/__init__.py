"""Results as charts, described once for the screen and for print."""

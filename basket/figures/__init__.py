"""Results as charts. A chart is described once, and drawn for the screen or for print."""

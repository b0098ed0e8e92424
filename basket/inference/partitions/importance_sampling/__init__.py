"""An approximate posterior over partitions, for simulated trials of many cohorts."""

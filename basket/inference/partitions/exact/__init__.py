"""The posterior over partitions by dynamic programming over subsets, for up to 14 cohorts."""

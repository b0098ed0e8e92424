"""Step one: the posterior over partitions of the cohorts."""

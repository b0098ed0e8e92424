"""Step one: the posterior over partitions of the cohorts, in the words of docs/algorithms.md."""

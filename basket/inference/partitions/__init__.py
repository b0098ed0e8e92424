"""Step one: the posterior over partitions of the cohorts. `posterior.py` picks the algorithm."""

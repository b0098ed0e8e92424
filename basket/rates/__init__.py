"""Step two: the posterior of each cohort's response rate."""

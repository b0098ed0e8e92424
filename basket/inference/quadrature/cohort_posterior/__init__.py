"""Each cohort's posterior of theta, and the summaries of its response rate."""

"""The posterior over partitions by collapsed Gibbs sampling, and summaries of its draws."""

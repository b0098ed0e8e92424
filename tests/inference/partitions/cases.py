"""Priors and counts that both engines of step one are checked on."""

from basket import Settings

PRIORS = {
    "truncated": Settings(gamma=2.5, alpha=0.4, beta=1.7),
    "shifted": Settings(gamma=0.3, alpha=2.2, beta=0.9, k_prior="shifted"),
    "crp": Settings(partition_prior="crp", concentration=1.8, alpha=0.6, beta=3),
}
EXTREME_PRIORS = {
    "smallest": Settings(gamma=0.01, alpha=0.01, beta=0.01),
    "largest": Settings(gamma=100, alpha=100, beta=100, k_prior="shifted"),
    "lopsided": Settings(partition_prior="crp", concentration=100, alpha=0.01, beta=100),
    "reluctant": Settings(partition_prior="crp", concentration=0.01),
}
COUNTS = {
    "small": ([2, 6, 8, 1, 0, 1], [7, 14, 19, 8, 10, 26]),
    "huge and empty": ([0, 10_000, 0, 5000, 5250, 1], [10_000, 10_000, 0, 10_000, 10_000, 3]),
}

"""Beta distributions on the log odds, where each is smooth and has no pole.

The log odds are written theta = sinh(s), so that even steps in s cross the longest tail in few.
"""

from scipy.special import betaln, log_expit

from basket.common.arrays import Array

# In s, Beta(a, b) has a standard deviation of at least 1.35 / sqrt(a + b), and the tail of a small
# one falls off over about 0.12.
STEP_IN_SDS = 0.25
LEAST_SD_AT_SIZE_ONE = 1.35
TAIL_SCALE = 0.12


def fine_step(size: float) -> float:
    """A step in s over which no Beta(a, b) with a + b up to `size` changes much."""
    return STEP_IN_SDS * min(TAIL_SCALE, LEAST_SD_AT_SIZE_ONE / size**0.5)


def log_density(a: Array, b: Array, theta: Array) -> Array:
    """Of the log odds theta, if the rate is Beta(a, b)."""
    return a * log_expit(theta) + b * log_expit(-theta) - betaln(a, b)

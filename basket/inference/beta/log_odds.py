"""Beta distributions on the log odds, where each is smooth and has no pole.

The log odds are written theta = sinh(s), so that even steps in s cross the longest tail in few.
"""

from scipy.special import betaln, log_expit

from basket.core.arrays import Array

# In s, Beta(a, b) has a standard deviation of at least this over the root of a + b.
MIN_SD_AT_SIZE_ONE = 1.35
# Half the distance in s over which a long tail falls off.
MAX_STEP = 0.06


def fine_step(a: Array, b: Array, sds: float) -> float:
    """A step in s of at most so many standard deviations of any of these Beta(a, b)."""
    return min(sds * MIN_SD_AT_SIZE_ONE / float((a + b).max()) ** 0.5, MAX_STEP)


def log_density(a: Array, b: Array, theta: Array, which: Array, at: Array) -> Array:
    """The log density of the log odds at theta[at], if the rate is Beta(a[which], b[which])."""
    log_p, log_q = log_expit(theta), log_expit(-theta)
    return a[which] * log_p[at] + b[which] * log_q[at] - betaln(a, b)[which]

"""Priors on partitions.

Both give a partition with t clusters the probability V(t) times a product of one factor for
each cluster, which depends only on the cluster's size.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, gammaln, logsumexp

from basket.common.arrays import Array
from basket.settings import Settings

# The terms of V's series fall like 1/(k - t)!, so this many leave nothing a double can hold.
SERIES_TERMS = 200


@dataclass(frozen=True)
class PartitionPrior:
    """`log_v[t]` for t clusters and `log_size[s]` for a cluster of s cohorts, from 0 to N."""

    log_v: Array
    log_size: Array

    def cluster_count(self) -> Array:
        """The prior P(K = 1), ..., P(K = N), by adding the cluster of the first cohort left."""
        cohorts = len(self.log_v) - 1
        total, size = np.arange(cohorts + 1)[:, None], np.arange(1, cohorts + 1)
        rest = np.maximum(total - size, 0)
        ways = gammaln(np.maximum(total, 1)) - gammaln(size) - gammaln(rest + 1)
        step = np.where(size <= total, ways + self.log_size[size], -np.inf)
        level = np.where(total[:, 0] == 0, 0.0, -np.inf)
        log_mass = []
        for clusters in range(1, cohorts + 1):
            level = np.logaddexp.reduce(step + level[rest], axis=1)
            log_mass.append(self.log_v[clusters] + level[-1])
        return np.exp(log_mass)


def partition_prior(cohorts: int, settings: Settings) -> PartitionPrior:
    index = np.arange(cohorts + 1)
    if settings.partition_prior == "crp":
        a = settings.concentration
        log_v = index * np.log(a) + gammaln(a) - gammaln(a + cohorts)
        return PartitionPrior(log_v, gammaln(np.maximum(index, 1)))

    gamma, t = settings.gamma, index[:, None]
    k = np.maximum(t, 1) + np.arange(SERIES_TERMS)
    if settings.k_prior == "shifted":
        log_prior_k = -1 - gammaln(k)
    else:
        log_prior_k = -np.log(np.e - 1) - gammaln(k + 1)
    falling = gammaln(k + 1) - gammaln(k - t + 1)
    rising = gammaln(gamma * k + cohorts) - gammaln(gamma * k)
    log_v = logsumexp(falling - rising + log_prior_k, axis=1)
    return PartitionPrior(log_v, gammaln(gamma + index) - gammaln(gamma))


def log_evidence(responders: Array, patients: Array, settings: Settings) -> Array:
    """Log marginal likelihood of pooled counts under Beta(alpha, beta), less the binomial term."""
    alpha, beta = settings.alpha, settings.beta
    return betaln(alpha + responders, beta + patients - responders) - betaln(alpha, beta)

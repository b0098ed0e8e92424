"""The priors on partitions.

Both priors give a partition with t clusters the probability V(t) times the product of its clusters'
cohesions. A cohesion depends only on the cluster's size.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, logsumexp

from basket.core.arrays import Array
from basket.core.settings import Settings

# The terms of V's series fall like 1/(k - t)!, so this many leave nothing a double can hold.
SERIES_TERMS = 200


@dataclass(frozen=True)
class PartitionPrior:
    log_v: Array
    """log V(t), by the number of clusters t from 0 to N."""
    log_cohesion: Array
    """The log of a cluster's cohesion, by its size from 0 to N."""

    def cluster_count(self) -> Array:
        """The prior P(K = t) = V(t) A_t(N), by t from 1.

        A_t(m) sums the products of cohesions over the partitions of m cohorts into t clusters. By
        the size s of the first cohort's cluster, it is the sum over s of
        choose(m - 1, s - 1) cohesion(s) A_(t-1)(m - s).
        """
        cohorts = len(self.log_v) - 1
        m, s = np.arange(cohorts + 1)[:, None], np.arange(1, cohorts + 1)
        rest = np.maximum(m - s, 0)
        log_choose = gammaln(np.maximum(m, 1)) - gammaln(s) - gammaln(rest + 1)
        log_step = np.where(s <= m, log_choose + self.log_cohesion[s], -np.inf)
        log_a = np.where(m[:, 0] == 0, 0.0, -np.inf)
        log_mass = []
        for t in range(1, cohorts + 1):
            log_a = np.logaddexp.reduce(log_step + log_a[rest], axis=1)
            log_mass.append(self.log_v[t] + log_a[-1])
        return np.exp(log_mass)


def partition_prior(cohorts: int, settings: Settings) -> PartitionPrior:
    if settings.partition_prior == "crp":
        return _chinese_restaurant(cohorts, settings.concentration)
    return _finite_mixtures(cohorts, settings.gamma, settings.k_prior)


def _chinese_restaurant(cohorts: int, a: float) -> PartitionPrior:
    """V(t) = a^t Gamma(a) / Gamma(a + N), and a cluster of s has the cohesion (s - 1)!."""
    index = np.arange(cohorts + 1)
    log_v = index * np.log(a) + gammaln(a) - gammaln(a + cohorts)
    return PartitionPrior(log_v, gammaln(np.maximum(index, 1)))


@functools.lru_cache(16)
def _finite_mixtures(cohorts: int, gamma: float, k_prior: str) -> PartitionPrior:
    """V(t) = sum_k k! / (k - t)! Gamma(gamma k) / Gamma(gamma k + N) p(k).

    A cluster of s has the cohesion Gamma(gamma + s) / Gamma(gamma).
    """
    index = np.arange(cohorts + 1)
    t = index[:, None]
    k = np.maximum(t, 1) + np.arange(SERIES_TERMS)
    falling = gammaln(k + 1) - gammaln(k - t + 1)
    rising = gammaln(gamma * k + cohorts) - gammaln(gamma * k)
    log_v = logsumexp(falling - rising + log_prior_on_k(k, k_prior), axis=1)
    return PartitionPrior(log_v, gammaln(gamma + index) - gammaln(gamma))


def log_prior_on_k(k: Array, k_prior: str) -> Array:
    """log p(k), for the number of a finite mixture's components."""
    if k_prior == "shifted":
        return -1 - gammaln(k)
    return -np.log(np.e - 1) - gammaln(k + 1)

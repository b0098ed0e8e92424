"""The posterior over partitions of N cohorts, by listing every partition.

The cohorts of a cluster c share one rate, which has a Beta(alpha, beta) prior. If they have R_c
responders among T_c patients, then

    P(partition | data)  ∝  P(partition) prod_c B(alpha + R_c, beta + T_c - R_c) / B(alpha, beta).

A partition is written as each cohort's label. Labels count from 0 in order of first appearance.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, softmax

from basket.core.arrays import Array
from basket.core.settings import Settings

# p(k) falls like 1 / k!, so no double can hold a later term.
MAX_COMPONENTS = 60


def all_partitions(cohorts: int) -> list[tuple[int, ...]]:
    """Each cohort in turn joins a cluster of those before it, or opens the next one."""
    partitions: list[tuple[int, ...]] = [(0,)]
    for _ in range(cohorts - 1):
        partitions = [(*each, label) for each in partitions for label in range(max(each) + 2)]
    return partitions


def prior_of_sizes(sizes: Sequence[int], settings: Settings) -> float:
    """The prior probability of one partition into t clusters of these sizes.

    With x^(m) = x (x + 1) ... (x + m - 1), a mixture of finite mixtures gives it

        prod_c gamma^(|c|)  sum_(k >= t) p(k) k! / (k - t)! / (gamma k)^(N),

    and the Chinese restaurant process with concentration a gives it a^t prod_c (|c| - 1)! / a^(N).
    """
    cohorts, t = sum(sizes), len(sizes)
    if settings.partition_prior == "crp":
        a = settings.concentration
        return a**t * math.prod(math.factorial(size - 1) for size in sizes) / _rising(a, cohorts)
    v = sum(
        prior_of_components(k, settings) * math.perm(k, t) / _rising(settings.gamma * k, cohorts)
        for k in range(t, MAX_COMPONENTS)
    )
    return v * math.prod(_rising(settings.gamma, size) for size in sizes)


def prior_of_components(k: int, settings: Settings) -> float:
    """p(k): either k - 1 is Poisson(1), or k is Poisson(1) given that it is at least 1."""
    if settings.k_prior == "shifted":
        return math.exp(-1) / math.factorial(k - 1)
    return math.exp(-1) / math.factorial(k) / (1 - math.exp(-1))


def log_evidence(responders: Array, patients: Array, settings: Settings) -> Array:
    """log B(alpha + r, beta + n - r) / B(alpha, beta): the log marginal likelihood of counts."""
    alpha, beta = settings.alpha, settings.beta
    return betaln(alpha + responders, beta + patients - responders) - betaln(alpha, beta)


@dataclass(frozen=True)
class Enumeration:
    partitions: Array
    """Each cohort's label, by partition and cohort."""
    probability: Array
    """Each partition's posterior probability."""

    @property
    def together(self) -> Array:
        """Whether two cohorts share a cluster, by partition, cohort and cohort."""
        return self.partitions[:, :, None] == self.partitions[:, None, :]

    @property
    def co_clustering(self) -> Array:
        """C_ij = P(cohorts i and j share a cluster)."""
        return np.tensordot(self.probability, self.together, 1)

    @property
    def cluster_count(self) -> Array:
        """P(K = t), by t from 1."""
        return np.bincount(self.partitions.max(axis=1), self.probability)

    @property
    def dahl_loss(self) -> Array:
        """sum_ij (1[i and j share a cluster] - C_ij)^2, by partition."""
        return ((self.together - self.co_clustering) ** 2).sum(axis=(1, 2))

    @property
    def dahl_partition(self) -> Array:
        """The labels of the partition with the least loss."""
        return self.partitions[self.dahl_loss.argmin()]

    @property
    def clusters(self) -> dict[tuple[int, ...], float]:
        """P(these cohorts, and no others, are a cluster)."""
        total: dict[tuple[int, ...], float] = defaultdict(float)
        for labels, probability in zip(self.partitions, self.probability, strict=True):
            for cluster in clusters_of(labels):
                total[cluster] += probability
        return dict(total)

    def row_of(self, labels: Array) -> int:
        """Where this partition stands in `partitions`."""
        return int(np.flatnonzero((self.partitions == labels).all(axis=1))[0])


def enumerate_partitions(responders: Array, patients: Array, settings: Settings) -> Enumeration:
    """Every partition with its posterior probability, from counts by cohort."""
    partitions = all_partitions(len(responders))
    sizes = [tuple(sorted(np.bincount(labels).tolist())) for labels in partitions]
    prior = {each: prior_of_sizes(each, settings) for each in set(sizes)}
    log_posterior = []
    for labels, own_sizes in zip(partitions, sizes, strict=True):
        r, n = np.bincount(labels, responders), np.bincount(labels, patients)
        log_posterior.append(math.log(prior[own_sizes]) + log_evidence(r, n, settings).sum())
    return Enumeration(np.array(partitions), softmax(log_posterior))


def clusters_of(labels: Array) -> list[tuple[int, ...]]:
    """The cohorts of each cluster."""
    return [tuple(np.flatnonzero(labels == label).tolist()) for label in range(labels.max() + 1)]


def _rising(base: float, count: int) -> float:
    return math.prod(base + step for step in range(count))

"""A check on the Gibbs sampler that does not rest on its chains agreeing.

It moves one cohort at a time, so all chains can stay in a partition that merging two clusters,
or splitting one, would improve on by far. The odds between two partitions are known exactly,
and the shares in which they were sampled must bear them out.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from basket.common.arrays import Array
from basket.models.clustering.partitions import by_first_appearance
from basket.models.clustering.prior import log_evidence, partition_prior
from basket.settings import Settings

# A smaller share is too noisy to predict another from.
RELIABLE_SHARE = 0.02
MAX_MISSED = 0.2


def misses_a_partition(
    partitions: Array, shares: Array, responders: Array, patients: Array, settings: Settings
) -> bool:
    """Whether a neighbour of the first, most frequent partition was sampled far too seldom."""
    if shares[0] < RELIABLE_SHARE:
        return False
    prior = partition_prior(len(patients), settings)

    def log_posterior(labels: Array) -> float:
        r, n = np.bincount(labels, responders), np.bincount(labels, patients)
        clusters = prior.log_size[np.bincount(labels)] + log_evidence(r, n, settings)
        return float(prior.log_v[len(clusters)] + clusters.sum())

    log_scale = np.log(shares[0]) - log_posterior(partitions[0])
    for neighbour in _neighbours(partitions[0], (responders + 0.5) / (patients + 1)):
        labels = np.unique(neighbour, return_inverse=True)[1]
        due = np.exp(min(log_scale + log_posterior(labels), 1))
        if due > MAX_MISSED:
            seen = shares[(partitions == by_first_appearance(labels[None])).all(axis=1)].sum()
            if due > 2 * seen + MAX_MISSED:
                return True
    return False


def _neighbours(labels: Array, rate: Array) -> Iterator[Array]:
    """Every merger of two clusters, and every split of one at an observed rate."""
    count = int(labels.max()) + 1
    for kept, merged in combinations(range(count), 2):
        yield np.where(labels == merged, kept, labels)
    for label in range(count):
        for cut in np.unique(rate[labels == label])[1:]:
            yield np.where((labels == label) & (rate >= cut), count, labels)

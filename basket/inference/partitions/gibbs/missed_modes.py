"""A check on the Gibbs sampler that does not rest on its chains agreeing.

It moves one cohort at a time, so all chains can stay in a partition that merging two clusters,
or splitting one, would improve on by far. The odds between two partitions are known exactly,
and the shares in which they were sampled must bear them out.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from basket.core.arrays import Array
from basket.core.progress import Progress, each_of, no_progress
from basket.core.settings import Settings
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.partitions.gibbs.summaries import CHECKING, log_posteriors
from basket.inference.partitions.results import RankedPartitions, by_first_appearance

# A smaller share is too noisy to predict another from.
RELIABLE_SHARE = 0.02
MAX_MISSED = 0.2


def misses_a_partition(
    sampled: RankedPartitions,
    data: Likelihood,
    settings: Settings,
    progress: Progress = no_progress,
) -> bool:
    """Whether a neighbour of the first, most frequent partition was sampled far too seldom."""
    partitions, shares = sampled.labels, sampled.probability
    if shares[0] < RELIABLE_SHARE:
        return False

    def log_posterior(labels: Array) -> float:
        return float(log_posteriors(labels[None], data, settings)[0])

    log_scale = np.log(shares[0]) - log_posterior(partitions[0])
    neighbours = list(_neighbours(partitions[0], data.estimate()[0]))
    for neighbour in each_of(neighbours, progress, CHECKING):
        labels = np.unique(neighbour, return_inverse=True)[1]
        due_share = np.exp(min(log_scale + log_posterior(labels), 1))
        if due_share > MAX_MISSED:
            is_neighbour = (partitions == by_first_appearance(labels[None])).all(axis=1)
            if due_share > 2 * shares[is_neighbour].sum() + MAX_MISSED:
                return True
    return False


def _neighbours(labels: Array, estimate: Array) -> Iterator[Array]:
    """Every merger of two clusters, and every split of one at a cohort's own estimate."""
    count = int(labels.max()) + 1
    for kept, merged in combinations(range(count), 2):
        yield np.where(labels == merged, kept, labels)
    for label in range(count):
        for cut in np.unique(estimate[labels == label])[1:]:
            yield np.where((labels == label) & (estimate >= cut), count, labels)

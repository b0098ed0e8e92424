"""Bayesian model averaging: every partition is a model, and each of its clusters has one rate.

A partition into D clusters has the prior weight exp(cD), which is exp(c) for each cluster. So this
is step one's recursion, with exp(c) as the cohesion.
"""

import numpy as np
from scipy.special import logsumexp

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.inference.batch import Batch
from basket.inference.beta.mixtures import pooled_counts
from basket.inference.partitions.exact.recursion import log_cluster_weights, sum_over_partitions
from basket.inference.partitions.exact.subsets import subsets_of
from basket.inference.partitions.prior import PartitionPrior


def prob_cluster(batch: Batch, settings: Settings) -> Array:
    """P(the subset is a cluster), by trial and subset."""
    subsets, prior = subsets_of(batch.cohorts), _prior(batch.cohorts, settings)
    log_weight = log_cluster_weights(batch.counts, subsets.members, prior, settings)
    return sum_over_partitions(log_weight, subsets, prior).prob_cluster.T


def prob_joined(batch: Batch, settings: Settings) -> Array:
    """P(a new cohort, with no patients, joins just this subset), by trial and subset.

    Joining a cluster leaves a partition's weight as it is. Opening one, which is joining the empty
    subset, multiplies it by exp(c).
    """
    weight = prob_cluster(batch, settings)
    weight[:, 0] = np.exp(settings.bma_exponent)
    return weight / weight.sum(axis=1, keepdims=True)


def joint_draws(batch: Batch, settings: Settings, count: int, rng: np.random.Generator) -> Array:
    """Draws of one trial's rates, by draw and cohort: a partition, and a rate for each cluster."""
    subsets = subsets_of(batch.cohorts)
    [r], [f] = pooled_counts(batch)
    reached = np.append(0, np.cumsum(_transition_probabilities(batch, settings)))
    rates = np.empty((count, batch.cohorts))
    left = np.full(count, subsets.everyone)
    while (unfinished := np.flatnonzero(left)).size:
        # A subset's transitions are consecutive, and their probabilities sum to 1.
        first = subsets.subset.searchsorted(left[unfinished])
        last = subsets.subset.searchsorted(left[unfinished], "right") - 1
        transition = reached.searchsorted(reached[first] + rng.random(len(first)), "right") - 1
        cluster = subsets.cluster[np.minimum(transition, last)]
        rate = rng.beta(settings.alpha + r[cluster], settings.beta + f[cluster])
        rates[unfinished] = np.where(subsets.members[cluster], rate[:, None], rates[unfinished])
        left[unfinished] -= cluster
    return rates


def _transition_probabilities(batch: Batch, settings: Settings) -> Array:
    """f(c) Z(S - c) / Z(S) by transition, where Z(S) sums the weights of the partitions of S."""
    subsets, prior = subsets_of(batch.cohorts), _prior(batch.cohorts, settings)
    log_f = log_cluster_weights(batch.counts, subsets.members, prior, settings)[:, 0]
    log_z = np.zeros_like(log_f)
    for size in subsets.by_size:
        log_z[size.subsets] = logsumexp(log_f[size.clusters] + log_z[size.rests], axis=0)
    return np.exp(log_f[subsets.cluster] + log_z[subsets.rest] - log_z[subsets.subset])


def _prior(cohorts: int, settings: Settings) -> PartitionPrior:
    """The prior on partitions, up to a constant."""
    return PartitionPrior(np.zeros(cohorts + 1), np.full(cohorts + 1, settings.bma_exponent))

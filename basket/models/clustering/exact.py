"""The exact posterior over partitions: co-clustering, P(K) and Dahl's partition."""

import numpy as np

from basket.common.arrays import Array, slices
from basket.models.clustering.partitions import (
    NEGLIGIBLE_CLUSTER,
    Groups,
    PartitionPosterior,
    by_first_appearance,
)
from basket.models.clustering.prior import partition_prior
from basket.models.clustering.recursion import (
    MOVES_AT_ONCE,
    draw_clusters,
    log_cluster_weights,
    sum_over_partitions,
)
from basket.models.clustering.subsets import Subsets, subsets_of
from basket.settings import Settings

MAX_EXACT_COHORTS = 14

# Gains are whole multiples of its inverse. They add exactly, so tied partitions are settled the
# same way in every batch, and the sum over all pairs still fits 32 bits.
GAIN_UNITS = 2**23


def exact_posterior(
    responders: Array, patients: Array, settings: Settings, with_clusters: bool
) -> PartitionPosterior:
    """From counts by trial and cohort."""
    cohorts = responders.shape[1]
    subsets, prior = subsets_of(cohorts), partition_prior(cohorts, settings)
    log_weight = log_cluster_weights(responders, patients, subsets, prior, settings)
    sums = sum_over_partitions(log_weight, subsets, prior)
    co_clustering = _co_clustering(sums.prob_cluster, subsets)
    chosen = _best_partition(pair_gains(co_clustering), subsets)
    is_cluster = chosen > 0
    log_chosen = np.where(is_cluster, np.take_along_axis(log_weight, chosen, 0), 0).sum(axis=0)
    log_chosen += prior.log_v[is_cluster.sum(axis=0)]

    return PartitionPosterior(
        labels=labels_of(chosen, subsets),
        probability=np.minimum(np.exp(log_chosen - sums.log_total), 1),
        co_clustering=co_clustering,
        cluster_count=sums.cluster_count.T,
        clusters=probable_clusters(sums.prob_cluster.T, subsets) if with_clusters else None,
    )


def dahl_labels(prob_cluster: Array, subsets: Subsets) -> Array:
    """Dahl's partition by trial and cohort, from P(c is a cluster) by subset and trial."""
    gain = pair_gains(_co_clustering(prob_cluster, subsets))
    # No partition can beat one that joins all the pairs that gain, and no others.
    labels = (gain > 0).argmax(axis=2)
    joined = labels[:, :, None] == labels[:, None, :]
    unsettled = (np.where(joined, gain, -gain) <= 0).any(axis=(1, 2))
    if unsettled.any():
        labels[unsettled] = labels_of(_best_partition(gain[unsettled], subsets), subsets)
    return labels


def exact_draws(
    responders: Array, patients: Array, settings: Settings, count: int, rng: np.random.Generator
) -> Array:
    """Independent partitions of a batch of one, as labels by draw and cohort."""
    cohorts = responders.shape[1]
    subsets, prior = subsets_of(cohorts), partition_prior(cohorts, settings)
    log_weight = log_cluster_weights(responders, patients, subsets, prior, settings)
    return labels_of(draw_clusters(log_weight, subsets, prior, count, rng), subsets)


def labels_of(clusters: Array, subsets: Subsets) -> Array:
    """Labels by partition and cohort, from masks by move and partition that end in zeros."""
    return by_first_appearance(subsets.members[clusters].argmax(axis=0))


def probable_clusters(probability: Array, subsets: Subsets) -> Groups:
    """From P(c is a cluster) by trial and subset."""
    counts = probability > NEGLIGIBLE_CLUSTER
    trial, subset = np.nonzero(counts)
    members = subsets.members.take(subset, axis=0)
    return Groups(trial, members, probability[counts], symmetric=True)


def _co_clustering(prob_cluster: Array, subsets: Subsets) -> Array:
    """C_ij is the sum of P(c is a cluster) over the subsets c that hold both i and j."""
    cohorts = subsets.members.shape[1]
    i, j = np.triu_indices(cohorts, 1)
    together = np.ones((prob_cluster.shape[1], cohorts, cohorts))
    together[:, i, j] = together[:, j, i] = np.minimum(prob_cluster.T @ subsets.holds_pair, 1)
    return together


def pair_gains(co_clustering: Array) -> Array:
    """What joining each pair adds to a partition's gain: 2 C_ij - 1, in whole units."""
    return np.rint((2 * co_clustering - 1) * GAIN_UNITS)


def _best_partition(pair_gain: Array, subsets: Subsets) -> Array:
    """The clusters with the largest total gain, as masks by move and trial that end in zeros."""
    i, j = np.triu_indices(pair_gain.shape[1], 1)
    gain = (subsets.holds_pair @ pair_gain[:, i, j].T).astype(np.int32)
    trials = np.arange(gain.shape[1])
    parts = slices(len(trials), 4 * MOVES_AT_ONCE // len(subsets.rest))
    best = np.hstack([subsets.best_total(np.ascontiguousarray(gain[:, part])) for part in parts])

    left = np.full(len(trials), subsets.everyone)
    chosen = []
    while left.any():
        cluster = np.zeros_like(left)
        for subset in np.unique(left[left > 0]):
            among, moves = trials[left == subset], subsets.moves_from(subset)
            clusters, rests = subsets.cluster[moves], subsets.rest[moves]
            totals = gain[clusters[:, None], among] + best[rests[:, None], among]
            cluster[among] = clusters[totals.argmax(axis=0)]
        chosen.append(cluster)
        left = left - cluster
    return np.array(chosen)

"""The exact posterior over partitions: co-clustering, P(K) and Dahl's partition."""

import numpy as np

from basket.core.arrays import Array, slices
from basket.core.settings import Settings
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.partitions.exact.recursion import (
    TRANSITIONS_AT_ONCE,
    draw_clusters,
    log_cluster_weights,
    sum_over_partitions,
)
from basket.inference.partitions.exact.subsets import Subsets, masks_of, members_of, subsets_of
from basket.inference.partitions.prior import partition_prior
from basket.inference.partitions.results import (
    NEGLIGIBLE_CLUSTER,
    Groups,
    PartitionPosterior,
    by_first_appearance,
)

MAX_EXACT_COHORTS = 14

# Gains are whole multiples of its inverse. They add exactly, so tied partitions are settled the
# same way in every batch, and the sum over all pairs still fits 32 bits.
GAIN_UNITS = 2**23


def exact_posterior(
    data: Likelihood, settings: Settings, with_clusters: bool
) -> PartitionPosterior:
    """The posterior over partitions, from data by trial and cohort."""
    cohorts = data.patients.shape[1]
    subsets, prior = subsets_of(cohorts), partition_prior(cohorts, settings)
    log_weight = log_cluster_weights(data, subsets.members, prior, settings)
    sums = sum_over_partitions(log_weight, subsets, prior)
    co_clustering = _co_clustering(sums.prob_cluster, subsets)
    chosen = _best_partition(pair_gains(co_clustering), subsets)
    is_cluster = chosen > 0
    log_chosen = np.where(is_cluster, np.take_along_axis(log_weight, chosen, 0), 0).sum(axis=0)
    log_chosen += prior.log_v[is_cluster.sum(axis=0)]

    clusters = None
    if with_clusters:
        as_given = np.broadcast_to(np.arange(cohorts), data.patients.shape)
        clusters = probable_clusters(sums.prob_cluster.T, as_given)
    return PartitionPosterior(
        labels=labels_of(chosen, subsets),
        probability=np.minimum(np.exp(log_chosen - sums.log_total), 1),
        co_clustering=co_clustering,
        cluster_count=sums.cluster_count.T,
        clusters=clusters,
    )


def dahl_labels(co_clustering: Array) -> Array:
    """Dahl's partition, by trial and cohort."""
    gain = pair_gains(co_clustering)
    # No partition can beat one that joins all the pairs that gain, and no others.
    labels = (gain > 0).argmax(axis=2)
    joined = labels[:, :, None] == labels[:, None, :]
    unsettled = (np.where(joined, gain, -gain) <= 0).any(axis=(1, 2))
    if unsettled.any():
        labels[unsettled] = _best_by_blocks(gain[unsettled])
    return labels


def _best_by_blocks(gain: Array) -> Array:
    """The labels with the largest gain, from a recursion over blocks in place of cohorts."""
    block = _inseparable_blocks(gain)
    block_count, labels = block.max(axis=1) + 1, np.empty_like(block)
    for count in np.unique(block_count).tolist():
        trials, subsets = block_count == count, subsets_of(count)
        holds = (block[trials, :, None] == np.arange(count)).astype(float)
        between_blocks = holds.swapaxes(1, 2) @ gain[trials] @ holds
        of_block = labels_of(_best_partition(between_blocks, subsets), subsets)
        labels[trials] = np.take_along_axis(of_block, block[trials], 1)
    return labels


def _inseparable_blocks(gain: Array) -> Array:
    """Each cohort's block, by trial: the cohorts that every best partition keeps together.

    Were i and j apart, moving i to j and moving j to i would between them gain at least
    2 g_ij - sum_k |g_ik - g_jk| over the other cohorts k. If that is positive, one of them gains.
    """
    trials, cohorts, _ = gain.shape
    by_pair = np.ascontiguousarray(gain.transpose(1, 2, 0), np.int32)
    by_pair[np.diag_indices(cohorts)] = 0
    highest = np.tile(np.arange(cohorts), (trials, 1))
    for i in reversed(range(cohorts - 1)):
        pair = by_pair[i, i + 1 :]
        unlike = np.abs(by_pair[i] - by_pair[i + 1 :]).sum(axis=1) - 2 * np.abs(pair)
        inseparable = (2 * pair > unlike).T
        highest[:, i] = np.where(inseparable, highest[:, i + 1 :], i).max(axis=1)
    # Blocks are numbered in the order of their highest cohorts, so ties fall as they do by cohort.
    number = np.cumsum(highest == np.arange(cohorts), axis=1) - 1
    return np.take_along_axis(number, highest, 1)


def exact_draws(
    data: Likelihood, settings: Settings, count: int, rng: np.random.Generator
) -> Array:
    """Independent partitions of a batch of one, as labels by draw and cohort."""
    cohorts = data.patients.shape[1]
    subsets, prior = subsets_of(cohorts), partition_prior(cohorts, settings)
    log_weight = log_cluster_weights(data, subsets.members, prior, settings)
    return labels_of(draw_clusters(log_weight, subsets, prior, count, rng), subsets)


def labels_of(clusters: Array, subsets: Subsets) -> Array:
    """Labels by partition and cohort, from masks by cluster and partition that end in zeros."""
    return by_first_appearance(subsets.members[clusters].argmax(axis=0))


def probable_clusters(probability: Array, listed_as: Array) -> Groups:
    """The clusters that are not negligible, from P(c is a cluster) by trial and subset.

    `listed_as` puts the cohorts back in the order that they were given.
    """
    matters = probability > NEGLIGIBLE_CLUSTER
    trial = np.repeat(np.arange(len(matters)), np.count_nonzero(matters, axis=1))
    kept = np.flatnonzero(matters)
    subsets = members_of(listed_as.shape[1])
    members = subsets.take(masks_of(subsets, listed_as).take(kept), axis=0)
    return Groups(trial, members, probability.take(kept), symmetric=True)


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
    """The clusters with the largest total gain, as masks by cluster and trial, ending in zeros."""
    i, j = np.triu_indices(pair_gain.shape[1], 1)
    gain = (subsets.holds_pair @ pair_gain[:, i, j].T).astype(np.int32)
    trials = np.arange(gain.shape[1])
    parts = slices(len(trials), 4 * TRANSITIONS_AT_ONCE // len(subsets.rest))
    best = np.hstack([subsets.best_total(np.ascontiguousarray(gain[:, part])) for part in parts])

    left = np.full(len(trials), subsets.everyone)
    chosen = []
    while left.any():
        cluster = np.zeros_like(left)
        for subset in np.unique(left[left > 0]):
            among, transitions = trials[left == subset], subsets.transitions_from(subset)
            clusters, rests = subsets.cluster[transitions], subsets.rest[transitions]
            totals = gain[clusters[:, None], among] + best[rests[:, None], among]
            cluster[among] = clusters[totals.argmax(axis=0)]
        chosen.append(cluster)
        left = left - cluster
    return np.array(chosen)

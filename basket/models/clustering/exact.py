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
    trials, cohorts = responders.shape
    subsets, prior = subsets_of(cohorts), partition_prior(cohorts, settings)
    log_weight = log_cluster_weights(responders, patients, subsets, prior, settings)
    sums = sum_over_partitions(log_weight, subsets, prior)

    # C_ij is the sum of P(c is a cluster) over the subsets c that hold both i and j.
    i, j = np.triu_indices(cohorts, 1)
    holds_pair = (subsets.members[:, i] & subsets.members[:, j]).astype(float)
    together = np.minimum(sums.prob_cluster.T @ holds_pair, 1)
    co_clustering = np.ones((trials, cohorts, cohorts))
    co_clustering[:, i, j] = co_clustering[:, j, i] = together

    # Dahl's partition has the largest gain: the sum of 2 C_ij - 1 over the pairs that it joins.
    gain = holds_pair @ np.rint((2 * together.T - 1) * GAIN_UNITS)
    chosen = _best_partition(gain.astype(np.int32), subsets)
    is_cluster = chosen > 0
    log_chosen = np.where(is_cluster, np.take_along_axis(log_weight, chosen, 0), 0).sum(axis=0)
    log_chosen += prior.log_v[is_cluster.sum(axis=0)]

    return PartitionPosterior(
        labels=labels_of(chosen, subsets),
        probability=np.minimum(np.exp(log_chosen - sums.log_total), 1),
        co_clustering=co_clustering,
        cluster_count=sums.cluster_count.T,
        clusters=_probable_clusters(sums.prob_cluster, subsets) if with_clusters else None,
    )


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


def _probable_clusters(prob_cluster: Array, subsets: Subsets) -> Groups:
    trial, subset = np.nonzero(prob_cluster.T > NEGLIGIBLE_CLUSTER)
    return Groups(trial, subsets.members[subset], prob_cluster[subset, trial])


def _best_partition(gain: Array, subsets: Subsets) -> Array:
    """The clusters with the largest total gain, as masks by move and trial that end in zeros."""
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

"""The clusters that a new cohort, with no patients, may join or open.

It leaves the others' posterior as it is. Given their partition into t clusters, it joins a
cluster of s with weight V_(N+1)(t) cohesion(s + 1) / cohesion(s), and opens one with weight
V_(N+1)(t + 1) cohesion(1). These weights sum to V_N(t).
"""

import numpy as np

from basket.core.arrays import Array, distinct_rows
from basket.core.settings import Settings
from basket.inference.batch import Batch
from basket.inference.partitions.exact.recursion import log_cluster_weights, sum_over_partitions
from basket.inference.partitions.exact.subsets import subsets_of
from basket.inference.partitions.prior import PartitionPrior, partition_prior
from basket.inference.partitions.results import NEGLIGIBLE_CLUSTER, Groups, RankedPartitions


def exact_clusters(batch: Batch, settings: Settings) -> Groups:
    """The new cohort's clusters and their probabilities. It is the last of a batch of one."""
    subsets, grown = subsets_of(batch.cohorts - 1), partition_prior(batch.cohorts, settings)
    prior = PartitionPrior(grown.log_v[:-1], grown.log_cohesion[:-1])
    log_weight = log_cluster_weights(batch.data[:, :-1], subsets.members, prior, settings)
    sums = sum_over_partitions(log_weight, subsets, prior)
    opening = sums.cluster_count[:, 0] @ np.exp(np.diff(grown.log_v)[1:] + grown.log_cohesion[1])
    return _with_new_cohort(subsets.members[1:], sums.prob_cluster[1:, 0], opening, grown)


def sampled_clusters(partitions: RankedPartitions, settings: Settings) -> Groups:
    """The same from sampled partitions of the other cohorts."""
    cohorts, count = partitions.labels.shape[1], partitions.labels.max(axis=1).astype(int) + 1
    log_v = partition_prior(cohorts, settings).log_v[count]
    grown = partition_prior(cohorts + 1, settings)
    joining = partitions.probability * np.exp(grown.log_v[count] - log_v)
    opening = partitions.probability @ np.exp(
        grown.log_v[count + 1] - log_v + grown.log_cohesion[1]
    )

    clusters = Groups.from_labels(partitions.labels)
    distinct, which = distinct_rows(np.packbits(clusters.members, axis=1))
    weight = np.bincount(which, joining[clusters.trial])
    return _with_new_cohort(clusters.members[distinct], weight, opening, grown)


def _with_new_cohort(
    members: Array, weight: Array, opening: float, grown: PartitionPrior
) -> Groups:
    """`weight` is each cluster's, summed over partitions with V_(N+1)(t) in place of V_N(t)."""
    weight = np.append(weight * np.exp(np.diff(grown.log_cohesion))[members.sum(axis=1)], opening)
    weight /= weight.sum()
    members = np.pad(members, [(0, 1), (0, 1)])
    members[:, -1] = True
    kept = weight > NEGLIGIBLE_CLUSTER
    return Groups(np.zeros(kept.sum(), int), members[kept], weight[kept])

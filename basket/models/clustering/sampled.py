"""Summaries of sampled partitions, without ever forming a matrix for each draw."""

import numpy as np

from basket.common.arrays import Array, distinct_rows, slices
from basket.models.clustering.partitions import Groups, PartitionPosterior, by_first_appearance

CLUSTERS_AT_ONCE = 20_000


def tally(draws: Array) -> tuple[Array, Array]:
    """The distinct partitions among the draws and their shares, most frequent first."""
    labels = by_first_appearance(draws.reshape(-1, draws.shape[-1]))
    first, position = distinct_rows(labels)
    shares = np.bincount(position) / len(labels)
    order = np.argsort(-shares, kind="stable")
    return labels[first[order]], shares[order]


def sampled_posterior(draws: Array) -> PartitionPosterior:
    """One trial's posterior from its draws. Dahl's partition is the best one sampled."""
    partitions, shares = tally(draws)
    cohorts = partitions.shape[1]
    occurrences = Groups.from_labels(partitions)
    first, cluster = distinct_rows(np.packbits(occurrences.members, axis=1))
    members, weight = occurrences.members[first], np.bincount(cluster, shares[occurrences.trial])

    parts = list(slices(len(members), CLUSTERS_AT_ONCE))
    co_clustering = np.zeros((cohorts, cohorts))
    for part in parts:
        co_clustering += (members[part].T * weight[part]) @ members[part]
    co_clustering = np.minimum((co_clustering + co_clustering.T) / 2, 1)
    np.fill_diagonal(co_clustering, 1)

    cost = 1 - 2 * co_clustering
    loss = np.concatenate([(members[part] @ cost * members[part]).sum(axis=1) for part in parts])
    best = int(np.bincount(occurrences.trial, loss[cluster]).argmin())
    return PartitionPosterior(
        partitions[best][None],
        shares[best][None],
        co_clustering[None],
        np.minimum(np.bincount(partitions.max(axis=1), shares, cohorts), 1)[None],
        Groups(np.zeros(len(members), int), members, weight),
    )

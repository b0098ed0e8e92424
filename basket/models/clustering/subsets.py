"""Index tables for recursions over subsets of cohorts, each subset a bit mask.

A partition is built by repeatedly removing the cluster that holds the highest cohort left.
Each removal is a move. After t moves the top t cohorts are gone, so the subsets that can be
left are the masks below 2^(N - t), and their moves are a prefix of the table.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from basket.common.arrays import Array


@dataclass(frozen=True)
class Level:
    """The moves that can follow a given number of others, and sums over them."""

    moves: slice
    by_subset: sparse.csr_array
    by_rest: sparse.csr_array


@dataclass(frozen=True)
class Subsets:
    members: Array
    """For each mask, which cohorts it holds."""
    by_size: list[tuple[Array, Array, Array]]
    """From the smallest subsets up: the subsets, their clusters and what those leave."""
    subset: Array
    cluster: Array
    rest: Array
    levels: list[Level]
    by_cluster: sparse.csr_array

    @property
    def everyone(self) -> int:
        return len(self.members) - 1

    def best_total(self, score: Array) -> Array:
        """For each subset, the largest sum of cluster scores over its partitions."""
        best = np.zeros_like(score)
        for subsets, clusters, rests in self.by_size:
            totals = score.take(clusters, axis=0)
            totals += best.take(rests, axis=0)
            best[subsets] = totals.max(axis=0)
        return best


def members_of(cohorts: int) -> Array:
    return (np.arange(2**cohorts)[:, None] >> np.arange(cohorts) & 1).astype(bool)


@functools.cache
def subsets_of(cohorts: int) -> Subsets:
    masks = np.arange(2**cohorts)
    members = (masks[:, None] >> np.arange(cohorts) & 1).astype(bool)
    reachable = (masks < 2 ** (cohorts - 1)) | (masks == masks[-1])
    sizes = members.sum(axis=1)
    by_size = []
    for size in range(1, cohorts + 1):
        subsets = masks[reachable & (sizes == size)]
        bits = 1 << np.nonzero(members[subsets])[1].reshape(-1, size)
        rests = members[: 2 ** (size - 1), : size - 1] @ bits[:, :-1].T
        by_size.append((subsets, subsets - rests, rests))

    cluster = np.concatenate([clusters.ravel() for _, clusters, _ in by_size])
    rest = np.concatenate([rests.ravel() for _, _, rests in by_size])
    order = np.argsort(cluster + rest, kind="stable")
    cluster, rest = cluster[order], rest[order]
    subset = cluster + rest

    levels = []
    for made in range(cohorts):
        limit = 2 ** (cohorts - made)
        first = 0 if made else int(np.searchsorted(subset, masks[-1]))
        moves = slice(first, int(np.searchsorted(subset, limit)))
        levels.append(Level(moves, _sums(subset[moves], limit), _sums(rest[moves], limit // 2)))
    return Subsets(members, by_size, subset, cluster, rest, levels, _sums(cluster, len(masks)))


def _sums(keys: Array, count: int) -> sparse.csr_array:
    """The matrix that adds up the rows of an array by their keys."""
    entries = (np.ones(len(keys)), (keys, np.arange(len(keys))))
    return sparse.csr_array(entries, shape=(count, len(keys)))

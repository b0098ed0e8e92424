"""Index tables for dynamic programming over subsets of cohorts, each subset a bit mask.

A transition takes, from the subset S that is left, a cluster c that holds S's highest cohort, and
leaves the rest S - c. Each partition is exactly one path of transitions from the full set to the
empty one. After t transitions the top t cohorts are gone, so the subsets that can be left are the
masks below 2^(N - t), and their transitions are a prefix of the table.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from basket.core.arrays import Array


@dataclass(frozen=True)
class Level:
    """The transitions that can follow t others, and the matrices that sum over them."""

    transitions: slice
    sum_by_subset: sparse.csr_array
    sum_by_rest: sparse.csr_array


@dataclass(frozen=True)
class SameSize:
    """The subsets of one size that can be left, which have equally many transitions."""

    subsets: Array
    clusters: Array
    """The mask of c, by transition and subset."""
    rests: Array
    """The mask of S - c, by transition and subset."""


@dataclass(frozen=True)
class Subsets:
    members: Array
    """Whether the subset holds the cohort, by subset and cohort."""
    by_size: list[SameSize]
    """The subsets of each size, from the smallest up."""
    subset: Array
    """S, by transition. Transitions are ordered by it."""
    cluster: Array
    """c, by transition."""
    rest: Array
    """S - c, by transition."""
    levels: list[Level]
    """The transitions that can come next, by the number already made."""
    sum_by_cluster: sparse.csr_array

    @property
    def everyone(self) -> int:
        return len(self.members) - 1

    @functools.cached_property
    def holds_pair(self) -> Array:
        """1 if the subset holds both cohorts, by subset and pair i < j."""
        i, j = np.triu_indices(self.members.shape[1], 1)
        return (self.members[:, i] & self.members[:, j]).astype(float)

    def transitions_from(self, subset: int) -> slice:
        return slice(*self.subset.searchsorted([subset, subset + 1]))

    def best_total(self, score: Array) -> Array:
        """best(S) = max over c of score(c) + best(S - c). Both are by subset and trial."""
        best = np.zeros_like(score)
        for size in self.by_size:
            totals = score.take(size.clusters, axis=0)
            totals += best.take(size.rests, axis=0)
            best[size.subsets] = totals.max(axis=0)
        return best


@functools.cache
def members_of(cohorts: int) -> Array:
    """Whether the subset holds the cohort, by subset and cohort."""
    masks = np.arange(2**cohorts)
    return (masks[:, None] >> np.arange(cohorts)) % 2 == 1


def masks_of(members: Array, cohorts: Array) -> Array:
    """Bit masks by trial and subset. `cohorts` gives each trial's cohort for each column."""
    bits = (1 << cohorts).astype(np.float32)  # Floats multiply quickest, and hold these exactly.
    return (bits @ members.T.astype(np.float32)).astype(np.int32)


@functools.cache
def subsets_of(cohorts: int) -> Subsets:
    members = members_of(cohorts)
    by_size = [_of_size(size, members) for size in range(1, cohorts + 1)]
    cluster = np.concatenate([size.clusters.ravel() for size in by_size])
    rest = np.concatenate([size.rests.ravel() for size in by_size])
    order = np.argsort(cluster + rest, kind="stable")
    cluster, rest = cluster[order], rest[order]
    subset = cluster + rest
    levels = [_level(made, cohorts, subset, rest) for made in range(cohorts)]
    return Subsets(members, by_size, subset, cluster, rest, levels, _sums(cluster, len(members)))


def _of_size(size: int, members: Array) -> SameSize:
    masks = np.arange(len(members))
    # The first transition takes the highest cohort, so only the full set can still hold it.
    can_be_left = ~members[:, -1] | (masks == masks[-1])
    subsets = masks[can_be_left & (members.sum(axis=1) == size)]
    own_cohorts = np.nonzero(members[subsets])[1].reshape(-1, size)
    lower_bits = 1 << own_cohorts[:, :-1]
    # A rest is any choice among the subset's cohorts below its highest.
    rests = members_of(size - 1) @ lower_bits.T
    return SameSize(subsets, subsets - rests, rests)


def _level(made: int, cohorts: int, subset: Array, rest: Array) -> Level:
    limit = 2 ** (cohorts - made)
    lowest = 0 if made else limit - 1  # The first transition starts from the full set.
    transitions = slice(*subset.searchsorted([lowest, limit]).tolist())
    return Level(
        transitions, _sums(subset[transitions], limit), _sums(rest[transitions], limit // 2)
    )


def _sums(keys: Array, count: int) -> sparse.csr_array:
    """The matrix that adds up the rows of an array by their keys."""
    entries = (np.ones(len(keys)), (keys, np.arange(len(keys))))
    return sparse.csr_array(entries, shape=(count, len(keys)))

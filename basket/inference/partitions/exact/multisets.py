"""Subsets of cohorts that do not tell identical cohorts apart.

A trial's cohorts with the same data form an equivalence class. A multiset only says how many
cohorts it holds of each class. Those counts are the digits of its number, the first class's being
the lowest. If all cohorts differ, that number is the subset's bit mask.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import factorial

from basket.core.arrays import Array, distinct_rows

# The number of cohorts in each class.
Multiplicities = tuple[int, ...]


@dataclass(frozen=True)
class Multisets:
    """The multisets of a trial whose cohorts are listed class by class."""

    multiplicities: Multiplicities

    def __len__(self) -> int:
        return int(self.place_values[-1])

    @functools.cached_property
    def place_values(self) -> Array:
        """What a cohort of each class adds to a multiset's number, and last the count of them."""
        return np.cumprod([1, *(size + 1 for size in self.multiplicities)])

    @functools.cached_property
    def counts(self) -> Array:
        """How many of the class's cohorts the multiset holds, by multiset and class."""
        digits = np.arange(len(self))[:, None] // self.place_values[:-1]
        return (digits % (np.array(self.multiplicities, int) + 1)).astype(np.int8)

    @functools.cached_property
    def class_of(self) -> Array:
        """Each cohort's class."""
        return np.repeat(np.arange(len(self.multiplicities)), self.multiplicities)

    @functools.cached_property
    def members(self) -> Array:
        """The subset that holds the first cohorts of each class, by multiset and cohort."""
        rank_in_class = np.arange(len(self.class_of)) - self.class_of.searchsorted(self.class_of)
        return rank_in_class < self.counts[:, self.class_of]

    @functools.cached_property
    def orderings(self) -> Array:
        """The product of its counts' factorials, by multiset."""
        return factorial(np.arange(max(self.multiplicities) + 1))[self.counts].prod(axis=1)

    @functools.cached_property
    def share_of_class(self) -> Array:
        """The share of the class's cohorts that the multiset holds, by class and multiset."""
        return np.ascontiguousarray((self.counts / self.counts[-1]).T)

    def subsets_in_each(self) -> Array:
        """How many subsets have its counts, by multiset."""
        # Reversing the numbers turns each multiset into its rest.
        return self.orderings[-1] / (self.orderings * self.orderings[::-1])

    def share_holding(self, first: Array, second: Array) -> Array:
        """The share of a multiset's subsets that hold both cohorts, by multiset and pair."""
        counts = self.counts[:, self.class_of].astype(float)
        size = counts[-1]
        are_identical = self.class_of[first] == self.class_of[second]
        ways = counts[:, first] * (counts[:, second] - are_identical)
        return ways / (size[first] * (size[second] - are_identical))


@functools.lru_cache(512)
def multisets_of(multiplicities: Multiplicities) -> Multisets:
    return Multisets(multiplicities)


def by_multiplicities(data: Array) -> Iterator[tuple[Multisets, Array, Array]]:
    """The trials whose classes have the same sizes. `data` is equal for identical cohorts.

    Each item gives the multisets, those trials, and each trial's cohorts from the largest class
    down.
    """
    class_size = (data[:, :, None] == data[:, None, :]).sum(axis=2)
    order = np.lexsort((data, -class_size))
    class_size = np.take_along_axis(class_size, order, 1)
    examples, which = distinct_rows(class_size.astype(np.int8))
    for number, sizes in enumerate(class_size[examples].tolist()):
        multiplicities: list[int] = []
        while sum(multiplicities) < len(sizes):
            multiplicities.append(sizes[sum(multiplicities)])
        trials = np.flatnonzero(which == number)
        yield multisets_of(tuple(multiplicities)), trials, order[trials]

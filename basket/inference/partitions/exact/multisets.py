"""Subsets of cohorts that do not tell twins apart.

Twins are cohorts of one trial with the same data, and a cohort with all its twins is a family. A
multiset only says how many cohorts it holds of each family. Those counts are the digits of its
number, the first family's being the lowest. Without twins that number is the subset's bit mask.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import factorial

from basket.core.arrays import Array, distinct_rows

# By family: how many cohorts it has.
Pattern = tuple[int, ...]


@dataclass(frozen=True)
class Multisets:
    """Those of a trial whose cohorts are listed family by family."""

    pattern: Pattern

    def __len__(self) -> int:
        return int(self.place_values[-1])

    @functools.cached_property
    def place_values(self) -> Array:
        """What a cohort of each family adds to a multiset's number, and last the count of them."""
        return np.cumprod([1, *(size + 1 for size in self.pattern)])

    @functools.cached_property
    def counts(self) -> Array:
        """By multiset and family."""
        digits = np.arange(len(self))[:, None] // self.place_values[:-1]
        return (digits % (np.array(self.pattern, int) + 1)).astype(np.int8)

    @functools.cached_property
    def family(self) -> Array:
        """By cohort."""
        return np.repeat(np.arange(len(self.pattern)), self.pattern)

    @functools.cached_property
    def members(self) -> Array:
        """By multiset and cohort: its subset that holds the first cohorts of each family."""
        earlier_twins = np.arange(len(self.family)) - self.family.searchsorted(self.family)
        return earlier_twins < self.counts[:, self.family]

    @functools.cached_property
    def orderings(self) -> Array:
        """By multiset: the product of its counts' factorials."""
        return factorial(np.arange(max(self.pattern) + 1))[self.counts].prod(axis=1)

    @functools.cached_property
    def share_of_family(self) -> Array:
        """By family and multiset: the share of the family's cohorts that the multiset holds."""
        return np.ascontiguousarray((self.counts / self.counts[-1]).T)

    def subsets_in_each(self) -> Array:
        """By multiset: how many subsets have its counts."""
        # Reversing the numbers turns each multiset into its rest.
        return self.orderings[-1] / (self.orderings * self.orderings[::-1])

    def share_holding(self, first: Array, second: Array) -> Array:
        """By multiset and pair of cohorts: the share of its subsets that hold both."""
        counts = self.counts[:, self.family].astype(float)
        size = counts[-1]
        are_twins = self.family[first] == self.family[second]
        ways = counts[:, first] * (counts[:, second] - are_twins)
        return ways / (size[first] * (size[second] - are_twins))


@functools.lru_cache(512)
def multisets_of(pattern: Pattern) -> Multisets:
    return Multisets(pattern)


def by_pattern(data: Array) -> Iterator[tuple[Multisets, Array, Array]]:
    """Trials whose families have the same sizes. Twins are equal in `data`, by trial and cohort.

    With their multisets come those trials, and by trial the cohorts, from the largest family down.
    """
    family_size = (data[:, :, None] == data[:, None, :]).sum(axis=2)
    order = np.lexsort((data, -family_size))
    family_size = np.take_along_axis(family_size, order, 1)
    examples, which = distinct_rows(family_size.astype(np.int8))
    for number, sizes in enumerate(family_size[examples].tolist()):
        pattern: list[int] = []
        while sum(pattern) < len(sizes):
            pattern.append(sizes[sum(pattern)])
        trials = np.flatnonzero(which == number)
        yield multisets_of(tuple(pattern)), trials, order[trials]

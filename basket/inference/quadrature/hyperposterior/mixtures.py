"""Which posteriors a batch needs, and which groups each of them mixes.

A batch repeats itself. Groups with the same datasets are fitted once, and in a partition the
cohorts with one dataset in such groups share one posterior.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from basket.core.arrays import Array
from basket.inference.partitions.results import Groups
from basket.inference.quadrature.likelihood.datasets import Datasets


class TooManyGroups(Exception):
    """A list of the groups is needed, and the batch must be split to make room for it."""


@dataclass(frozen=True)
class Posteriors:
    """The distinct posteriors of a batch's cohorts, ordered by dataset."""

    dataset: Array
    """Each posterior's dataset."""
    of_cohort: Array
    """Each cohort's posterior, by trial and cohort."""

    def __len__(self) -> int:
        return len(self.dataset)

    @cached_property
    def of_dataset(self) -> list[Array]:
        """Each dataset's posteriors."""
        return np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.dataset)) + 1)


@dataclass(frozen=True)
class DistinctGroups:
    counts: Array
    """c_gd, by group and dataset: how many of the group's cohorts have that dataset."""
    mixing: sparse.csr_array
    """M_qg, by posterior and group: the group's weight in that posterior."""

    def __len__(self) -> int:
        return len(self.counts)

    def importance(self) -> Array:
        """Each group's largest weight in any posterior."""
        return self.mixing.max(axis=0).toarray()

    def weighted(self, share: Array, least: float) -> "DistinctGroups":
        """Each group's weights times its `share`, without the groups that fall below `least`."""
        kept = np.flatnonzero(self.importance() * share > least)
        mixing = self.mixing[:, kept] @ sparse.diags_array(share[kept])
        return DistinctGroups(self.counts[kept], mixing.tocsr())


@dataclass(frozen=True)
class _Memberships:
    """Arrays are by membership: one cohort of one of the batch's groups."""

    group: Array
    cohort: Array
    """The cohort, numbered through all trials."""
    dataset: Array
    distinct_group: Array


@dataclass(frozen=True)
class Mixtures:
    """A batch's posteriors as mixtures of its groups.

    The parts are found on demand, since a meet-in-the-middle average needs no list of groups.
    """

    datasets: Datasets
    groups: Groups
    can_list_groups: bool = True

    @cached_property
    def is_average(self) -> bool:
        """Whether some cohort's posterior may mix several groups."""
        if self.groups.symmetric:
            return True
        return bool(np.count_nonzero(self.groups.members) > self.datasets.of_cohort.size)

    @cached_property
    def posteriors(self) -> Posteriors:
        dataset = self.datasets.of_cohort.ravel()
        # Two cohorts share a posterior if they agree in their dataset and in this.
        context = np.arange(len(dataset))
        if not self.is_average:
            context[self._memberships.cohort] = self._memberships.distinct_group
        elif self.groups.symmetric:
            context //= self.groups.members.shape[1]  # The trial.
        keys, of_cohort = np.unique(dataset * len(dataset) + context, return_inverse=True)
        return Posteriors(keys // len(dataset), of_cohort.reshape(self.datasets.of_cohort.shape))

    @cached_property
    def distinct_groups(self) -> DistinctGroups:
        if not self.can_list_groups:
            raise TooManyGroups
        memberships, datasets = self._memberships, len(self.datasets)
        distinct = memberships.distinct_group
        count = int(distinct.max()) + 1

        one_copy = np.empty(count, int)
        one_copy[distinct] = memberships.group
        counted = one_copy[distinct] == memberships.group
        cells = distinct[counted] * datasets + memberships.dataset[counted]
        counts = np.bincount(cells, minlength=count * datasets).reshape(count, datasets)

        posterior = self.posteriors.of_cohort.ravel()[memberships.cohort]
        weight = self.groups.weight[memberships.group]
        if self.is_average:
            # Cohorts that share a posterior have equal parts in it.
            weight = weight / np.bincount(self.posteriors.of_cohort.ravel())[posterior]
        else:
            # Cohorts that share a posterior must not each add their group to it.
            one_member = np.empty(len(self.posteriors), int)
            one_member[posterior] = np.arange(len(posterior))
            posterior, distinct, weight = (
                each[one_member] for each in (posterior, distinct, weight)
            )
        shape = (len(self.posteriors), count)
        return DistinctGroups(counts, sparse.csr_array((weight, (posterior, distinct)), shape))

    @cached_property
    def _memberships(self) -> _Memberships:
        group, cohort = np.nonzero(self.groups.members)
        cohort = self.groups.trial[group] * self.groups.members.shape[1] + cohort
        dataset = self.datasets.of_cohort.ravel()[cohort]
        # A group is known by the sum of its datasets' random 64-bit codes. Among a batch's
        # groups two collide by chance less than once in a billion batches.
        codes = np.random.default_rng(0).integers(2**64, size=len(self.datasets), dtype=np.uint64)
        starts = np.flatnonzero(np.diff(group, prepend=-1))
        distinct, _ = pd.factorize(np.add.reduceat(codes[dataset], starts))
        return _Memberships(group, cohort, dataset, distinct[group])

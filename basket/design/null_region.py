"""The null region, and the lines of true rates along which it is searched.

The region holds every point at which at least one cohort is inactive, with all rates plausible.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array
from basket.design.search_effort import CROSSING_STEPS
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.spec.sections import WorstCase


@dataclass(frozen=True, eq=False)
class Line:
    """The moving cohorts take each of `rates` together, on one side of their benchmarks."""

    point: Array
    """By cohort: the rate, where it does not move."""
    moving: Array
    rates: Array

    @classmethod
    def at(cls, point: Array) -> "Line":
        """A single point."""
        return cls(np.asarray(point, float), np.zeros(len(point), bool), np.array([0.5]))

    @property
    def points(self) -> Array:
        """By rate and cohort."""
        return np.where(self.moving, self.rates[:, None], self.point)

    @property
    def traits(self) -> Array:
        """By cohort: equal for those whose rates are equal all along."""
        return np.where(self.moving, -1, self.point)

    def inactive(self, benchmark: Array) -> Array:
        return self.points[0] <= benchmark


class Profile(NamedTuple):
    """The error at each rate of a line, under the plan's own thresholds."""

    line: Line
    errors: Array
    standard_errors: Array


@dataclass(frozen=True, eq=False)
class Region:
    plan: Plan
    bounds: WorstCase
    counted: Array
    """By cohort: whether its error counts. One of these must be inactive."""
    steps: int
    """The number of rates on a line."""

    def first_lines(self, most: int) -> list[Line]:
        """The global null, and lines on which the active cohorts share one rate."""
        benchmark = self.plan.benchmark
        lines = [self._line(benchmark, active, True) for active in self._active_sets(most)]
        return [Line.at(benchmark), *filter(self._has_an_error, lines)]

    def scenarios(self, design: Design) -> list[Array]:
        """The global null, and the design's other scenarios that lie in the region."""
        fixed = [np.array(each) for each in design.truths if isinstance(each, tuple)]
        return [point for point in fixed if self.holds(point)]

    def crossings(self) -> Iterator[Array]:
        """One cohort is at its benchmark, and the rest share a rate that is under some of theirs.

        A method that borrows between like rates may then lift it most.
        """
        benchmark = self.plan.benchmark
        for alone in self._one_of_each_kind():
            if (alone & self.counted).any() and (own := benchmark[alone][0]) < benchmark.max():
                for rate in np.linspace(own, benchmark.max(), CROSSING_STEPS + 1)[1:].round(10):
                    yield np.where(alone, own, rate)

    def lines_through(self, point: Array, alone: bool) -> Iterator[Line]:
        """Each group with one rate moves on its side of the benchmark, or one of it on either."""
        for members in self.plan.exchangeable_groups(point).T:
            first = members.argmax()
            lines = [self._line(point, members, point[first] > self.plan.benchmark[first])]
            if alone:
                one = np.arange(len(point)) == first
                lines = [self._line(point, one, active) for active in (True, False)]
            yield from filter(self._has_an_error, lines)

    def holds(self, point: Array) -> bool:
        plausible = self.bounds.lowest <= point.min() and point.max() <= self.bounds.highest
        return plausible and self._has_an_error(Line.at(point))

    def name_of(self, line: Line) -> Hashable:
        """The same for lines that differ only in the order of exchangeable cohorts."""
        return tuple(sorted(zip(self.plan.group, line.traits, strict=True))), line.rates.tobytes()

    def in_order(self, point: Array) -> Array:
        """The same point, with the rates of exchangeable cohorts rising."""
        ordered, group = point.copy(), self.plan.group
        for each in np.unique(group):
            ordered[group == each] = np.sort(point[group == each])
        return ordered

    def _line(self, point: Array, moving: Array, active: bool) -> Line:
        benchmark = self.plan.benchmark[moving]
        if active:
            rates = np.linspace(benchmark.max(), self.bounds.highest, self.steps + 1)[1:]
        else:
            rates = np.linspace(self.bounds.lowest, benchmark.min(), self.steps // 2 + 1)
        # Rounding keeps the rates short to print, and the ends stay just as they were given.
        inner = rates[1:-1].round(10)
        return Line(point, moving, np.unique([rates[0], *inner, rates[-1]]))

    def _has_an_error(self, line: Line) -> bool:
        return bool((line.inactive(self.plan.benchmark) & self.counted).any())

    def _one_of_each_kind(self) -> Array:
        """By group and cohort: whether it is the first of that group."""
        group = self.plan.group
        return np.unique(group, return_index=True)[1][:, None] == np.arange(len(group))

    def _active_sets(self, most: int) -> list[Array]:
        """All, if they are few. Otherwise the largest first, the smallest, and all but any one."""
        group, count = self.plan.group, len(self.plan.group)
        sizes = np.bincount(group)
        if math.prod((sizes + 1).tolist()) - 2 <= most:
            from_end = np.array([(group[at + 1 :] == group[at]).sum() for at in range(count)])
            numbers = product(*(range(size + 1) for size in sizes))
            sets = [from_end < np.array(each)[group] for each in numbers]
            return [each for each in sets if each.any()]
        rank = np.argsort(np.argsort(self.plan.patients, kind="stable"))
        ranks = [count - 1 - rank] if len(sizes) == 1 else [count - 1 - rank, rank]
        numbers_active = np.linspace(1, count - 1, most // len(ranks)).round()
        sets = [each < number for number in np.unique(numbers_active) for each in ranks]
        return list(np.unique([*sets, *~self._one_of_each_kind()], axis=0))

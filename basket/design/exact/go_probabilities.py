"""Exact chances of a Go at every threshold, all along a line of true rates.

The cohorts that move along the line share one rate q. Their part of an outcome's chance is a
hypergeometric term, free of q, times the binomial chance of their s responders among t patients.
So the outcomes are summed once, by threshold and (s, t), and each q then costs a matrix product.
"""

import functools
from collections.abc import Callable

import numpy as np

from basket.core.arrays import Array
from basket.design.exact.arrangements import arrangements
from basket.design.exact.outcomes import Table
from basket.design.exact.terms import binomial, binomial_terms, by_count, log_choose
from basket.design.null_region import Line
from basket.design.simulate.go_probabilities import (
    OWN,
    Aim,
    Curves,
    barriers,
    chance_unbarred,
    goes,
)
from basket.design.spec.exact_limits import arrangement_count
from basket.design.spec.plan import Plan


class ExactCurves:
    """Of one plan. `summed(terms)` is called as the work goes, and may raise to stop it."""

    def __init__(self, plan: Plan, table: Table, summed: Callable[[int], None]) -> None:
        self._plan, self._table, self._summed = plan, table, summed
        final = table.endings.final
        self._responders, self._patients = final.responders.T.copy(), final.patients.T.copy()
        self._binomial = functools.lru_cache(4)(functools.partial(binomial_terms, final))
        self._log_coefficient = by_count(final, log_choose)
        self._barriers = barriers(plan.rule, table.endings).T.copy()
        self._goes = goes(plan.rule, table.endings).T.copy()

    def terms(self, line: Line) -> int:
        """The size of the sum that `along` makes."""
        return arrangement_count(self._table.kind, line.traits) * len(self._table.ways)

    def along(self, line: Line, aim: Aim) -> Curves:
        sets, by_barrier = self._chances(line, aim, OWN + 1)
        chances = chance_unbarred(by_barrier)
        return Curves(sets, chances, np.broadcast_to(0.0, chances.shape))

    def own_errors(self, line: Line, aim: Aim) -> Array:
        """By rate: that of the worst set under the plan's own thresholds, which is far quicker."""
        return self._chances(line, aim, 0)[1][:, :, 0].max(axis=1)

    def _chances(self, line: Line, aim: Aim, barrier_count: int) -> tuple[Array, Array]:
        """The sets, and by rate and set the chance of each barrier, and then of an own Go."""
        sets = aim.sets(self._plan, line.traits, line.inactive(self._plan.benchmark))
        s, t, start = self._totals(line.moving)
        log_whole = log_choose(t, s)
        fixed = {rate: self._binomial(rate) for rate in set(line.point[~line.moving])}
        ways = self._table.ways / arrangement_count(self._table.kind, line.traits)

        sums = np.zeros((len(sets), barrier_count + 1, len(s)))
        for places, standings in _by_moving_places(self._table.kind, line).items():
            moving = list(places)
            total = start[self._patients[moving].sum(axis=0)] + self._responders[moving].sum(axis=0)
            split = np.exp(self._log_coefficient[moving].sum(axis=0) - log_whole[total])
            for standing in standings:
                self._summed(self._goes.size)
                chance = ways * split
                for at in np.flatnonzero(~line.moving[standing]):
                    chance *= fixed[line.point[standing[at]]][at]
                for own_sums, members in zip(sums, sets, strict=True):
                    self._add(own_sums, np.flatnonzero(members[standing]), aim, total, chance)

        q = line.rates[:, None]
        return sets, (binomial(t, s, q) @ sums.swapaxes(1, 2)).swapaxes(0, 1)

    def _add(self, sums: Array, places: Array, aim: Aim, total: Array, chance: Array) -> None:
        """`sums` is by barrier and (s, t). A mean Go rate takes a share from each place."""
        parts = [places] if aim.any_go else list(places[:, None])
        share, columns = chance if aim.any_go else chance / len(parts), sums.shape[1]
        for part in parts:
            sums[-1] += np.bincount(total, share * self._goes[part].any(axis=0), columns)
            if len(sums) > 1:
                np.add.at(sums.ravel(), self._barriers[part].max(axis=0) * columns + total, share)

    def _totals(self, moving: Array) -> tuple[Array, Array, Array]:
        """Each possible (s, t) of the moving cohorts, and by t the position of (0, t)."""
        possible = np.array([0])
        for sizes in self._plan.stages.T[moving]:
            possible = np.unique(possible[:, None] + sizes)
        t = possible.repeat(possible + 1)
        start = np.searchsorted(t, np.arange(possible.max() + 1))
        return np.arange(len(t)) - start[t], t, start


def _by_moving_places(kind: Array, line: Line) -> dict[tuple[int, ...], list[Array]]:
    """The arrangements, by the places in which the moving cohorts stand."""
    found: dict[tuple[int, ...], list[Array]] = {}
    for standing in arrangements(kind, line.traits):
        found.setdefault(tuple(np.flatnonzero(line.moving[standing])), []).append(standing)
    return found

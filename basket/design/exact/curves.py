"""Exact chances of a Go at every threshold, all along a line of true rates.

The cohorts that move along the line share one rate q. Their part of an outcome's chance is a
hypergeometric term, free of q, times the binomial chance of their s responders among t patients.
So the outcomes are summed once, by threshold and (s, t), and each q then costs a matrix product.
"""

import functools
from collections.abc import Callable

import numpy as np
from scipy.special import xlog1py, xlogy

from basket.common.arrays import Array
from basket.design.curves import OWN, Aim, Curves, barriers, chance_unbarred, goes
from basket.design.exact.arrangements import arrangement_count, arrangements
from basket.design.exact.measures import log_binomial
from basket.design.exact.outcomes import Table, log_choose
from basket.design.plan import Plan
from basket.design.worst.region import Line


class ExactCurves:
    """Of one plan. `summed(terms)` is called as the work goes, and may raise to stop it."""

    def __init__(self, plan: Plan, table: Table, summed: Callable[[int], None]) -> None:
        self._plan, self._table, self._summed = plan, table, summed
        final = table.endings.final
        self._responders, self._patients = final.responders.T.copy(), final.patients.T.copy()
        self._log_binomial = functools.lru_cache(4)(functools.partial(log_binomial, table))
        self._log_ways = np.log(table.ways)
        # At a rate of one half, the binomial chance is the coefficient over 2 to the n.
        self._log_coefficient = log_binomial(table, 0.5) + self._patients * np.log(2)
        self._barriers = barriers(plan.rule, table.endings).T.copy()
        self._goes = goes(plan.rule, table.endings).T.copy()

    def terms(self, line: Line) -> int:
        """The size of the sum that `along` makes."""
        return arrangement_count(self._table.kind, line.traits) * len(self._log_ways)

    def along(self, line: Line, aim: Aim) -> Curves:
        sets, by_barrier = self._chances(line, aim, OWN + 1)
        return Curves(sets, chance_unbarred(by_barrier))

    def own_errors(self, line: Line, aim: Aim) -> Array:
        """By rate: that of the worst set under the plan's own thresholds, which is far quicker."""
        return self._chances(line, aim, 0)[1][:, :, 0].max(axis=1)

    def _chances(self, line: Line, aim: Aim, barrier_count: int) -> tuple[Array, Array]:
        """The sets, and by rate and set the chance of each barrier, and then of an own Go."""
        sets = aim.sets(self._plan, line.traits, line.inactive(self._plan.benchmark))
        s, t, start = self._totals(line.moving)
        log_whole = log_choose(t, s)
        fixed = {rate: self._log_binomial(rate) for rate in set(line.point[~line.moving])}
        count = arrangement_count(self._table.kind, line.traits)

        sums = np.zeros((len(sets), barrier_count + 1, len(s)))
        for standing in arrangements(self._table.kind, line.traits):
            self._summed(self._goes.size)
            moving = line.moving[standing]
            total = start[self._patients[moving].sum(axis=0)] + self._responders[moving].sum(axis=0)
            logs = self._log_ways - log_whole[total]
            for at, cohort in enumerate(standing):
                logs += self._log_coefficient[at] if moving[at] else fixed[line.point[cohort]][at]
            chance = np.exp(logs) / count
            for own_sums, members in zip(sums, sets, strict=True):
                self._add(own_sums, np.flatnonzero(members[standing]), aim, total, chance)

        q = line.rates[:, None]
        binomial = np.exp(log_whole + xlogy(s, q) + xlog1py(t - s, -q))
        return sets, (binomial @ sums.swapaxes(1, 2)).swapaxes(0, 1)

    def _add(self, sums: Array, places: Array, aim: Aim, total: Array, chance: Array) -> None:
        """`sums` is by barrier and (s, t). A mean Go rate takes a share from each place."""
        parts = [places] if aim.any_go else list(places[:, None])
        share, columns = chance / len(parts), sums.shape[1]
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

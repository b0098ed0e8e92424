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
from basket.design.exact.outcomes import OutcomeSpace
from basket.design.exact.terms import binomial, binomial_terms, by_count, log_choose
from basket.design.null_region import Line
from basket.design.simulate.go_probabilities import (
    OWN,
    Curves,
    GoMeasure,
    critical_thresholds,
    go_probability_by_threshold,
    goes,
)
from basket.design.spec.exact_limits import arrangement_count
from basket.design.spec.plan import Plan


class ExactCurves:
    """Of one plan. `summed(terms)` is called as the work goes, and may raise to stop it."""

    def __init__(self, plan: Plan, table: OutcomeSpace, summed: Callable[[int], None]) -> None:
        self._plan, self._table, self._summed = plan, table, summed
        final = table.endings.final
        self._responders, self._patients = final.counts.responders.T.copy(), final.patients.T.copy()
        self._binomial = functools.lru_cache(4)(functools.partial(binomial_terms, final))
        self._log_coefficient = by_count(final, log_choose)
        self._barriers = critical_thresholds(plan.rule, table.endings).T.copy()
        self._goes = goes(plan.rule, table.endings).T.copy()

    def terms(self, line: Line) -> int:
        """The size of the sum that `along` makes."""
        return arrangement_count(self._table.group, line.traits) * len(self._table.ways)

    def along(self, line: Line, go_measure: GoMeasure) -> Curves:
        sets, by_barrier = self._chances(line, go_measure, OWN + 1)
        chances = go_probability_by_threshold(by_barrier)
        return Curves(sets, chances, np.broadcast_to(0.0, chances.shape))

    def own_errors(self, line: Line, go_measure: GoMeasure) -> Array:
        """By rate: that of the worst set under the plan's own thresholds, which is far quicker."""
        return self._chances(line, go_measure, 0)[1][:, :, 0].max(axis=1)

    def _chances(
        self, line: Line, go_measure: GoMeasure, barrier_count: int
    ) -> tuple[Array, Array]:
        """The sets, and the chance of each critical threshold and of an own Go, by rate and set."""
        sets = go_measure.sets(self._plan, line.traits, line.inactive(self._plan.benchmark))
        s, t, start = self._totals(line.moving)
        log_whole = log_choose(t, s)
        fixed = {rate: self._binomial(rate) for rate in set(line.point[~line.moving])}
        ways = self._table.ways / arrangement_count(self._table.group, line.traits)

        sums = np.zeros((len(sets), barrier_count + 1, len(s)))
        for places, arranged in _by_moving_places(self._table.group, line).items():
            moving = list(places)
            total = start[self._patients[moving].sum(axis=0)] + self._responders[moving].sum(axis=0)
            split = np.exp(self._log_coefficient[moving].sum(axis=0) - log_whole[total])
            for cohort_at_place in arranged:
                self._summed(self._goes.size)
                chance = ways * split
                for at in np.flatnonzero(~line.moving[cohort_at_place]):
                    chance *= fixed[line.point[cohort_at_place[at]]][at]
                for own_sums, members in zip(sums, sets, strict=True):
                    self._add(
                        own_sums,
                        np.flatnonzero(members[cohort_at_place]),
                        go_measure,
                        total,
                        chance,
                    )

        q = line.rates[:, None]
        return sets, (binomial(t, s, q) @ sums.swapaxes(1, 2)).swapaxes(0, 1)

    def _add(
        self, sums: Array, places: Array, go_measure: GoMeasure, total: Array, chance: Array
    ) -> None:
        """`sums` is by critical threshold and (s, t). A mean Go rate has a share of each place."""
        parts = [places] if go_measure.any_go else list(places[:, None])
        share, columns = chance if go_measure.any_go else chance / len(parts), sums.shape[1]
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


def _by_moving_places(group: Array, line: Line) -> dict[tuple[int, ...], list[Array]]:
    """The arrangements, by the places in which the moving cohorts stand."""
    found: dict[tuple[int, ...], list[Array]] = {}
    for cohort_at_place in arrangements(group, line.traits):
        found.setdefault(tuple(np.flatnonzero(line.moving[cohort_at_place])), []).append(
            cohort_at_place
        )
    return found

"""The chance of a Go at every final threshold at once, which calibration and searches work from.

A cohort's critical threshold, in one trial, is the lowest of THRESHOLDS at which it is no Go. It
is held as its position in THRESHOLDS.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from basket.analysis.decision_rule import TIE_MARGIN, Decision, Rule
from basket.core.arrays import Array
from basket.design.simulate.trials import Endings
from basket.design.spec.count_rule import CountRule
from basket.design.spec.plan import Plan, SimulationCondition

# Thresholds that a protocol can print in full. At 1 the final analysis gives no Go.
THRESHOLDS = np.concatenate([np.arange(10_000) / 1e4, np.arange(99_991, 100_001) / 1e5])

# A curve has one more place than THRESHOLDS, for the plan's own thresholds.
OWN = len(THRESHOLDS)


@dataclass(frozen=True, eq=False)
class GoMeasure:
    """Whose Go decisions are counted."""

    measure: str
    """family-wise, per-cohort, power, or go-rates for those of all cohorts."""
    among: Array | None = None
    """By cohort: the only ones whose error counts, if not all."""

    @property
    def any_go(self) -> bool:
        """Whether a curve is the chance of any Go in a set, and not the set's mean Go rate."""
        return self.measure == "family-wise"

    def sets(self, plan: Plan, rates: Array, inactive: Array) -> Array:
        """Which cohorts count, by set. Exchangeable ones with equal `rates` are averaged."""
        if self.measure == "power":
            return ~inactive[None]
        counted = inactive if self.among is None else inactive & self.among
        if self.any_go:
            return counted[None]
        groups = plan.exchangeable_groups(rates).T
        return groups if self.measure == "go-rates" else groups[(groups & counted).any(axis=1)]


class Curves(NamedTuple):
    sets: Array
    """By set and cohort."""
    chances: Array
    """By point of true rates, set and threshold, with OWN last."""
    standard_errors: Array
    """Of the chances."""


def critical_thresholds(rule: Rule, endings: Endings) -> Array:
    """By trial and cohort. A stop for success is a Go at every threshold, and so has OWN."""
    if isinstance(rule, CountRule):
        return OWN * goes(rule, endings)
    rates = endings.fit.rates
    # A calibrated threshold stays clear of a tie, so that no other batch can cross it.
    lowest = np.minimum(np.searchsorted(THRESHOLDS, rates.prob_above + TIE_MARGIN), OWN - 1)
    may_go = rule.is_relevant(rates) & rule.has_own_evidence(endings.final)
    lowest[~may_go | (endings.stopped_at > 0)] = 0
    lowest[endings.succeeded] = OWN
    return lowest


def goes(rule: Rule, endings: Endings) -> Array:
    return endings.decisions(rule) == Decision.GO


def go_probability_by_threshold(shares: Array) -> Array:
    """`shares` are of the trials at each critical threshold, and last of those with an own Go."""
    at_threshold, own = shares[..., :-1], shares[..., -1:]
    beyond = at_threshold[..., :0:-1].cumsum(axis=-1)[..., ::-1]
    return np.concatenate([beyond, own], axis=-1)


def sets_of(condition: SimulationCondition, go_measure: GoMeasure) -> Array:
    return go_measure.sets(
        condition.plan, condition.rates, condition.rates <= condition.plan.benchmark
    )


def count_critical_thresholds(
    go_measure: GoMeasure, condition: SimulationCondition, endings: Endings
) -> Array:
    """By set: the simulated trials at each critical threshold, and then those with an own Go.

    A trial counts by the share of the set that is a Go. A first axis holds the sums of those
    shares, and the sums of their squares.
    """
    lowest, go = critical_thresholds(condition.rule, endings), goes(condition.rule, endings)
    sums, squares = [], []
    for members in sets_of(condition, go_measure):
        own_lowest, own_go = lowest[:, members], go[:, members]
        if go_measure.any_go:
            own_lowest, own_go = (
                own_lowest.max(axis=1, keepdims=True),
                own_go.max(axis=1, keepdims=True),
            )
        size, own_goes = own_go.shape[1], own_go.sum(axis=1)
        at_threshold = np.bincount(own_lowest.ravel(), minlength=OWN + 1)
        sums.append(np.append(at_threshold, own_goes.sum()) / size)
        # The k-th highest critical threshold adds 2k - 1 to the square of the number of Gos.
        added = np.tile(np.arange(2 * size - 1, 0, -2), len(own_go))
        at_threshold = np.bincount(np.sort(own_lowest).ravel(), added, OWN + 1)
        squares.append(np.append(at_threshold, (own_goes**2).sum()) / size**2)
    return np.array([sums, squares])


def simulated_curves(
    condition: SimulationCondition, go_measure: GoMeasure, counts: Array
) -> Curves:
    """From the `count_critical_thresholds` of all the condition's trials."""
    chances, squares = go_probability_by_threshold(counts)[:, None] / condition.replicates
    variance = np.maximum(squares - chances**2, 0) / (condition.replicates - 1)
    return Curves(sets_of(condition, go_measure), chances, np.sqrt(variance))

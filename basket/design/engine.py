"""The two ways to a design's figures: simulated trials, and sums over every outcome."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from basket.core.arrays import Array
from basket.design.exact.cache import OutcomeCache
from basket.design.exact.count_rules import with_exact_decisions
from basket.design.exact.go_probabilities import ExactCurves
from basket.design.exact.measures import measure_exactly
from basket.design.exact.outcomes import OutcomeSpace, enumerate_outcomes
from basket.design.null_region import Line
from basket.design.simulate.estimates import OperatingCharacteristics
from basket.design.simulate.go_probabilities import (
    OWN,
    Curves,
    GoMeasure,
    count_critical_thresholds,
    simulated_curves,
)
from basket.design.simulate.measures import sum_outcomes
from basket.design.simulate.runner import Runner
from basket.design.spec.exact_limits import SECONDS_A_TERM
from basket.design.spec.plan import Plan, SimulationCondition
from basket.design.spec.sections import Each, Truth
from basket.inference.rates import Detail

# Seeds that a user may give lie below this, so each multiple starts trials that no other has.
SEED_STEP = 2**32


@dataclass(frozen=True)
class Engine:
    runner: Runner
    exact: bool
    replicates: int
    seed: int
    activity: str = "Simulating trials"
    tables: OutcomeCache = field(default_factory=OutcomeCache)
    detail: Detail = Detail.INTERVAL
    """What an enumeration keeps of its fits. `measure` needs the intervals."""

    def doing(self, activity: str) -> "Engine":
        return replace(self, activity=activity)

    def afresh(self, step: int) -> "Engine":
        """With other trials. Steps that are added up must not meet, so each use has a digit."""
        return replace(self, seed=self.seed + step * SEED_STEP)

    def batches(self, plans: Sequence[Plan]) -> list[Sequence[Plan]]:
        """Simulated plans fill the workers together. Exact ones use up a table before the next."""
        return [[plan] for plan in plans] if self.exact else [plans]

    def condition(self, plan: Plan, truth: Truth, threshold: Each | None) -> SimulationCondition:
        return SimulationCondition(plan, truth, threshold, self.replicates, self.seed)

    def measure(self, conditions: Sequence[SimulationCondition]) -> list[OperatingCharacteristics]:
        """A design prior has no one set of rates to weigh the outcomes by, so it is simulated.

        So is a comparator, whose decisions are binomial sums, as those of any rules on counts are.
        """
        simulated = [
            each
            for each in conditions
            if each.prior or each.plan.design_stages is not None or not self.exact
        ]
        sums = self.runner.run(simulated, sum_outcomes, self.activity)
        found = {
            each: with_exact_decisions(OperatingCharacteristics.of(each, own))
            for each, own in zip(simulated, sums, strict=True)
        }
        return [found.get(each) or self._measure_exactly(each) for each in conditions]

    def curves(
        self, asked: Sequence[tuple[Plan, Array]], go_measure: GoMeasure, as_measured: bool = False
    ) -> Iterator[Curves]:
        """For each plan and its true rates. Only `as_measured` gives the trials of `measure`."""
        if self.exact:
            for plan, points in groupby(asked, key=lambda pair: pair[0]):
                exact = self.exact_curves(plan)
                yield from (exact.along(Line.at(point), go_measure) for _, point in points)
            return
        conditions = [
            self.condition(plan, tuple(point), tuple(plan.rule.threshold) if as_measured else None)
            for plan, point in asked
        ]
        counts = self.runner.run(
            conditions, functools.partial(count_critical_thresholds, go_measure), self.activity
        )
        for condition, each in zip(conditions, counts, strict=True):
            yield simulated_curves(condition, go_measure, each)

    def is_within(self, errors: Array, level: float) -> Array:
        """Counting one more simulated trial as an error keeps that of fresh ones in bounds."""
        trials = self.replicates
        return (errors if self.exact else (trials * errors + 1) / (trials + 1)) <= level

    def lowest_within(self, errors: Array, level: float) -> Array:
        """For each curve, the position of the lowest threshold that holds the level, or of 1."""
        within = self.is_within(errors[..., :OWN], level)
        return np.where(within.any(axis=-1), within.argmax(axis=-1), OWN - 1)

    def exact_curves(self, plan: Plan, final: float | None = None) -> ExactCurves:
        """With `final` as the threshold of the final analysis, and the looks as they are."""
        judged = plan if final is None else plan.at(final)
        return ExactCurves(judged, self._table(plan), self._summed)

    def _measure_exactly(self, condition: SimulationCondition) -> OperatingCharacteristics:
        return measure_exactly(condition, self._table(condition.plan), self._summed)

    def _table(self, plan: Plan) -> OutcomeSpace:
        make = functools.partial(
            enumerate_outcomes, plan, self.detail, self.runner, "Fitting every outcome"
        )
        return self.tables.get(plan, self.detail, make)

    def _summed(self, terms: int) -> None:
        self.runner.advance(terms * SECONDS_A_TERM, self.activity)

"""The two ways to a design's figures: simulated trials, and sums over every outcome."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from basket.core.arrays import Array
from basket.design.exact.cache import KeptTables
from basket.design.exact.go_probabilities import ExactCurves
from basket.design.exact.measures import measure_exactly
from basket.design.exact.outcomes import Table, tabulate
from basket.design.null_region import Line
from basket.design.simulate.estimates import Measured
from basket.design.simulate.go_probabilities import (
    OWN,
    Aim,
    Curves,
    count_barriers,
    simulated_curves,
)
from basket.design.simulate.measures import sum_outcomes
from basket.design.simulate.runner import Runner
from basket.design.spec.exact_limits import SECONDS_A_TERM
from basket.design.spec.plan import Plan, Study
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
    tables: KeptTables = field(default_factory=KeptTables)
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

    def study(self, plan: Plan, truth: Truth, threshold: Each | None) -> Study:
        return Study(plan, truth, threshold, self.replicates, self.seed)

    def measure(self, studies: Sequence[Study]) -> list[Measured]:
        """A design prior has no one set of rates to weigh the outcomes by, so it is simulated."""
        simulated = [each for each in studies if each.prior or not self.exact]
        sums = self.runner.run(simulated, sum_outcomes, self.activity)
        found = {each: Measured.of(each, own) for each, own in zip(simulated, sums, strict=True)}
        return [found.get(each) or self._measure_exactly(each) for each in studies]

    def curves(
        self, asked: Sequence[tuple[Plan, Array]], aim: Aim, as_measured: bool = False
    ) -> Iterator[Curves]:
        """For each plan and its true rates. Only `as_measured` gives the trials of `measure`."""
        if self.exact:
            for plan, points in groupby(asked, key=lambda pair: pair[0]):
                exact = self.exact_curves(plan)
                yield from (exact.along(Line.at(point), aim) for _, point in points)
            return
        studies = [
            self.study(plan, tuple(point), tuple(plan.rule.threshold) if as_measured else None)
            for plan, point in asked
        ]
        counts = self.runner.run(studies, functools.partial(count_barriers, aim), self.activity)
        for study, each in zip(studies, counts, strict=True):
            yield simulated_curves(study, aim, each)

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

    def _measure_exactly(self, study: Study) -> Measured:
        return measure_exactly(study, self._table(study.plan), self._summed)

    def _table(self, plan: Plan) -> Table:
        make = functools.partial(tabulate, plan, self.detail, self.runner, "Fitting every outcome")
        return self.tables.get(plan, self.detail, make)

    def _summed(self, terms: int) -> None:
        self.runner.advance(terms * SECONDS_A_TERM, self.activity)

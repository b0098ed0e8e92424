"""Where a running trial stands: its plan, the analyses held, and the cohorts that have stopped."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from basket.core.arrays import Array
from basket.design.simulate.enrolment import has_more_to_give
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Look, Timing, analysis_name
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import (
    FUTILITY,
    SUCCESS,
    Changes,
    CohortCounts,
    Overruled,
    RecordedAnalysis,
)


@dataclass(frozen=True)
class Stop:
    look: int
    action: str
    enrolled: int


@dataclass(frozen=True, eq=False)
class TrialHistory:
    """Its analyses are stages: the looks, from 1, and then the final one."""

    design: Design
    """As it now runs: with one method, its threshold, and the cohorts and sizes as changed."""
    changes: Changes
    held: tuple[RecordedAnalysis, ...]
    counts_given: tuple[CohortCounts, ...] = ()
    """As the record has them. They tell of a cohort's first patients once it has more."""

    @cached_property
    def plan(self) -> Plan:
        return Plan.of(self.design, self.design.configured_methods[0])

    @property
    def final_stage(self) -> int:
        return len(self.design.looks) + 1

    @property
    def next_stage(self) -> int:
        """Where each cohort has its own clock: the earliest that any still has ahead."""
        if not self.plan.has_own_clocks:
            return self.held[-1].stage + 1 if self.held else 1
        if self.settled.all():
            return self.final_stage + bool(self.held and self.held[-1].stage == self.final_stage)
        return int(self.stage_had[~self.settled].min()) + 1

    @cached_property
    def stage_had(self) -> Array:
        """By cohort: the last analysis that judged it, or 0."""
        last = {each.cohort: held.stage for held in self.held for each in held.judged}
        return np.array([last.get(name, 0) for name in self.design.cohorts])

    @property
    def has_ended(self) -> bool:
        return self.next_stage > self.final_stage

    @property
    def stages_ahead(self) -> range:
        return range(self.next_stage, self.final_stage + 1)

    def name_of(self, stage: int) -> str:
        return analysis_name(self.label_of(stage))

    def label_of(self, stage: int) -> str:
        """As a result's tables have it."""
        return "final" if stage == self.final_stage else f"look {stage}"

    def look(self, stage: int) -> Look | None:
        return None if stage == self.final_stage else self.plan.looks[stage - 1]

    def timing(self, stage: int) -> Timing:
        return self.look(stage) or self.plan.final

    def planned_sizes(self, stage: int) -> Array | None:
        """By cohort: the patients that it waits for, unless it is timed in another way."""
        look = self.look(stage)
        if look and look.patients:
            return np.array(look.patients)
        return None if self.timing(stage).needs_accrual else self.plan.patients

    @cached_property
    def stops(self) -> dict[str, Stop]:
        """Those that stand, by cohort."""
        return {
            each.cohort: Stop(held.stage, each.action, each.enrolled)
            for held in self.held
            for each in held.cohorts
            if each.action in (FUTILITY, SUCCESS)
            and Overruled(cohort=each.cohort, look=held.stage) not in self.changes.overruled
        }

    @cached_property
    def stopped(self) -> Array:
        """By cohort: whether it was stopped by the rule, or dropped."""
        ended = {*self.stops, *self.changes.dropped}
        return np.array([name in ended for name in self.design.cohorts])

    @cached_property
    def final_decisions(self) -> dict[str, str]:
        """By cohort, of those that have had their final analysis."""
        finals = [held for held in self.held if held.stage == self.final_stage]
        return {each.cohort: str(each.action) for held in finals for each in held.judged}

    @cached_property
    def settled(self) -> Array:
        """By cohort: whether it was stopped or dropped, or has had its final analysis."""
        return self.stopped | np.isin(self.design.cohorts, list(self.final_decisions))

    @property
    def last_counts(self) -> Counts:
        cohorts = self.design.cohorts
        return Counts.of(self.held[-1], cohorts) if self.held else Counts.at_start(len(cohorts))

    def held_on(self, counts: Counts) -> list[RecordedAnalysis]:
        """The analyses of these very counts."""
        return [each for each in self.held if Counts.of(each, self.design.cohorts).same_as(counts)]

    @property
    def correctable(self) -> list[RecordedAnalysis]:
        """The analyses of the latest data on record. No earlier one can be held again."""
        return self.held_on(self.last_counts)

    def before(self, stage: int) -> "TrialHistory":
        return replace(self, held=tuple(each for each in self.held if each.stage < stage))

    def up_to(self, held: RecordedAnalysis) -> "TrialHistory":
        """As it stood just before this analysis."""
        return replace(self, held=self.held[: self.held.index(held)])

    def is_enrolling(self, counts: Counts) -> Array:
        """By cohort: whether accrual goes on, apart from its own cap and any stop."""
        accrual, everyone = self.plan.accrual, np.ones(len(self.design.cohorts), bool)
        if accrual is None:
            return everyone
        is_full = accrual.total is not None and counts.enrolled.sum() >= accrual.total
        has_closed = accrual.closes is not None and (counts.month or 0) >= accrual.closes
        return everyone & np.greater(accrual.rate, 0) & (not is_full and not has_closed)

    def is_open(self, counts: Counts) -> Array:
        caps, is_enrolling = self.plan.patients, self.is_enrolling(counts)
        ended = self.settled if self.plan.has_own_clocks else self.stopped
        return ~ended & has_more_to_give(counts.enrolled, counts.pending, caps, is_enrolling)

    def rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.design.seed, *purpose])

"""What a worker needs to run trials: a design under one method, and the truth to simulate."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from basket.analysis.decision_rule import Rule
from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.design.spec.count_rule import CountRule
from basket.design.spec.keys import DesignKeys
from basket.design.spec.sections import (
    OWN_RULES,
    Accrual,
    ConfiguredMethod,
    DesignPrior,
    Each,
    Look,
    PartialLook,
    Timing,
    Truth,
)
from basket.methods.method import Method
from basket.methods.table import METHODS


@dataclass(frozen=True, eq=False)
class Plan:
    """How one method runs the trial."""

    name: str
    method: Method
    settings: Settings
    rule: Rule
    """With the design's own threshold, which a calibration replaces."""
    benchmark: Array
    """By cohort."""
    patients: Array
    """By cohort: the most that it enrols."""
    looks: tuple[Look, ...]
    """With a look that is repeated listed each time."""
    written_looks: tuple[Look, ...]
    final: Timing
    accrual: Accrual | None
    design_stages: Array | None
    """For a comparator with rules of its own: the design's `stages`, whose patients it meets."""

    @classmethod
    def of(
        cls,
        design: DesignKeys,
        configured: ConfiguredMethod | str,
        size: int | tuple[int, ...] | None = None,
    ) -> Plan:
        """With `size`, the cohorts have that many patients and the looks keep their share."""
        configured = design.configured(configured) if isinstance(configured, str) else configured
        own = configured.own_rules
        rules = {key: own.get(key) if own else getattr(design, key) for key in OWN_RULES}
        planned = np.array(rules["patients"])
        patients = planned if size is None else np.full_like(planned, size)
        looks = []
        for look in rules["looks"] or ():
            if look.patients:
                scaled = np.ceil(np.minimum(look.patients, planned) * patients / planned)
                look = replace(look, patients=tuple(scaled.astype(int).tolist()))
            looks.append(look)
        rule = Rule.of(configured.settings, len(planned))
        if rules["go_from"] is not None:
            rule = CountRule.at(rules["go_from"], len(planned))
        return cls(
            name=configured.name,
            method=METHODS[configured.method].for_simulation(),
            settings=configured.settings,
            rule=rule,
            benchmark=np.array(design.benchmark),
            patients=patients,
            looks=tuple(each for look in looks for each in look.repeats(patients.tolist())),
            written_looks=tuple(looks),
            final=rules["final"] or Timing(),
            accrual=design.accrual,
            design_stages=_stages(design.all_looks, design.patients) if own else None,
        )

    @property
    def borrows(self) -> bool:
        return self.method.borrows_among(len(self.patients), self.settings)

    @property
    def has_own_clocks(self) -> bool:
        return any(each.by_cohort for each in (*self.looks, self.final))

    @property
    def ends_by_count(self) -> bool:
        return isinstance(self.rule, CountRule)

    @property
    def ends_by_accrual(self) -> bool:
        """Whether the cohorts' final sizes depend on how fast each one enrols."""
        accrual = self.accrual
        return bool(accrual and (accrual.total or accrual.closes or self.final.needs_accrual))

    @property
    def has_exact_decisions(self) -> bool:
        """Whether every rule is a count among a fixed number of the cohort's own patients."""
        all_enrol = not self.accrual or bool(np.all(self.accrual.rate))
        on_counts = all(look.patients and not look.needs_posterior for look in self.looks)
        return self.ends_by_count and on_counts and all_enrol and not self.ends_by_accrual

    @functools.cached_property
    def first_look_like(self) -> Array:
        """By look: the first that has the same stopping rules."""
        rules = [replace(look, patients=None) for look in self.looks]
        return np.array([rules.index(each) for each in rules], int)

    @property
    def stages(self) -> Array:
        """By stage and cohort: the patients at each look that is timed by them, and at the end."""
        return _stages(self.looks, self.patients.tolist())

    @functools.cached_property
    def group(self) -> Array:
        """By cohort: the same number for those that the plan does not tell apart."""
        return self.exchangeable_groups(self.benchmark).argmax(axis=1)

    def at(self, threshold: Each | Array) -> Plan:
        """The plan with another final threshold."""
        thresholds = np.broadcast_to(threshold, len(self.patients))
        return replace(self, rule=replace(self.rule, threshold=thresholds))

    def overruled(self) -> Plan:
        """The plan if no futility stop that is not binding were followed."""
        looks = [look if look.binding else look.without_futility() for look in self.looks]
        return replace(self, looks=tuple(looks))

    def as_it_may_run(self) -> list[Plan]:
        """With the futility stops that are not binding all overruled, and all followed."""
        may_overrule = any(look.stops_for_futility and not look.binding for look in self.looks)
        return [self.overruled(), self] if may_overrule else [self]

    def exchangeable_groups(self, rates: Array) -> Array:
        """Column j marks the j-th group of cohorts, which nothing tells apart."""
        traits = [*self.stages, self.benchmark, rates, *self.rule.traits]
        for look in self.looks:
            traits += [look.futility_against or 0, look.success_against or 0]
            traits += [each for each in (look.futile_up_to, look.go_from) if each is not None]
            if isinstance(look, PartialLook):
                traits += [look.absent, look.dropped_later]
        if self.accrual:
            traits += [self.accrual.rate, self.accrual.opens]
        table = np.column_stack(np.broadcast_arrays(*traits))
        group = np.unique(table, axis=0, return_inverse=True)[1].ravel()
        return group[:, None] == np.arange(group.max() + 1)


def _stages(looks: Sequence[Look], patients: Sequence[int]) -> Array:
    sizes = [*(look.patients for look in looks if look.patients), patients]
    return np.minimum(sizes, patients)


@dataclass(frozen=True, eq=False)
class SimulationCondition:
    """Trials of one plan under one truth. Those that calibrate have no threshold."""

    plan: Plan
    truth: Truth
    threshold: Each | None
    replicates: int
    seed: int

    @property
    def prior(self) -> DesignPrior | None:
        return self.truth if isinstance(self.truth, DesignPrior) else None

    @property
    def rates(self) -> Array:
        """By cohort: the true rate, or its mean under a design prior."""
        if not isinstance(self.truth, DesignPrior):
            return np.array(self.truth, float)
        chance = np.array(self.truth.chance)
        return chance * np.array(self.truth.rates) + (1 - chance) * self.plan.benchmark

    @property
    def rule(self) -> Rule:
        return self.plan.rule if self.threshold is None else self.plan.at(self.threshold).rule

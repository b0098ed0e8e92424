"""What a worker needs to run trials: a design under one method, and the truth to simulate."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np

from basket.analysis.decision_rule import Rule
from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.design.spec.keys import DesignKeys
from basket.design.spec.sections import (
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
    final: Timing
    accrual: Accrual | None

    @classmethod
    def of(
        cls,
        design: DesignKeys,
        configured: ConfiguredMethod | str,
        size: int | tuple[int, ...] | None = None,
    ) -> Plan:
        """With `size`, the cohorts have that many patients and the looks keep their share."""
        configured = design.configured(configured) if isinstance(configured, str) else configured
        planned = np.array(design.patients)
        patients = planned if size is None else np.full_like(planned, size)
        looks = []
        for look in design.looks:
            if look.patients:
                scaled = np.ceil(np.minimum(look.patients, planned) * patients / planned)
                look = replace(look, patients=tuple(scaled.astype(int).tolist()))
            looks.append(look)
        return cls(
            name=configured.name,
            method=METHODS[configured.method].for_simulation(),
            settings=configured.settings,
            rule=Rule.of(configured.settings, len(planned)),
            benchmark=np.array(design.benchmark),
            patients=patients,
            looks=tuple(looks),
            final=design.final or Timing(),
            accrual=design.accrual,
        )

    @property
    def stages(self) -> Array:
        """By stage and cohort: the patients at each look that is timed by them, and at the end."""
        return np.array([*(look.patients for look in self.looks if look.patients), self.patients])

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
        looks = [look if look.binding else replace(look, futility=0.0) for look in self.looks]
        return replace(self, looks=tuple(looks))

    def as_it_may_run(self) -> list[Plan]:
        """With the futility stops that are not binding all overruled, and all followed."""
        may_overrule = any(look.futility and not look.binding for look in self.looks)
        return [self.overruled(), self] if may_overrule else [self]

    def exchangeable_groups(self, rates: Array) -> Array:
        """Column j marks the j-th group of cohorts, which nothing tells apart."""
        traits = [*self.stages, self.benchmark, rates, *self.rule.traits]
        for look in self.looks:
            traits += [look.futility_against or 0, look.success_against or 0]
            if isinstance(look, PartialLook):
                traits += [look.absent, look.dropped_later]
        if self.accrual:
            traits += [self.accrual.rate, self.accrual.opens]
        table = np.column_stack(np.broadcast_arrays(*traits))
        group = np.unique(table, axis=0, return_inverse=True)[1].ravel()
        return group[:, None] == np.arange(group.max() + 1)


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

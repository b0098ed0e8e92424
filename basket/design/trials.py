"""Simulate trials and analyse them, through their interim looks to the end."""

from dataclasses import dataclass, replace

import numpy as np

from basket.common.arrays import Array
from basket.common.progress import Progress, no_progress
from basket.decisions import Rule
from basket.design.spec import Design
from basket.methods.fits import BatchFit
from basket.methods.method import Method
from basket.methods.table import METHODS
from basket.models.batch import Batch
from basket.models.rates import Detail
from basket.settings import Settings

# Each run of this many trials has a seed of its own, so any process can draw any trial.
BLOCK = 2500


@dataclass(frozen=True, eq=False)
class Plan:
    """How one method runs the trial."""

    method: Method
    settings: Settings
    benchmark: Array
    """By cohort."""
    stages: Array
    """By stage and cohort: the patients at each look and, last, at the end."""
    futility: tuple[float, ...]
    rule: Rule
    """With the design's own threshold, which a calibration replaces."""

    @classmethod
    def of(cls, design: Design, method: str, size: int | None = None) -> "Plan":
        """With `size`, every cohort has that many patients and the looks keep their share."""
        stages = np.array([*(look.patients for look in design.looks), design.patients])
        stages = np.minimum(stages, design.patients)
        if size is not None:
            stages = np.ceil(stages * size / stages[-1]).astype(int)
        futility = tuple(look.futility for look in design.looks)
        rule = Rule.of(replace(design.settings, threshold=design.fixed_threshold), len(stages[0]))
        benchmark = np.array(design.benchmark)
        return cls(METHODS[method], design.settings, benchmark, stages, futility, rule)

    def alike(self, rates: Array) -> Array:
        """Column j marks the j-th kind of cohorts, which nothing tells apart."""
        traits = np.column_stack([*self.stages, self.benchmark, rates, *self.rule.traits])
        kind = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
        return kind[:, None] == np.arange(kind.max() + 1)


@dataclass(frozen=True, eq=False)
class Study:
    """Trials of one plan under one truth. Those that calibrate have no threshold."""

    plan: Plan
    rates: Array
    """The true rates, by cohort."""
    threshold: float | tuple[float, ...] | None
    replicates: int
    seed: int


@dataclass(frozen=True)
class Outcomes:
    """Arrays by trial and cohort."""

    final: Batch
    stopped_at: Array
    """The look, from 1, that stopped the cohort, or 0."""
    fit: BatchFit


def run_trials(study: Study, trials: slice, progress: Progress = no_progress) -> Outcomes:
    """`trials` must lie within one block."""
    plan = study.plan
    responders, rng = draw_responders(study, trials)
    stopped_at = np.zeros_like(responders[0])
    batch = Batch(np.zeros_like(stopped_at), np.zeros_like(stopped_at), plan.benchmark)

    def enrolled(stage: int) -> Batch:
        stopped = stopped_at > 0
        r = np.where(stopped, batch.responders, responders[stage])
        n = np.where(stopped, batch.patients, plan.stages[stage])
        return Batch(r, n, plan.benchmark, plan.rule.cutoffs)

    for look, bound in enumerate(plan.futility):
        batch = enrolled(look)
        interim = plan.method.fit(batch, plan.settings, Detail.DECISION, rng, progress)
        enrolling = (stopped_at == 0) & (plan.stages[look] < plan.stages[-1])
        # Rounding keeps arithmetic noise from pushing a tie under the bound.
        futile = interim.rates.prob_above.round(10) < bound
        stopped_at = np.where(enrolling & futile, look + 1, stopped_at)
    batch = enrolled(-1)
    detail = Detail.DECISION if study.threshold is None else Detail.INTERVAL
    return Outcomes(batch, stopped_at, plan.method.fit(batch, plan.settings, detail, rng, progress))


def draw_responders(study: Study, trials: slice) -> tuple[Array, np.random.Generator]:
    """Responders by stage, trial and cohort if nobody stops, and a generator for the fits.

    The seed holds the true rates but not the method or the scenario's place, so all methods
    meet the same patients, and adding a scenario changes no other.
    """
    block, first = divmod(trials.start, BLOCK)
    key = [study.seed, int(study.threshold is None), block, *study.rates.view(np.uint32).tolist()]
    added = np.diff(study.plan.stages, axis=0, prepend=0)
    count = first + trials.stop - trials.start
    drawn = np.random.default_rng(key).binomial(added, study.rates, (count, *added.shape))
    return drawn[first:].cumsum(axis=1).swapaxes(0, 1), np.random.default_rng([*key, 1, first])

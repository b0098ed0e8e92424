"""Simulate trials and analyse them, through their interim looks to the end."""

from dataclasses import dataclass, replace

import numpy as np

from basket.analysis.decision_rule import Decision, Rule
from basket.core.arrays import Array, concatenated, taken
from basket.core.progress import Progress, no_progress, part_of, shares_of
from basket.design.simulate.enrolment import (
    DataCut,
    Enrolment,
    FixedStages,
    RandomAccrual,
    followed_up,
)
from basket.design.simulate.own_clocks import OwnClocks
from basket.design.simulate.patients import RandomDraws
from basket.design.simulate.stopping import Interim, StoppingDecision, apply_stopping_rules
from basket.design.spec.plan import Plan, SimulationCondition
from basket.inference.batch import Batch
from basket.inference.rates import Detail
from basket.methods.fits import BatchFit


@dataclass(frozen=True)
class Endings:
    """How trials ended. Arrays are by trial and cohort."""

    final: Batch
    fit: BatchFit
    stopped_at: Array
    """The look, from 1, that stopped the cohort, or 0."""
    succeeded: Array
    """Whether that was for success."""

    def decisions(self, rule: Rule) -> Array:
        """A stopped cohort keeps the decision that stopped it."""
        early = np.where(self.succeeded, Decision.GO, Decision.NO_GO)
        return np.where(self.stopped_at > 0, early, rule.decide(self.fit.rates, self.final))


@dataclass(frozen=True)
class Outcomes(Endings):
    """Simulated trials, with their true rates and how they went."""

    truth: Array
    looks: list[Interim]
    end: DataCut
    estimates: BatchFit
    """The final fit, with the stopped cohorts' outcomes that come in after the decisions."""
    decided_in: Array
    """The month of the cohort's stop, or of its final analysis."""


@dataclass(frozen=True)
class _Conduct:
    """How trials went, up to their end."""

    looks: list[Interim]
    stopped_at: Array
    succeeded: Array
    end: DataCut


def run_trials(
    condition: SimulationCondition, trials: slice, progress: Progress = no_progress
) -> Outcomes:
    plan, draws = condition.plan, RandomDraws.by_block(condition, trials)
    truth = np.concatenate([each.true_rates() for each in draws])
    rng = draws[0].for_fits()
    conducting, last_stage = shares_of(progress, [len(plan.looks), 1])
    patients = clocks = None
    if not plan.accrual:  # The cohorts fill together, so that all have one clock.
        responders = np.concatenate([each.responders_by_stage() for each in draws], axis=1)
        went = _on_one_clock(
            plan, FixedStages(plan.stages, responders), truth.shape, rng, conducting
        )
    else:
        patients = concatenated([each.patients(plan.accrual) for each in draws])
        if plan.has_own_clocks:
            clocks = OwnClocks(plan, patients, plan.patients, plan.accrual)
            end = clocks.run(rng, conducting)
            went = _Conduct(clocks.looks, clocks.stopped_at, clocks.succeeded, end)
        else:
            enrolment = RandomAccrual(patients, plan.patients, plan.accrual)
            went = _on_one_clock(plan, enrolment, truth.shape, rng, conducting)

    final = Batch(went.end.data, plan.benchmark, plan.rule.cutoffs)
    if condition.threshold is None:  # A calibration reads no estimates.
        fit = estimates = plan.method.fit(final, plan.settings, Detail.DECISION, rng, last_stage)
    else:
        fit = plan.method.fit(final, plan.settings, Detail.INTERVAL, rng, last_stage)
        complete = (
            replace(final, data=followed_up(patients.outcomes, went.end)) if patients else final
        )
        estimates = _refitted(plan, final, fit, complete, rng, part_of(last_stage, 1, 1))
    decided_in = np.broadcast_to(went.end.month[:, None], truth.shape)
    for number, look in enumerate(went.looks, 1):
        decided_in = np.where(went.stopped_at == number, look.months, decided_in)
    if clocks:
        fit = replace(fit, rates=clocks.rates_when_decided(fit.rates))
        decided_in = np.fmin(clocks.decided_in, decided_in)
    return Outcomes(
        final,
        fit,
        went.stopped_at,
        went.succeeded,
        truth,
        went.looks,
        went.end,
        estimates,
        decided_in,
    )


def _on_one_clock(
    plan: Plan,
    enrolment: Enrolment,
    shape: tuple[int, ...],
    rng: np.random.Generator,
    progress: Progress,
) -> _Conduct:
    stopped_at, succeeded, looks = np.zeros(shape, int), np.zeros(shape, bool), []
    stages = shares_of(progress, [1] * len(plan.looks))
    for number, (look, stage) in enumerate(zip(plan.looks, stages, strict=True), 1):
        stopped = stopped_at > 0
        data_cut = enrolment.until(look, stopped)
        held = data_cut.is_open.sum(axis=1) > 0
        decision = StoppingDecision.of_no_stop(shape)
        if held.any():
            batch = Batch(data_cut.data[held], plan.benchmark)
            found = apply_stopping_rules(
                plan, look, batch, data_cut.is_open[held], stopped[held], rng, stage
            )
            for name, values in vars(found).items():
                getattr(decision, name)[held] = values
        stopped_at += number * (decision.futile | decision.successful)
        succeeded |= decision.successful
        looks.append(Interim(data_cut, held[:, None] & ~stopped, decision))
    return _Conduct(looks, stopped_at, succeeded, enrolment.until(plan.final, stopped_at > 0))


def _refitted(
    plan: Plan,
    final: Batch,
    fit: BatchFit,
    complete: Batch,
    rng: np.random.Generator,
    progress: Progress,
) -> BatchFit:
    """The fit of `complete`. Only the trials with more outcomes than in `final` need a new one."""
    grown = np.flatnonzero((complete.patients > final.patients).any(axis=1))
    if not len(grown):
        return fit
    again = plan.method.fit(
        complete.of_trials(grown), plan.settings, Detail.INTERVAL, rng, progress
    )
    rows = np.arange(len(final.patients))
    rows[grown] = len(rows) + np.arange(len(grown))
    return taken(concatenated([fit, again]), rows)

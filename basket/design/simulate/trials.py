"""Simulate trials and analyse them, through their interim looks to the end."""

from dataclasses import dataclass, replace

import numpy as np

from basket.analysis.decision_rule import Decision, Rule
from basket.core.arrays import Array, concatenated, taken
from basket.core.progress import Progress, no_progress, part_of, shares_of
from basket.design.simulate.enrolment import DataCut, Enrolment, FixedStages, RandomAccrual
from basket.design.simulate.patients import RandomDraws
from basket.design.simulate.stopping import StoppingDecision, apply_stopping_rules
from basket.design.spec.plan import Plan, SimulationCondition
from basket.inference.batch import Batch
from basket.inference.rates import Detail
from basket.methods.fits import BatchFit


@dataclass(frozen=True)
class Interim:
    data_cut: DataCut
    held: Array
    """By trial. A look is not held once no cohort is open."""
    stopping_decision: StoppingDecision
    """For the trials that held it."""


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


def run_trials(
    condition: SimulationCondition, trials: slice, progress: Progress = no_progress
) -> Outcomes:
    plan, chances = condition.plan, RandomDraws.by_block(condition, trials)
    truth = np.concatenate([chance.true_rates() for chance in chances])
    rng = chances[0].for_fits()
    enrolment: Enrolment
    if plan.accrual:
        patients = concatenated([chance.patients(plan.accrual) for chance in chances])
        enrolment = RandomAccrual(patients, plan.patients, plan.accrual)
    else:
        responders = np.concatenate([chance.responders_by_stage() for chance in chances], axis=1)
        enrolment = FixedStages(plan.stages, responders)

    stopped_at, succeeded = np.zeros(truth.shape, int), np.zeros(truth.shape, bool)
    *stages, last_stage = shares_of(progress, [1] * (len(plan.looks) + 1))
    looks = []
    for number, (look, stage) in enumerate(zip(plan.looks, stages, strict=True), 1):
        stopped = stopped_at > 0
        data_cut = enrolment.until(look, stopped)
        held = data_cut.is_open.sum(axis=1) > 0
        stopping_decision = StoppingDecision(stopped[held], stopped[held], truth[held], truth[held])
        if held.any():
            batch = Batch(data_cut.data[held], plan.benchmark)
            stopping_decision = apply_stopping_rules(
                plan, look, batch, data_cut.is_open[held], stopped[held], rng, stage
            )
            stopped_at[held] += number * (stopping_decision.futile | stopping_decision.successful)
            succeeded[held] |= stopping_decision.successful
        looks.append(Interim(data_cut, held, stopping_decision))

    end = enrolment.until(plan.final, stopped_at > 0)
    final = Batch(end.data, plan.benchmark, plan.rule.cutoffs)
    if condition.threshold is None:  # A calibration reads no estimates.
        fit = estimates = plan.method.fit(final, plan.settings, Detail.DECISION, rng, last_stage)
    else:
        fit = plan.method.fit(final, plan.settings, Detail.INTERVAL, rng, last_stage)
        complete = replace(final, data=enrolment.followed_up(end))
        estimates = _refitted(plan, final, fit, complete, rng, part_of(last_stage, 1, 1))
    return Outcomes(final, fit, stopped_at, succeeded, truth, looks, end, estimates)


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

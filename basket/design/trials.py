"""Simulate trials and analyse them, through their interim looks to the end."""

from dataclasses import dataclass

import numpy as np

from basket.common.arrays import Array, concatenated
from basket.common.progress import Progress, no_progress, shares_of
from basket.decisions import Decision, Rule
from basket.design.enrolment import Arrivals, Enrolment, Seen, Together
from basket.design.patients import Chance
from basket.design.plan import Study
from basket.design.stopping import Verdict, judge
from basket.methods.fits import BatchFit
from basket.models.batch import Batch
from basket.models.rates import Detail


@dataclass(frozen=True)
class Interim:
    seen: Seen
    held: Array
    """By trial. A look is not held once no cohort is open."""
    verdict: Verdict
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
    end: Seen


def run_trials(study: Study, trials: slice, progress: Progress = no_progress) -> Outcomes:
    plan, chances = study.plan, Chance.by_block(study, trials)
    truth = np.concatenate([chance.true_rates() for chance in chances])
    rng = chances[0].for_fits()
    enrolment: Enrolment
    if plan.accrual:
        patients = concatenated([chance.patients(plan.accrual) for chance in chances])
        enrolment = Arrivals(patients, plan.patients, plan.accrual)
    else:
        responders = np.concatenate([chance.responders_by_stage() for chance in chances], axis=1)
        enrolment = Together(plan.stages, responders)

    stopped_at, succeeded = np.zeros(truth.shape, int), np.zeros(truth.shape, bool)
    *stages, last_stage = shares_of(progress, [1] * (len(plan.looks) + 1))
    looks = []
    for number, (look, stage) in enumerate(zip(plan.looks, stages, strict=True), 1):
        stopped = stopped_at > 0
        seen = enrolment.until(look, stopped)
        held = seen.is_open.sum(axis=1) > 0
        verdict = Verdict(stopped[held], stopped[held], truth[held], truth[held])
        if held.any():
            batch = Batch(seen.responders[held], seen.outcomes[held], plan.benchmark)
            verdict = judge(plan, look, batch, seen.is_open[held], stopped[held], rng, stage)
            stopped_at[held] += number * (verdict.futile | verdict.successful)
            succeeded[held] |= verdict.successful
        looks.append(Interim(seen, held, verdict))

    end = enrolment.until(plan.final, stopped_at > 0)
    final = Batch(end.responders, end.outcomes, plan.benchmark, plan.rule.cutoffs)
    detail = Detail.DECISION if study.threshold is None else Detail.INTERVAL
    fit = plan.method.fit(final, plan.settings, detail, rng, last_stage)
    return Outcomes(final, fit, stopped_at, succeeded, truth, looks, end)

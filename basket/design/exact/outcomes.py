"""List and fit every outcome of a design without accrual.

An outcome gives each cohort's responders and how it ended. Outcomes that differ only in the order
of exchangeable cohorts get the same decisions, so one of them, sorted, stands for all.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array, concatenated, distinct_rows, slices
from basket.core.progress import Progress
from basket.design.exact.terms import log_choose
from basket.design.simulate.chunks import CHUNK_SECONDS, seconds_per_fit
from basket.design.simulate.runner import Runner, Work
from basket.design.simulate.stopping import StoppingDecision, apply_stopping_rules
from basket.design.simulate.trials import Endings
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Look
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail
from basket.methods.fits import BatchFit

# Larger chunks outgrow the processor's cache, and smaller ones repeat more of their tables.
MOST_IN_A_CHUNK = 6000

# A cohort's state is one number: its responders, plus FATE times its fate. The fate is 0 if no
# look has stopped it, twice the look's number after futility, and one more than that after success.
FATE = 2**16


@dataclass(frozen=True)
class OutcomeSpace:
    """Every outcome. Arrays are by outcome and place: a column, once each group is sorted."""

    endings: Endings
    ways: Array
    """With equal rates in each group, an outcome's chance is this times its binomial terms."""
    group: Array
    """By cohort: the same number for those that may change places."""


def enumerate_outcomes(plan: Plan, detail: Detail, runner: Runner, activity: str) -> OutcomeSpace:
    group = plan.group
    states, ways = np.zeros((1, len(group)), np.int32), np.ones(1)
    for stage, look in enumerate([*plan.looks, None]):
        for cohort in range(len(group)):
            runner.report(activity)
            states, ways = _with_more_patients(plan, stage, cohort, states, ways)
            # Those that have had this stage's patients can change places.
            grown = np.where(np.arange(len(group)) <= cohort, group, -1 - np.arange(len(group)))
            states, ways = _merged(states, ways, grown)
        if look:
            works = _works(
                plan, states, functools.partial(_apply_stopping_rules, plan, look, stage)
            )
            stopping_decision = concatenated(list(runner.results(works, activity)))
            fate = (
                2 * (stage + 1) * (stopping_decision.futile | stopping_decision.successful)
                + stopping_decision.successful
            )
            states, ways = _merged(states + (FATE * fate).astype(np.int32), ways, group)

    works = _works(plan, states, functools.partial(_fit, plan, detail))
    fit = concatenated(list(runner.results(works, activity)))
    fate = (states // FATE).astype(np.int8)
    final = _batch(plan, len(plan.looks), states, np.int32)
    return OutcomeSpace(Endings(final, fit, fate // 2, fate % 2 == 1), ways, group)


def _with_more_patients(
    plan: Plan, stage: int, cohort: int, states: Array, ways: Array
) -> tuple[Array, Array]:
    """Each outcome in which the cohort goes on branches by its new responders."""
    before = plan.stages[stage - 1, cohort] if stage else 0
    added = plan.stages[stage, cohort] - before
    goes_on = states[:, cohort] < FATE
    r, new = np.arange(before + 1)[:, None], np.arange(added + 1)
    # The chance that r + new responders fall so between the stages, whatever the rate.
    split = np.exp(
        log_choose(before, r) + log_choose(added, new) - log_choose(before + added, r + new)
    )
    branched_ways = ways[goes_on, None] * split[states[goes_on, cohort]]
    branched = states[goes_on].repeat(added + 1, axis=0)
    branched[:, cohort] += np.tile(new, goes_on.sum())
    return (
        np.concatenate([states[~goes_on], branched]),
        np.concatenate([ways[~goes_on], branched_ways.ravel()]),
    )


def _merged(states: Array, ways: Array, group: Array) -> tuple[Array, Array]:
    for each in np.unique(group):
        states[:, group == each] = np.sort(states[:, group == each], axis=1)
    first, position = distinct_rows(states)
    return states[first], np.bincount(position, ways)


def _batch(plan: Plan, stage: int, states: Array, whole: type = np.int64) -> Batch:
    stopped_at = states // FATE // 2
    reached = np.where(stopped_at > 0, stopped_at - 1, stage)
    patients: Array = np.take_along_axis(plan.stages, reached, axis=0).astype(whole)
    return Batch(
        Binomial((states % FATE).astype(whole), patients), plan.benchmark, plan.rule.cutoffs
    )


def _works(plan: Plan, states: Array, task: functools.partial) -> list[Work]:
    seconds = seconds_per_fit(plan)
    chunks = slices(len(states), min(MOST_IN_A_CHUNK, int(CHUNK_SECONDS / seconds)))
    parts = (states[chunk] for chunk in chunks)
    return [Work(functools.partial(task, part), len(part) * seconds) for part in parts]


def _apply_stopping_rules(
    plan: Plan, look: Look, stage: int, states: Array, progress: Progress
) -> StoppingDecision:
    batch, stopped = replace(_batch(plan, stage, states), cutoffs=()), states >= FATE
    is_open = ~stopped & (batch.patients < plan.patients)
    return apply_stopping_rules(
        plan, look, batch, is_open, stopped, np.random.default_rng(0), progress
    )


def _fit(plan: Plan, detail: Detail, states: Array, progress: Progress) -> BatchFit:
    batch = _batch(plan, len(plan.looks), states)
    return plan.method.fit(batch, plan.settings, detail, np.random.default_rng(0), progress)

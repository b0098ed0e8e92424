"""The rule as numbers of responders.

Under borrowing a cohort's boundary depends on the other cohorts, so it is found with their counts
held fixed, and only its own responders varied.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array
from basket.core.progress import Progress, no_progress, shares_of
from basket.design.boundaries import TRIED_AT_ONCE
from basket.inference.batch import Batch
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.rule import RuleAtAnalysis
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import RecordedAnalysis


@dataclass(frozen=True)
class Boundaries:
    """By cohort. NaN where no count has that effect."""

    futile_up_to: Array
    go_from: Array


def boundaries(rule_at_analysis: RuleAtAnalysis, batch: Batch, cohorts: Array) -> Boundaries:
    """`batch` is one trial, and `cohorts` marks those that need a boundary."""
    sizes, rules = batch.patients[0], _rules(rule_at_analysis.history, rule_at_analysis.stage)
    on_futility, on_go = (
        replace(rule_at_analysis, progress=x) for x in shares_of(rule_at_analysis.progress, rules)
    )
    has_futility, has_go = rules
    futile_up_to = go_from = np.full(batch.cohorts, np.nan)
    if has_futility:
        going_on = _fewest(
            lambda trials: ~on_futility.stopping_decision(trials).futile, batch, cohorts
        )
        futile_up_to = np.where(cohorts & (going_on > 0), going_on - 1, np.nan)
    if has_go:
        fewest = _fewest(on_go.is_go, batch, cohorts)
        go_from = np.where(cohorts & (fewest <= sizes), fewest, np.nan)
    return Boundaries(futile_up_to, go_from)


def fits_for_boundaries(history: TrialHistory, stage: int, sizes: Array) -> int:
    """About how many trials `boundaries` fits for cohorts of these sizes."""
    look = history.look(stage)
    if not (look.needs_posterior if look else not history.plan.ends_by_count):
        return 0
    return sum(_rules(history, stage)) * int(np.minimum(sizes + 1, 2 * TRIED_AT_ONCE).sum())


def _rules(history: TrialHistory, stage: int) -> tuple[bool, bool]:
    """Whether an analysis can stop a cohort for futility, and whether it can give a Go."""
    look = history.look(stage)
    return bool(look and look.stops_for_futility), look is None or look.stops_for_success


def fits_for_recorded_boundaries(history: TrialHistory) -> list[int]:
    """For each analysis on record. One that has its boundaries needs none."""
    fits = []
    for held in history.held:
        outcomes = Counts.of(held, history.design.cohorts).outcomes
        judged = RuleAtAnalysis.as_at(history, held, no_progress).is_open & (
            not held.has_boundaries
        )
        fits.append(fits_for_boundaries(history, held.stage, outcomes[judged]))
    return fits


def with_recorded_boundaries(history: TrialHistory, progress: Progress) -> TrialHistory:
    stages = shares_of(progress, fits_for_recorded_boundaries(history))
    held = [
        each if each.has_boundaries else _with_boundaries(history, each, stage)
        for each, stage in zip(history.held, stages, strict=True)
    ]
    return replace(history, held=tuple(held))


def _with_boundaries(
    history: TrialHistory, held: RecordedAnalysis, progress: Progress
) -> RecordedAnalysis:
    rule_at_analysis, counts = (
        RuleAtAnalysis.as_at(history, held, progress),
        Counts.of(held, history.design.cohorts),
    )
    found = boundaries(
        rule_at_analysis,
        counts.batch(history.plan),
        rule_at_analysis.is_open & (counts.outcomes > 0),
    )
    cohorts = []
    for seen in held.cohorts:
        row = history.design.cohorts.index(seen.cohort)
        own = {name: None if np.isnan(x[row]) else int(x[row]) for name, x in vars(found).items()}
        cohorts.append(seen.model_copy(update=own))
    return held.model_copy(update={"cohorts": tuple(cohorts), "has_boundaries": True})


def _fewest(holds: Callable[[Batch], Array], batch: Batch, cohorts: Array) -> Array:
    """By cohort: the fewest responders from which `holds` is true of every higher count too.

    It is one more than the cohort's size if that is never so.
    """
    fails_at, holds_from = np.full(batch.cohorts, -1), batch.patients[0] + 1
    while len(unsettled := np.flatnonzero(cohorts & (holds_from - fails_at > 1))):
        tried = [_between(fails_at[row], holds_from[row]) for row in unsettled]
        cohort, count = np.repeat(unsettled, list(map(len, tried))), np.concatenate(tried)
        trial = np.arange(len(count))
        trials = batch.of_trials(np.zeros_like(trial))
        trials.counts.responders[trial, cohort] = count
        fails = ~holds(trials)[trial, cohort]
        np.maximum.at(fails_at, cohort[fails], count[fails])
        above = count > fails_at[cohort]
        np.minimum.at(holds_from, cohort[above], count[above])
    return holds_from


def _between(low: int, high: int) -> Array:
    return np.unique(np.linspace(low + 1, high - 1, TRIED_AT_ONCE).round().astype(int))

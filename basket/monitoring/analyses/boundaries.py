"""The rule as numbers of responders.

Under borrowing a cohort's boundary depends on the other cohorts, so it is found with their counts
held fixed, and only its own responders varied.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array
from basket.core.progress import Progress, no_progress, shares_of
from basket.inference.batch import Batch
from basket.monitoring.analyses.history import Course
from basket.monitoring.analyses.rule import Judge
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import Held

# Up to this many counts of responders are all tried. A larger cohort is searched in finer steps.
TRIED_AT_ONCE = 41


@dataclass(frozen=True)
class Boundaries:
    """By cohort. NaN where no count has that effect."""

    futile_up_to: Array
    go_from: Array


def boundaries(judge: Judge, batch: Batch, cohorts: Array) -> Boundaries:
    """`batch` is one trial, and `cohorts` marks those that need a boundary."""
    sizes, rules = batch.patients[0], _rules(judge.course, judge.stage)
    on_futility, on_go = (replace(judge, progress=x) for x in shares_of(judge.progress, rules))
    has_futility, has_go = rules
    futile_up_to = go_from = np.full(batch.cohorts, np.nan)
    if has_futility:
        going_on = _fewest(lambda trials: ~on_futility.verdict(trials).futile, batch, cohorts)
        futile_up_to = np.where(cohorts & (going_on > 0), going_on - 1, np.nan)
    if has_go:
        fewest = _fewest(on_go.is_go, batch, cohorts)
        go_from = np.where(cohorts & (fewest <= sizes), fewest, np.nan)
    return Boundaries(futile_up_to, go_from)


def fits_for_boundaries(course: Course, stage: int, sizes: Array) -> int:
    """About how many trials `boundaries` fits for cohorts of these sizes."""
    return sum(_rules(course, stage)) * int(np.minimum(sizes + 1, 2 * TRIED_AT_ONCE).sum())


def _rules(course: Course, stage: int) -> tuple[bool, bool]:
    """Whether an analysis can stop a cohort for futility, and whether it can give a Go."""
    look = course.look(stage)
    return bool(look and look.futility), look is None or look.success is not None


def fits_for_recorded_boundaries(course: Course) -> list[int]:
    """For each analysis on record. One that has its boundaries needs none."""
    fits = []
    for held in course.held:
        outcomes = Counts.of(held, course.design.cohorts).outcomes
        judged = Judge.as_at(course, held, no_progress).is_open & (not held.has_boundaries)
        fits.append(fits_for_boundaries(course, held.stage, outcomes[judged]))
    return fits


def with_recorded_boundaries(course: Course, progress: Progress) -> Course:
    stages = shares_of(progress, fits_for_recorded_boundaries(course))
    held = [
        each if each.has_boundaries else _with_boundaries(course, each, stage)
        for each, stage in zip(course.held, stages, strict=True)
    ]
    return replace(course, held=tuple(held))


def _with_boundaries(course: Course, held: Held, progress: Progress) -> Held:
    judge, counts = Judge.as_at(course, held, progress), Counts.of(held, course.design.cohorts)
    found = boundaries(judge, counts.batch(course.plan), judge.is_open & (counts.outcomes > 0))
    cohorts = []
    for seen in held.cohorts:
        row = course.design.cohorts.index(seen.cohort)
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
        trials.responders[trial, cohort] = count
        fails = ~holds(trials)[trial, cohort]
        np.maximum.at(fails_at, cohort[fails], count[fails])
        above = count > fails_at[cohort]
        np.minimum.at(holds_from, cohort[above], count[above])
    return holds_from


def _between(low: int, high: int) -> Array:
    return np.unique(np.linspace(low + 1, high - 1, TRIED_AT_ONCE).round().astype(int))

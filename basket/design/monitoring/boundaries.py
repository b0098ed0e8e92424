"""The rule as numbers of responders.

Under borrowing a cohort's boundary depends on the other cohorts, so it is found with their counts
held fixed, and only its own responders varied.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from basket.common.arrays import Array
from basket.design.monitoring.verdicts import Judge
from basket.models.batch import Batch

# Up to this many counts of responders are all tried. A larger cohort is searched in finer steps.
TRIED_AT_ONCE = 41


@dataclass(frozen=True)
class Boundaries:
    """By cohort. NaN where no count has that effect."""

    futile_up_to: Array
    go_from: Array


def boundaries(judge: Judge, batch: Batch, cohorts: Array) -> Boundaries:
    """`batch` is one trial, and `cohorts` marks those that need a boundary."""
    look, sizes = judge.course.look(judge.stage), batch.patients[0]
    futile_up_to = go_from = np.full(batch.cohorts, np.nan)
    if look and look.futility:
        going_on = _fewest(lambda trials: ~judge.verdict(trials).futile, batch, cohorts)
        futile_up_to = np.where(cohorts & (going_on > 0), going_on - 1, np.nan)
    if look is None or look.success is not None:
        fewest = _fewest(judge.is_go, batch, cohorts)
        go_from = np.where(cohorts & (fewest <= sizes), fewest, np.nan)
    return Boundaries(futile_up_to, go_from)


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

"""Which analyses each cohort has reached, where each has its own clock. Arrays are by cohort.

Data seldom come just at a look. A rule on counts is about the cohort's first patients, so it is
applied to later data only if they settle it whichever patients responded. A rule on a probability
is applied to the data as they are, which is a departure.
"""

import numpy as np

from basket.core.arrays import Array
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts


def sizes_at(history: TrialHistory, stage: int) -> Array:
    look = history.look(stage)
    return (
        np.minimum(look.patients, history.plan.patients)
        if look and look.patients
        else history.plan.patients
    )


def has_look(history: TrialHistory, stage: int) -> Array:
    return sizes_at(history, stage) < history.plan.patients


def look_due(history: TrialHistory, counts: Counts, stage: int) -> tuple[Array, Array]:
    """The cohorts that have this look on these data, and those for which it is as planned."""
    look, sizes, is_open = history.look(stage), sizes_at(history, stage), history.is_open(counts)
    assert look is not None
    awaits = ~history.settled & (history.stage_had < stage) & has_look(history, stage)
    just_there, beyond = (
        awaits & is_open & (counts.followed == sizes),
        awaits & (counts.followed > sizes),
    )
    if look.needs_posterior:
        is_latest = (counts.followed < sizes_at(history, stage + 1)) | ~has_look(history, stage + 1)
        return just_there | (beyond & is_open & is_latest), just_there
    fewest, most = (
        look.stops_by_count(each) for each in _responders_among_first(history, counts, sizes)
    )
    is_settled = (fewest[0] == most[0]) & (fewest[1] == most[1])
    due = just_there | (beyond & is_settled)
    return due, due


def _responders_among_first(
    history: TrialHistory, counts: Counts, sizes: Array
) -> tuple[Array, Array]:
    """The fewest and the most that these data allow, with the counts that they grew from."""
    fewest = np.maximum(counts.responders - (counts.followed - sizes), 0)
    most = np.minimum(counts.responders, sizes)
    for held in history.held:
        then = Counts.of(held, history.design.cohorts)
        tells = (then.followed <= sizes) & ~counts.contradict(then)
        fewest = np.where(tells, np.maximum(fewest, then.responders), fewest)
    return fewest, most


def final_due(history: TrialHistory, counts: Counts) -> Array:
    final, is_open = history.plan.final, history.is_open(counts)
    month_has_come = bool(final.month and (counts.month or 0) >= final.month)
    if month_has_come or not is_open.any():
        return ~history.settled
    return ~history.settled & ~is_open & (counts.outcomes > 0) & final.by_cohort


def first_due(history: TrialHistory, counts: Counts) -> int | None:
    """The earliest analysis that any cohort has on these data."""
    for stage in range(1, history.final_stage):
        if look_due(history, counts, stage)[0].any():
            return stage
    return history.final_stage if final_due(history, counts).any() else None


def next_stages(history: TrialHistory, counts: Counts) -> Array:
    """Each cohort's next analysis. It means nothing for one that is settled."""
    stages = np.full(len(counts.outcomes), history.final_stage)
    for stage in reversed(range(1, history.final_stage)):
        is_ahead = (history.stage_had < stage) & (counts.followed <= sizes_at(history, stage))
        stages[is_ahead & has_look(history, stage) & history.is_open(counts)] = stage
    return stages


def looks_missed(history: TrialHistory, counts: Counts) -> dict[str, list[int]]:
    """By cohort: the looks that it has gone beyond, and that are not on record."""
    had = {(each.cohort, held.stage) for held in history.held for each in held.judged}
    missed: dict[str, list[int]] = {}
    for stage in range(1, history.final_stage):
        is_beyond = has_look(history, stage) & (counts.followed > sizes_at(history, stage))
        for row in np.flatnonzero(is_beyond):
            name = history.design.cohorts[row]
            stopped_before = name in history.stops and history.stops[name].look < stage
            if (name, stage) not in had and not stopped_before:
                missed.setdefault(name, []).append(stage)
    return missed


def is_followed_from_the_start(history: TrialHistory, name: str, stage: int) -> bool:
    """Whether the record saw the cohort before this look, which cannot then have been held."""
    row = history.design.cohorts.index(name)
    seen = (Counts.of(held, history.design.cohorts) for held in history.held)
    return any(then.followed[row] < sizes_at(history, stage)[row] for then in seen)

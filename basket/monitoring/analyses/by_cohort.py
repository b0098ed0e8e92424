"""Which analyses each cohort has reached, where each has its own clock. Arrays are by cohort.

Data seldom come just at a look. A look is about the cohort's first patients. If its rule comes down
to counts, later data decide it as planned when they settle it whichever patients responded.
Otherwise a rule on a probability is applied to the data as they are, which is a departure.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from basket.core.arrays import Array
from basket.design.boundaries import at_look
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import CONTINUE, FUTILITY, SUCCESS, CohortCounts, RecordedAnalysis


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
    as_planned = just_there | (beyond & (actions_on_first_patients(history, counts, stage) != ""))
    if not look.needs_posterior:
        return as_planned, as_planned
    is_latest = (counts.followed < sizes_at(history, stage + 1)) | ~has_look(history, stage + 1)
    return as_planned | (beyond & is_open & is_latest), as_planned


def actions_on_first_patients(history: TrialHistory, counts: Counts, stage: int) -> Array:
    """The action of a cohort that has reached this look, if its counts settle it, and else ""."""
    look, sizes = history.plan.looks[stage - 1], sizes_at(history, stage)
    has_reached = counts.followed >= sizes
    if look.needs_posterior:  # Its boundaries hold with every patient evaluable.
        has_reached &= counts.not_evaluable == 0
    bounds = at_look(history.plan, look) if has_reached.any() else None
    if bounds is None:
        return np.full(len(sizes), "")
    at_fewest, at_most = (
        np.select(
            [each <= bounds.futile_up_to, each >= bounds.go_from], [FUTILITY, SUCCESS], CONTINUE
        )
        for each in responders_among_first(history, sizes)
    )
    return np.where(has_reached & (at_fewest == at_most), at_fewest, "")


def responders_among_first(history: TrialHistory, sizes: Array) -> tuple[Array, Array]:
    """The fewest and the most that all the counts given allow."""
    fewest, most = np.zeros_like(sizes), sizes.copy()
    for seen in history.counts_given:
        row = history.design.cohorts.index(seen.cohort)
        excess = seen.followed - sizes[row]
        fewest[row] = max(fewest[row], seen.responders - max(excess, 0))
        most[row] = min(most[row], seen.responders + max(-excess, 0))
    return fewest, most


def judged_on_first_patients(history: TrialHistory, held: RecordedAnalysis) -> Array:
    """The cohorts whose action at this look came from later counts that settled it."""
    cohorts = history.design.cohorts
    if not history.plan.has_own_clocks or not held.on_time or held.stage == history.final_stage:
        return np.zeros(len(cohorts), bool)
    is_beyond = Counts.of(held, cohorts).followed > sizes_at(history, held.stage)
    return is_beyond & np.isin(cohorts, [each.cohort for each in held.judged])


def counts_analysed(
    analyses: Sequence[RecordedAnalysis], cohorts: Sequence[str]
) -> list[CohortCounts]:
    return [each for held in analyses for each in Counts.of(held, cohorts).by_cohort(cohorts)]


def counts_contradicted(history: TrialHistory, counts: Counts) -> list[CohortCounts]:
    """Those given earlier from which today's cannot have grown."""
    cohorts = history.design.cohorts
    return [
        seen
        for seen in history.counts_given
        if counts.contradict(Counts.from_rows([seen], cohorts, None)).any()
    ]


def when_decided(history: TrialHistory, counts: Counts) -> Counts:
    """Today's counts, but those of its own final analysis for a cohort that has had one."""
    cohorts = history.design.cohorts
    finals = [held for held in history.held if held.stage == history.final_stage]
    decided = [each for held in finals for each in held.judged]
    return Counts.from_rows([*counts.by_cohort(cohorts), *decided], cohorts, counts.month)


def with_counts_given(history: TrialHistory, counts: Counts) -> TrialHistory:
    """Today's counts join the earlier ones from which they can have grown."""
    if not history.plan.has_own_clocks:
        return history
    cohorts = history.design.cohorts
    revised = counts_contradicted(history, counts)
    kept = [seen for seen in history.counts_given if seen not in revised]
    kept += [today for today in counts.by_cohort(cohorts) if today not in kept]
    return replace(history, counts_given=tuple(kept))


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
    size = sizes_at(history, stage)[history.design.cohorts.index(name)]
    return any(x.cohort == name and x.followed < size for x in history.counts_given)

"""Hold the analyses that the data so far call for, and put them on record."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from basket.core.arrays import Array
from basket.core.errors import raise_any
from basket.core.progress import Progress
from basket.inference.rates import Detail
from basket.monitoring.analyses import by_cohort
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.rule import RuleAtAnalysis, fit
from basket.monitoring.analyses.schedule import ScheduledAnalysis, left_behind, stage_due
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import (
    CONTINUE,
    FUTILITY,
    SUCCESS,
    Chosen,
    CohortAtAnalysis,
    Overruled,
    RecordedAnalysis,
)

# The stage of a user who wants no analysis held.
NO_STAGE = 0
# That of one who has the latest analyses by cohort taken back, and those that are due held anew.
AGAIN = -1


def advance(
    history: TrialHistory,
    counts: Counts,
    stage: int | None,
    overrule: Mapping[str, int | None],
    progress: Progress,
) -> TrialHistory:
    """Hold the analysis stated, or all that are due. One stop can make the next one due."""
    is_settled = stage is not None or bool(history.held_on(counts))
    history = with_overruled(history, overrule)
    if history.plan.has_own_clocks:
        history = _by_cohort(history, counts, stage, overrule, progress)
    elif stage:
        history = with_overruled(_hold(history, counts, stage, "stated", progress), overrule)
    while stage != NO_STAGE and not (history.has_ended or history.plan.has_own_clocks):
        due = stage_due(history, counts)
        if due is None or (is_settled and history.is_open(counts).any()):
            break
        inferred = _inferred(history, counts, due, progress)
        history = with_overruled(inferred or _hold(history, counts, due, "due", progress), overrule)
    raise_any(
        f"{name} has no stop for futility{f' at interim analysis {look}' if look else ''} to "
        "overrule."
        for name, look in overrule.items()
        if not _stops_for_futility(history, name, look)
    )
    return history


def _by_cohort(
    history: TrialHistory,
    counts: Counts,
    stage: int | None,
    overrule: Mapping[str, int | None],
    progress: Progress,
) -> TrialHistory:
    """Hold each cohort's own looks that are due, and then the final analyses."""
    if stage == NO_STAGE or history.has_ended:
        return history
    for number in range(1, history.final_stage):
        due, on_time = by_cohort.look_due(history, counts, number)
        # Those that are late stand apart, as a departure.
        for cohorts, is_on_time in ((due & on_time, True), (due & ~on_time, False)):
            if cohorts.any():
                held = _analysis(
                    history, counts, number, "due", is_on_time, cohorts, cohorts, progress
                )
                held = _on_first_patients(history, counts, held)
                history = with_overruled(_with(history, held), overrule)
    due = by_cohort.final_due(history, counts)
    cohorts = ~history.settled if stage == history.final_stage else due
    if cohorts.any() or history.settled.all():
        is_due = bool((cohorts == due).all())
        chosen: Chosen = "due" if is_due else "stated"
        held = _analysis(
            history, counts, history.final_stage, chosen, is_due, cohorts, cohorts, progress
        )
        history = _with(history, held)
    return history


def _on_first_patients(
    history: TrialHistory, counts: Counts, held: RecordedAnalysis
) -> RecordedAnalysis:
    """A cohort that is beyond its look takes the action that its first patients settle."""
    is_beyond = by_cohort.judged_on_first_patients(history, held)
    if not is_beyond.any():
        return held
    actions = by_cohort.actions_on_first_patients(history, counts, held.stage).tolist()
    no_evidence = {"futility_evidence": None, "success_evidence": None}
    cohorts = [
        each.model_copy(update={"action": action} | no_evidence) if beyond and action else each
        for each, action, beyond in zip(held.cohorts, actions, is_beyond, strict=True)
    ]
    return held.model_copy(update={"cohorts": tuple(cohorts)})


def with_dates(history: TrialHistory, counts: Counts) -> TrialHistory:
    """Dates that are given go to the analyses of these very counts, whenever those were held."""
    today = history.held_on(counts)
    given = {name: each for name in ("date", "cutoff") if (each := getattr(counts, name))}
    dated = [each for each in today if each.chosen != "inferred"]
    held = (each.model_copy(update=given) if each in dated else each for each in history.held)
    return replace(history, held=tuple(held))


def with_overruled(history: TrialHistory, overrule: Mapping[str, int | None]) -> TrialHistory:
    """`overrule` gives each cohort's look, or None for its first stop for futility."""
    earlier = [(each.cohort, each.look) for each in history.changes.overruled]
    # A stop that corrected data have undone is overruled no longer.
    found = [_stops_for_futility(history, *each)[:1] for each in (*earlier, *overrule.items())]
    overruled = tuple(dict.fromkeys(chain.from_iterable(found)))
    return replace(history, changes=history.changes.model_copy(update={"overruled": overruled}))


def _stops_for_futility(history: TrialHistory, name: str, look: int | None) -> list[Overruled]:
    return [
        Overruled(cohort=name, look=held.stage)
        for held in history.held
        for each in held.cohorts
        if (each.cohort, each.action) == (name, FUTILITY) and look in (None, held.stage)
    ]


def _inferred(
    history: TrialHistory, counts: Counts, stage: int, progress: Progress
) -> TrialHistory | None:
    """With no record of a look, cohorts left at its size stopped there, if its rule agrees."""
    if stage == history.final_stage or any(each.chosen != "inferred" for each in history.held):
        return None
    behind = left_behind(history, counts, stage)
    if not behind.any():
        return None
    after = _hold(history, counts, stage, "inferred", progress, behind)
    return after if after.stopped[behind].all() else None


def _hold(
    history: TrialHistory,
    counts: Counts,
    stage: int,
    chosen: Chosen,
    progress: Progress,
    only: Array | None = None,
) -> TrialHistory:
    """With `only`, the other cohorts are past this look."""
    is_open = history.is_open(counts) if only is None else only
    on_time = only is not None or ScheduledAnalysis(history, stage, counts).is_on_time
    held = _analysis(history, counts, stage, chosen, on_time, is_open, ~history.stopped, progress)
    if only is not None:
        went_on = [
            each if is_behind or not each.action else each.model_copy(update={"action": CONTINUE})
            for each, is_behind in zip(held.cohorts, only, strict=True)
        ]
        held = held.model_copy(update={"cohorts": tuple(went_on)})
    return _with(history, held)


def _with(history: TrialHistory, held: RecordedAnalysis) -> TrialHistory:
    return replace(history, held=(*history.held, held))


def _analysis(
    history: TrialHistory,
    counts: Counts,
    stage: int,
    chosen: Chosen,
    on_time: bool,
    is_open: Array,
    takes_part: Array,
    progress: Progress,
) -> RecordedAnalysis:
    """The cohorts that take part get an action, and a look may stop those that are open."""
    rule_at_analysis = RuleAtAnalysis(history, stage, is_open, progress)
    batch = counts.batch(history.plan)
    look, actions = history.look(stage), rule_at_analysis.actions(counts)

    columns: dict[str, Any] = {
        "cohort": history.design.cohorts,
        "responders": counts.responders.tolist(),
        "outcomes": counts.outcomes.tolist(),
        "pending": counts.pending.tolist(),
        "not_evaluable": counts.not_evaluable.tolist(),
        "prob_above": fit(history, counts, Detail.DECISION, progress).rates.prob_above[0].tolist(),
        "action": _only(actions, takes_part),
        "futility_evidence": [None] * batch.cohorts,
        "success_evidence": [None] * batch.cohorts,
        "futile_up_to": [None] * batch.cohorts,
        "go_from": [None] * batch.cohorts,
    }
    if look:
        stopping_decision = rule_at_analysis.stopping_decision(batch)
        judged = (counts.outcomes > 0) & takes_part & (is_open | np.equal(actions, SUCCESS))
        if look.futility:
            columns["futility_evidence"] = _only(stopping_decision.futility_evidence[0], judged)
        if look.success is not None:
            columns["success_evidence"] = _only(stopping_decision.success_evidence[0], judged)
    rows = zip(*columns.values(), strict=True)
    return RecordedAnalysis(
        stage=stage,
        chosen=chosen,
        on_time=on_time,
        month=counts.month,
        cohorts=tuple(CohortAtAnalysis(**dict(zip(columns, row, strict=True))) for row in rows),
        has_boundaries=False,
    )


def _only(values: Any, kept: Array) -> list[Any]:
    return [value if keep else None for value, keep in zip(values, kept, strict=True)]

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
from basket.monitoring.analyses.history import Course
from basket.monitoring.analyses.rule import Judge, fit
from basket.monitoring.analyses.schedule import Appointment, left_behind, stage_due
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import CONTINUE, FUTILITY, SUCCESS, CohortSeen, Held, Overruled

# The stage of a user who wants no analysis held.
NO_STAGE = 0


def advance(
    course: Course,
    counts: Counts,
    stage: int | None,
    overrule: Mapping[str, int | None],
    progress: Progress,
) -> Course:
    """Hold the analysis stated, or all that are due. One stop can make the next one due."""
    is_settled = stage is not None or bool(course.held_on(counts))
    course = with_overruled(course, overrule)
    if stage:
        course = with_overruled(_hold(course, counts, stage, "stated", progress), overrule)
    while stage != NO_STAGE and not course.has_ended:
        due = stage_due(course, counts)
        if due is None or (is_settled and course.is_open(counts).any()):
            break
        inferred = _inferred(course, counts, due, progress)
        course = with_overruled(inferred or _hold(course, counts, due, "due", progress), overrule)
    raise_any(
        f"{name} has no stop for futility{f' at look {look}' if look else ''} to overrule."
        for name, look in overrule.items()
        if not _stops_for_futility(course, name, look)
    )
    return course


def with_overruled(course: Course, overrule: Mapping[str, int | None]) -> Course:
    """`overrule` gives each cohort's look, or None for its first stop for futility."""
    earlier = [(each.cohort, each.look) for each in course.changes.overruled]
    # A stop that corrected data have undone is overruled no longer.
    found = [_stops_for_futility(course, *each)[:1] for each in (*earlier, *overrule.items())]
    overruled = tuple(dict.fromkeys(chain.from_iterable(found)))
    return replace(course, changes=course.changes.model_copy(update={"overruled": overruled}))


def _stops_for_futility(course: Course, name: str, look: int | None) -> list[Overruled]:
    return [
        Overruled(cohort=name, look=held.stage)
        for held in course.held
        for each in held.cohorts
        if (each.cohort, each.action) == (name, FUTILITY) and look in (None, held.stage)
    ]


def _inferred(course: Course, counts: Counts, stage: int, progress: Progress) -> Course | None:
    """With no record of a look, cohorts left at its size stopped there, if its rule agrees."""
    if stage == course.final_stage or any(each.chosen != "inferred" for each in course.held):
        return None
    behind = left_behind(course, counts, stage)
    if not behind.any():
        return None
    after = _hold(course, counts, stage, "inferred", progress, behind)
    return after if after.stopped[behind].all() else None


def _hold(
    course: Course,
    counts: Counts,
    stage: int,
    chosen: Any,
    progress: Progress,
    only: Array | None = None,
) -> Course:
    """With `only`, the other cohorts are past this look."""
    is_open = course.is_open(counts) if only is None else only
    judge, batch = Judge(course, stage, is_open, progress), counts.batch(course.plan)
    look, actions = course.look(stage), judge.actions(counts)
    if only is not None:
        actions = np.where(only, actions, CONTINUE).tolist()

    columns: dict[str, Any] = {
        "cohort": course.design.cohorts,
        "responders": counts.responders.tolist(),
        "outcomes": counts.outcomes.tolist(),
        "pending": counts.pending.tolist(),
        "not_evaluable": counts.not_evaluable.tolist(),
        "prob_above": fit(course, counts, Detail.DECISION, progress).rates.prob_above[0].tolist(),
        "action": _only(actions, ~course.stopped),
        "futility_evidence": [None] * batch.cohorts,
        "success_evidence": [None] * batch.cohorts,
        "futile_up_to": [None] * batch.cohorts,
        "go_from": [None] * batch.cohorts,
    }
    if look:
        verdict = judge.verdict(batch)
        judged = (counts.outcomes > 0) & ~course.stopped & (is_open | np.equal(actions, SUCCESS))
        if look.futility:
            columns["futility_evidence"] = _only(verdict.futility_evidence[0], judged)
        if look.success is not None:
            columns["success_evidence"] = _only(verdict.success_evidence[0], judged)
    rows = zip(*columns.values(), strict=True)
    held = Held(
        stage=stage,
        chosen=chosen,
        on_time=only is not None or Appointment(course, stage, counts).is_on_time,
        month=counts.month,
        cohorts=tuple(CohortSeen(**dict(zip(columns, row, strict=True))) for row in rows),
        has_boundaries=False,
    )
    return replace(course, held=(*course.held, held))


def _only(values: Any, kept: Array) -> list[Any]:
    return [value if keep else None for value, keep in zip(values, kept, strict=True)]

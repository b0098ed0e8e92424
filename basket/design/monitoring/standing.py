"""Each cohort's standing today: its posterior, its action, and its prospects."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from basket.common.arrays import Array, taken
from basket.common.progress import Progress, shares_of
from basket.design.monitoring.boundaries import Boundaries, boundaries
from basket.design.monitoring.counts import Counts
from basket.design.monitoring.course import Course
from basket.design.monitoring.prediction import predict
from basket.design.monitoring.record import (
    COMPLETE,
    CONTINUE,
    DROPPED,
    FUTILITY,
    SUCCESS,
    TOO_EARLY,
)
from basket.design.monitoring.schedule import Appointment
from basket.design.monitoring.verdicts import Judge, fit
from basket.models.batch import Batch
from basket.models.rates import Detail

_DECISIONS = {
    FUTILITY: "No-go",
    SUCCESS: "Go",
    "Go": "Go",
    "Consider": "Consider",
    "No-go": "No-go",
}
_COUNTS = ["stopped_at", "to_come", "needed", "needed_alone"]


def standing(
    course: Course, counts: Counts, progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each cohort, and one for each cohort at each analysis ahead whose size is known."""
    quick, predicting, supposing = shares_of(progress, [1, 10, 5])
    found = fit(course, counts, Detail.INTERVAL, quick)
    rates, cohorts, actions = taken(found.rates, 0), course.design.cohorts, _actions(course, counts)
    assert rates.interval is not None
    table = pd.DataFrame(
        {
            "cohort": cohorts,
            "responders": counts.responders,
            "patients": counts.outcomes,
            "pending": counts.pending,
            "planned": course.plan.patients,
            "benchmark": course.plan.benchmark,
            "mean": rates.mean,
            "lower": rates.interval.lower,
            "upper": rates.interval.upper,
            "prob_above": rates.prob_above,
            "action": actions,
            "decision": [_DECISIONS.get(each) for each in actions],
            "stopped_at": [course.stops[x].look if x in course.stops else None for x in cohorts],
            "predictive_prob": [float(_DECISIONS.get(each) == "Go") for each in actions],
            "predictive_prob_se": 0.0,
            **dict.fromkeys(["to_come", "needed", "needed_alone"], np.nan),
            **_if_pending(course, counts, quick),
        }
    )

    ahead = []
    if not course.has_ended:
        prediction, going_on = predict(course, counts, found.labels, predicting), ~course.stopped
        prospects = {"predictive_prob": prediction.probability}
        prospects["predictive_prob_se"] = prediction.error
        prospects["to_come"] = prediction.outcomes - counts.outcomes
        for name, others in (("needed", rates.mean), ("needed_alone", 0 * rates.mean)):
            bounds = _ahead(course, course.final_stage, counts, prediction.outcomes, others, quick)
            needed = np.maximum(bounds.go_from - counts.responders, 0)
            prospects[name] = np.where(needed <= prospects["to_come"], needed, np.nan)
        table.loc[going_on, list(prospects)] = pd.DataFrame(prospects)[going_on]
        ahead = _boundaries_ahead(course, counts, prediction.outcomes, rates.mean, quick)

    unstopped = _without_todays_stops(course, counts)
    table["stops_now"] = stopping = course.stopped & ~unstopped.stopped
    if stopping.any():
        prediction = predict(unstopped, counts, found.labels, supposing)
        table.loc[stopping, "predictive_prob"] = prediction.probability[stopping]
        table.loc[stopping, "predictive_prob_se"] = prediction.error[stopping]
    return table.astype(dict.fromkeys(_COUNTS, "Int64")), pd.DataFrame(ahead)


def _actions(course: Course, counts: Counts) -> list[str]:
    cohorts, today = course.design.cohorts, course.held_on(counts)
    waits_for_a_look = not today and course.next_stage < course.final_stage
    too_early = waits_for_a_look and not Appointment(course, course.next_stage, counts).is_due
    usual = np.where(course.is_open(counts), TOO_EARLY if too_early else CONTINUE, COMPLETE)
    actions = dict(zip(cohorts, usual.tolist(), strict=True))
    for each in today[-1].cohorts if today else ():
        if each.action and (course.has_ended or each.action == TOO_EARLY):
            actions[each.cohort] = each.action
    actions |= dict.fromkeys(course.changes.dropped, DROPPED)
    actions |= {name: stop.action for name, stop in course.stops.items()}
    return list(actions.values())


def _if_pending(course: Course, counts: Counts, progress: Progress) -> dict[str, Any]:
    """Today's result if all pending patients respond, and if none does."""
    columns: dict[str, Any] = {}
    today = [each for each in course.held_on(counts) if each.chosen != "inferred"]
    for case, respond in (("best", True), ("worst", False)):
        columns[f"prob_above_{case}"], columns[f"action_{case}"] = np.nan, None
        if not counts.pending.any():
            continue
        known = counts.if_pending(respond)
        rates = fit(course, known, Detail.DECISION, progress).rates
        columns[f"prob_above_{case}"] = rates.prob_above[0]
        if today:
            then = course.before(today[0].stage)
            actions = Judge(then, today[0].stage, then.is_open(counts), progress).actions(known)
            pairs = zip(actions, then.stopped, strict=True)
            columns[f"action_{case}"] = [None if ended else action for action, ended in pairs]
    return columns


def _ahead(
    course: Course, stage: int, counts: Counts, sizes: Array, rates: Array, progress: Progress
) -> Boundaries:
    """At an analysis to come, if the other cohorts' further patients respond at `rates`."""
    expected = counts.responders + np.round(rates * (sizes - counts.outcomes)).astype(int)
    judged = ~course.stopped & (sizes > 0)
    if stage < course.final_stage:
        judged &= sizes + counts.not_evaluable < course.plan.patients
    batch = Batch(expected[None], sizes[None], course.plan.benchmark)
    return boundaries(Judge(course, stage, judged, progress), batch, judged)


def _boundaries_ahead(
    course: Course, counts: Counts, final_sizes: Array, rates: Array, progress: Progress
) -> list[dict[str, Any]]:
    rows = []
    for stage in course.stages_ahead:
        sizes = final_sizes if stage == course.final_stage else course.planned_sizes(stage)
        if sizes is None:
            continue
        if stage < course.final_stage:
            sizes = np.clip(sizes - counts.not_evaluable, counts.outcomes, final_sizes)
        found = _ahead(course, stage, counts, sizes, rates, progress)
        for row in np.flatnonzero(~course.stopped):
            place = {"stage": stage, "cohort": course.design.cohorts[row], "patients": sizes[row]}
            rows.append(place | vars(taken(found, row)))
    return rows


def _without_todays_stops(course: Course, counts: Counts) -> Course:
    """The trial if every cohort that today's look stops went on instead."""
    today = [each.stage for each in course.held_on(counts) if each.chosen != "inferred"]
    held = [
        each.model_copy(
            update={"cohorts": [x.model_copy(update={"action": CONTINUE}) for x in each.cohorts]}
        )
        if each.stage in today
        else each
        for each in course.held
    ]
    return replace(course, held=tuple(held)).before(course.final_stage)

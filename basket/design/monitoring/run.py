"""`monitor`: apply a design to the data so far, and assemble the result."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from basket.common.errors import InputError
from basket.common.files import PathLike
from basket.common.progress import Progress, no_progress, shares_of
from basket.common.versions import versions
from basket.common.words import listed
from basket.design.cost import core_seconds
from basket.design.files import design_text, design_values, parse_design, read_design
from basket.design.monitoring import cautions
from basket.design.monitoring.analyses import NO_STAGE, advance, reopened
from basket.design.monitoring.as_run import as_run
from basket.design.monitoring.changes import by_cohort, changed, counts_of
from basket.design.monitoring.counts import Counts
from basket.design.monitoring.course import Course
from basket.design.monitoring.data import TrialSoFar, read_so_far
from basket.design.monitoring.departures import departures
from basket.design.monitoring.designs import as_planned, as_running
from basket.design.monitoring.error_rates import (
    after_departure,
    is_in_full,
    seconds_for_errors,
    threshold_of,
    to_calibrate,
)
from basket.design.monitoring.prediction import draws_for
from basket.design.monitoring.record import CohortSeen, Record, design_of, read_record
from basket.design.monitoring.results import Monitoring
from basket.design.monitoring.schedule import Appointment
from basket.design.monitoring.standing import standing
from basket.design.parts import MOST_MONTHS
from basket.design.plan import Plan
from basket.design.runner import ONE_BLAS_THREAD
from basket.design.spec import Design
from basket.readers.formats.sources import Source
from basket.trial import Trial, is_number, one_each


def monitor(
    design: Design | PathLike,
    data: Trial | Source,
    *,
    record: Monitoring | Record | PathLike | None = None,
    at: int | str | None = None,
    month: float | None = None,
    method: str | None = None,
    pending: Mapping[str, int] | None = None,
    not_evaluable: Mapping[str, int] | None = None,
    names: Mapping[str, str] | None = None,
    add: str | Iterable[str] | Mapping[str, str | None] = (),
    sizes: Mapping[str, int] | None = None,
    drop: str | Iterable[str] = (),
    overrule: str | Iterable[str] | Mapping[str, int | None] = (),
    full_errors: bool = False,
    progress: Progress = no_progress,
    **reading: Any,
) -> Monitoring:
    """Apply a design's rule to a running trial. `write_report(result, "x.json")` saves the record.

    Args:
        design: A Design, or the path of a design file.
        data: All patients so far: a Trial, or anything that `read_trial` takes.
        record: The last result of monitoring this trial, or the path of its saved record.
        at: A look's number, "final", or "none" to hold no analysis. By default, what is due.
        month: Months since the trial's start, if the design goes by the calendar.
        method: One of the design's, by its name or label. By default, the first.
        pending: By cohort, the patients beyond those counted whose outcome is not yet known.
        not_evaluable: By cohort, those beyond them who will give no outcome.
        names: From a cohort's name in the data to its name in the design.
        add: Cohorts that are not in the design, each with the cohort whose rules it takes.
        sizes: By cohort, a planned size that has changed.
        drop: Cohorts that were closed outside the rule, and get no decision.
        overrule: Cohorts that go on despite a stop for futility: their first, or a given look's.
        full_errors: After a departure, simulate the plan and its scenarios too, even if slow.
        progress: Called with the fraction done and the activity. It may raise to stop the work.
        reading: The options of `read_trial`, and `pending_values`: the responses, or the columns
            of a table of cohorts, that mark pending patients.
    """
    design = design if isinstance(design, Design) else read_design(design)
    trial, stage = _trial(data, reading), _stage(design, at)
    if month is not None and not (is_number(month) and 0 <= month <= MOST_MONTHS):
        raise InputError(f"month must be a number from 0 to {MOST_MONTHS:,}, not {month!r}.")
    kept = _record(record, design, method)
    start = kept or _new_record(design, _method(design, method))
    changes = changed(
        design, start.changes, trial, names or {}, _mapping(add), sizes or {}, one_each(drop, 1)
    )
    overruling = by_cohort(_mapping(overrule), "overrule", design, changes)
    # Faults in the data show before the long work of calibrating.
    uncalibrated = as_running(as_planned(design, start.method, start.threshold), changes)
    counts = counts_of(uncalibrated, changes, trial, pending or {}, not_evaluable or {}, month)

    costs = _costs(design, start.method, kept, full_errors)
    calibrating, predicting, simulating = shares_of(progress, costs)
    if kept is None:
        threshold = threshold_of(design, start.method, calibrating)
        start = start.model_copy(update={"threshold": threshold})
    planned = as_planned(design, start.method, start.threshold)
    earlier = Course(as_running(planned, changes), changes, start.analyses)
    with ONE_BLAS_THREAD:
        course = reopened(earlier, counts, stage, may_go_on=bool(overruling or sizes or add))
        course = advance(course, counts, stage, overruling, lambda _, doing: predicting(0, doing))
        cohorts, ahead = standing(course, counts, predicting)

    warnings = [
        *cautions.of_data(course, trial),
        *cautions.of_record(earlier, course, counts),
        *cautions.of_month(course, counts),
        *cautions.of_pending(cohorts),
    ]
    notes = list(cautions.notes(design, course, is_method_chosen=bool(method or kept)))
    left, known, errors = tuple(departures(planned, course, counts)), start.planned_errors, None
    if left:
        try:
            actual = as_run(course, counts)
        except InputError as error:
            warnings.append(f"The trial as run cannot be simulated for its error rates. {error}")
        else:
            errors = after_departure(design, planned, actual, known, full_errors, simulating)
            known = errors.planned
            warnings += cautions.of_errors(design, errors)
            notes += [] if is_in_full(planned, full_errors) else [cautions.ONLY_THE_NULL]

    today = course.held_on(counts)
    upcoming = None if course.has_ended else Appointment(course, course.next_stage, counts)
    update = {"changes": course.changes, "analyses": course.held, "planned_errors": known}
    return Monitoring(
        design=design,
        running=course.design,
        trial=_outcomes(course, counts, trial),
        month=month,
        analysis=_name(course, today[-1].stage) if today else None,
        next_analysis=_name(course, upcoming.stage) if upcoming else None,
        waits_for=tuple(upcoming.waits_for()) if upcoming else (),
        cohorts=cohorts,
        looks=_looks_table(course, ahead),
        departures=left,
        errors=errors.table() if errors else None,
        warnings=tuple(warnings),
        notes=tuple(notes),
        record=start.model_copy(update=update | {"versions": versions()}),
    )


def seconds_to_monitor(
    design: Design, method: str | None, record: Record | None, full_errors: bool
) -> float:
    """On one core, if the trial has left its design."""
    method = record.method if record else _method(design, method)
    return sum(_costs(design, method, record, full_errors))


def _costs(design: Design, method: str, record: Record | None, full_errors: bool) -> list[float]:
    """Of calibrating, of predicting, and of the error rates after a departure."""
    planned = as_planned(design, method, [0.9])
    plan = Plan.of(planned, planned.approaches[0])
    a_fit = plan.method.seconds_per_trial(plan.patients, plan.settings)
    return [
        core_seconds(to_calibrate(design, method)) if design.calibrate and not record else 0,
        2 * draws_for(plan, design.replicates) * a_fit,
        seconds_for_errors(planned, record.planned_errors if record else None, full_errors),
    ]


def _trial(data: Trial | Source, reading: Mapping[str, Any]) -> TrialSoFar:
    if not isinstance(data, Trial):
        return read_so_far(data, **reading)
    if reading:
        raise TypeError(f"With a Trial, monitor() takes no {listed(reading)}.")
    return TrialSoFar.of(data)


def _mapping(given: Any) -> dict[str, Any]:
    return dict(given) if isinstance(given, Mapping) else dict.fromkeys(one_each(given, 1))


def _stage(design: Design, at: int | str | None) -> int | None:
    stages = {str(number): number for number in range(1, len(design.looks) + 1)}
    stages |= {"final": len(design.looks) + 1, "none": NO_STAGE}
    word = str(at).casefold().removeprefix("look").strip()
    if at is not None and word not in stages:
        raise InputError(f"The design has no analysis {at!r}. Choose from {', '.join(stages)}.")
    return None if at is None else stages[word]


def _name(course: Course, stage: int) -> str:
    return "final" if stage == course.final_stage else f"look {stage}"


def _method(design: Design, given: str | None) -> str:
    for name, label in design.labels.items():
        if given in (None, name, label):
            return name
    raise InputError(f"The design has no method {given!r}. Choose from {listed(design.labels)}.")


def _new_record(design: Design, method: str) -> Record:
    threshold = one_each(design.fixed_threshold, len(design.cohorts))
    return Record(design=design_text(design), method=method, threshold=threshold, versions={})


def _record(
    given: Monitoring | Record | PathLike | None, design: Design, method: str | None
) -> Record | None:
    """Raises InputError unless it is of this design and method."""
    if given is None:
        return None
    given = given.record if isinstance(given, Monitoring) else given
    record = given if isinstance(given, Record) else read_record(given)
    then = design_values(design_of(record))
    now = design_values(parse_design(design_text(design).encode()))
    if differing := [key for key in then | now if then.get(key) != now.get(key)]:
        raise InputError(
            f"The record is of another design, which differs in {listed(differing)}. Use the "
            "design that the trial began with, and state any changes to its cohorts or sizes."
        )
    if method and _method(design, method) != record.method:
        raise InputError(f"The record is by {design.labels[record.method]}, which cannot change.")
    return record


def _outcomes(course: Course, counts: Counts, trial: Trial) -> Trial:
    design = course.design
    responders, outcomes = tuple(counts.responders), tuple(counts.outcomes)
    return Trial(design.cohorts, responders, outcomes, design.benchmark, trial.derivation)


def _looks_table(course: Course, ahead: pd.DataFrame) -> pd.DataFrame:
    overruled = {(each.cohort, each.look) for each in course.changes.overruled}
    rows = [
        {"stage": held.stage, "held": True, "month": held.month, "patients": each.outcomes}
        | each.model_dump()
        | {"overruled": (each.cohort, held.stage) in overruled}
        for held in course.held
        for each in held.cohorts
    ]
    rows += ahead.assign(held=False, overruled=False).to_dict("records")
    own = [name.replace("outcomes", "patients") for name in CohortSeen.model_fields]
    table = pd.DataFrame(rows, columns=["stage", "held", "month", *own, "overruled"])
    table.insert(0, "analysis", [_name(course, stage) for stage in table.pop("stage")])
    counts = ["responders", "patients", "pending", "not_evaluable", "futile_up_to", "go_from"]
    evidence = ["month", "prob_above", "futility_evidence", "success_evidence"]
    return table.astype(dict.fromkeys(counts, "Int64") | dict.fromkeys(evidence, float))

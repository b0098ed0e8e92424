"""What a committee must know besides the numbers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from basket.analysis.warnings import unsupported_go
from basket.core.words import counted, given_percent, listed, percent
from basket.design.spec.design import Design
from basket.endpoints.response.trial import Trial
from basket.monitoring.analyses import by_cohort
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.schedule import looks_passed_over
from basket.monitoring.data.changes import rows_in_data
from basket.monitoring.data.counts import Counts
from basket.monitoring.departures.description import interims, own_looks_not_held
from basket.monitoring.departures.error_rates import Errors
from basket.monitoring.prediction import expected_month
from basket.monitoring.record import FUTILITY, SUCCESS
from basket.monitoring.request import Request

# A smaller rise in an error would not show in its percentage.
LEAST_RISE = 0.001
ONLY_THE_NULL = (
    "To save time, only the trial as run was simulated, under the global null. For the plan "
    "beside it, and its scenarios, ask for the full error rates."
)
NO_ERROR_RATES = (
    "The departures may raise the type I error rate, which was not simulated, to give the "
    "actions at once. Ask for the prediction or the full error rates before reporting any Go."
)


def of_data(request: Request) -> Iterator[str]:
    history, trial = request.history, request.data
    design, rows = history.design, rows_in_data(history.design, history.changes, trial)
    if request.from_record:
        yield (
            f"{request.from_record} Patients already analysed stay in the model. If there are "
            "later counts, put them in the data."
        )
    recalled = {each.cohort for each in request.recalled}
    known = {*rows, *history.changes.dropped, *recalled}
    if absent := [name for name in design.cohorts if name not in known]:
        yield (
            f"The data lack {listed(absent)}, which is taken to mean no patients yet. If a cohort "
            "has been dropped, say so."
        )
    if unseen := [x for x in history.changes.dropped if x not in rows and x not in recalled]:
        yield (
            f"Neither the data nor the record has counts for {listed(unseen)}. A dropped cohort's "
            "patients stay in the model, so put them in the data if it had any."
        )
    for name in request.not_dropped:
        yield f"{name} had already stopped, so it is not dropped. It keeps that decision."
    if trial.benchmark:
        planned = dict(zip(design.cohorts, design.benchmark, strict=True))
        other = [x for x, row in rows.items() if not np.isclose(trial.benchmark[row], planned[x])]
        if other:
            yield (
                f"The data's benchmark is not the design's for {listed(other)}. The design's is "
                "used. Check that this is the right design."
            )
    if trial.missing:
        yield (
            f"No response is recorded for {counted(trial.missing, 'patient')}, who cannot then be "
            "responders. If they are still being followed, take missing responses as pending."
        )


def of_counts_replaced(history: TrialHistory, counts: Counts) -> Iterator[str]:
    """Of those given between analyses. An analysis that is contradicted has its own warning."""
    cohorts = history.design.cohorts
    analysed = by_cohort.counts_analysed(history.held, cohorts)
    revised = by_cohort.counts_contradicted(history, counts)
    told = {each.cohort for each in revised if each in analysed}
    latest = {each.cohort: each for each in revised if each.cohort not in told}
    for name, then in latest.items():
        row = cohorts.index(name)
        yield (
            f"{name} had {then.responders} of {then.outcomes} in earlier data, from which "
            f"{counts.responders[row]} of {counts.outcomes[row]} cannot have grown. Today's counts "
            "replace those. Check that they are the latest, and hold every patient from the start."
        )


def of_record(history: TrialHistory, counts: Counts) -> Iterator[str]:
    cohorts = history.design.cohorts
    for name, stop in history.stops.items():
        if (now := counts.enrolled[cohorts.index(name)]) > stop.enrolled:
            remedy = " If the stop was overruled, say so." if stop.action == FUTILITY else ""
            yield (
                f"{name} had {counted(stop.enrolled, 'patient')} when it stopped at "
                f"{history.name_of(stop.look)}, and now has {now:,}. It keeps its decision.{remedy}"
            )
    if history.plan.has_own_clocks:
        yield from _stopped_on_first_patients(history, counts)
        yield from _own_looks_missed(history, counts)
        yield from _after_own_final(history, counts)
    else:
        yield from _without_record(history)


def _stopped_on_first_patients(history: TrialHistory, counts: Counts) -> Iterator[str]:
    for held in history.held_on(counts):
        sizes = by_cohort.sizes_at(history, held.stage)
        for row in np.flatnonzero(by_cohort.judged_on_first_patients(history, held)):
            if (name := history.design.cohorts[row]) in history.stops and (
                history.stops[name].look == held.stage
            ):
                yield (
                    f"{name} has {counts.followed[row]} patients assessed, but "
                    f"{history.name_of(held.stage)} is on its first {sizes[row]}. The counts given "
                    "so far show that it stops there, whichever of them responded."
                )


def _own_looks_missed(history: TrialHistory, counts: Counts) -> Iterator[str]:
    cohorts, missed = history.design.cohorts, by_cohort.looks_missed(history, counts)
    # One that has had a later analysis can no longer have it, and is told of among the departures.
    known = own_looks_not_held(history, counts)
    still_open = {
        name: stages
        for name, stages in missed.items()
        if name not in known or history.stage_had[cohorts.index(name)] < stages[-1]
    }
    if still_open:
        which = listed(f"{name} ({interims(stages)})" for name, stages in still_open.items())
        remedy = (
            "First monitor"
            if still_open.keys() <= known.keys()
            else "Give the record, or first monitor"
        )
        yield (
            f"These data are past an analysis that is not on record for {which}. It is taken to "
            f"have been passed, which these counts do not show. {remedy} "
            "the cohort on just the patients of that analysis, with any later ones as pending."
        )


def _after_own_final(history: TrialHistory, counts: Counts) -> Iterator[str]:
    then, missed = by_cohort.when_decided(history, counts), own_looks_not_held(history, counts)
    for name, decision in history.final_decisions.items():
        row = history.design.cohorts.index(name)
        if counts.outcomes[row] > then.outcomes[row]:
            yield (
                f"{name} was decided on {then.responders[row]} of {then.outcomes[row]}, and now "
                f"has {counts.responders[row]} of {counts.outcomes[row]}. It keeps its decision."
            )
        if decision == "Go" and name in missed:
            yield (
                f"The Go for {name} takes {interims(missed[name])} to have been passed, which its "
                "counts do not show. To check that, take the final analysis back, and monitor the "
                "cohort on just the patients of the earlier one, with any later ones as pending."
            )


def _without_record(history: TrialHistory) -> Iterator[str]:
    inferred = {each.stage for each in history.held if each.chosen == "inferred"}
    stops = [
        f"{name} at {history.name_of(stop.look)}"
        for name, stop in history.stops.items()
        if stop.look in inferred
    ]
    if stops:
        yield (
            f"There is no record of these stops: {listed(stops)}. They are inferred, as each such "
            "cohort has just the size for that analysis and meets its rule on today's data. Check "
            "them, or give the record."
        )
    first = next((each for each in history.held if each.chosen != "inferred"), None)
    if first is None:
        return
    if unknown := list(map(str, looks_passed_over(history, first))):
        looks = "interim analyses" if len(unknown) > 1 else "interim analysis"
        yield (
            f"There is no record of {looks} {listed(unknown)}, so no cohort "
            "is taken to have stopped there. If one did, give the record."
        )
    if first is history.held[-1] and first.chosen == "due" and not first.on_time:
        yield (
            f"These data are past the time of {history.name_of(first.stage)}, and are taken as "
            "that analysis held late. If it was held already, give its record."
        )


def of_month(history: TrialHistory, counts: Counts) -> Iterator[str]:
    accrual = history.plan.accrual
    if accrual is None or counts.month is not None or history.has_ended:
        return
    if accrual.closes or any(history.timing(stage).month for stage in history.stages_ahead):
        guess = ""
        if history.plan.ends_by_accrual:
            month = expected_month(history.plan, accrual, counts)
            guess = f" Predictions take it as {month:.1f}, when the design expects these patients."
        yield f"The design goes by the calendar. Give the month, or state the analysis.{guess}"


def of_pending(cohorts: pd.DataFrame) -> Iterator[str]:
    differs = cohorts.action_best.notna() & (cohorts.action_best != cohorts.action_worst)
    if differs.any():
        yield (
            f"The pending patients could change the result for {listed(cohorts.cohort[differs])}. "
            "See their best and worst case before acting."
        )


def of_borrowing(history: TrialHistory, trial: Trial, cohorts: pd.DataFrame) -> Iterator[str]:
    """A stop for success is judged on the counts that it was made on."""
    plan, go = history.plan, (cohorts.decision == "Go").to_numpy()
    if plan.ends_by_count:
        go = go & [
            name in history.stops and plan.looks[history.stops[name].look - 1].success is not None
            for name in trial.cohorts
        ]
    at_stop = {x.cohort: x for held in history.held for x in held.cohorts if x.action == SUCCESS}
    responders, patients = list(trial.responders), list(trial.patients)
    for name, seen in at_stop.items():
        row = trial.cohorts.index(name)
        responders[row], patients[row] = seen.responders, seen.outcomes
    trial = replace(trial, responders=tuple(responders), patients=tuple(patients), decisions=())
    if doubt := unsupported_go(trial, go, plan.method, plan.settings):
        yield f"{doubt} Enrol more patients there before acting on it."


def of_errors(design: Design, errors: Errors) -> Iterator[str]:
    """An error counts as raised if it passes the plan's and any level by twice its noise."""
    name, words = "null_error", "the family-wise error rate"
    if design.error_kind == "per-cohort":
        name, words = "cohort_error", "the per-cohort type I error rate"
    where = "under the global null"
    if errors.actual.max_error is not None:
        name, where = "max_error", "in the worst case"
    error, noise = getattr(errors.actual, name), getattr(errors.actual, f"{name}_se")
    limits = {}
    if errors.planned:
        planned = getattr(errors.planned, name)
        limits[f"the planned {percent(planned)}"] = planned
        noise = np.hypot(noise, getattr(errors.planned, f"{name}_se"))
    if design.calibrate:
        limits[f"the level of {given_percent(design.calibrate.level)}"] = design.calibrate.level
    if limits and error > max(limits.values()) + 2 * noise + LEAST_RISE:
        yield (
            f"The departures raise {words} to {percent(error)} {where}, above {listed(limits)}. "
            "Report that error rate with any Go."
        )


def notes(design: Design, history: TrialHistory, is_method_chosen: bool) -> Iterator[str]:
    plan, label = history.plan, history.design.configured_methods[0].label
    if len(design.methods) > 1 and not is_method_chosen:
        yield f"The design has several methods. This trial is monitored by the first, {label}."
    if text := plan.method.approximation_text(plan.settings, len(plan.patients)):
        yield f"As in simulation, {text}"

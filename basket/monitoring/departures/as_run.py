"""The trial as it has run, put as a design that can be simulated."""

from dataclasses import replace
from typing import Any

import numpy as np

from basket.core.arrays import Array
from basket.core.cohorts import MAX_PATIENTS
from basket.core.errors import InputError
from basket.design.spec.design import Design
from basket.design.spec.sections import Look, PartialLook, Timing
from basket.monitoring.analyses import by_cohort
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts
from basket.monitoring.data.designs import of_cohorts
from basket.monitoring.departures.description import looks_not_held, own_looks_not_held
from basket.monitoring.record import CONTINUE, FUTILITY, RecordedAnalysis


def as_run(history: TrialHistory, counts: Counts) -> Design:
    """A design that plans what has happened so far, and keeps to the plan from here.

    A cohort that the rule stopped keeps its planned sizes, as it goes on in other trials.
    """
    design, cohorts, own_clocks = (
        history.design,
        history.design.cohorts,
        history.plan.has_own_clocks,
    )
    dropped = np.isin(cohorts, history.changes.dropped) & ~np.isin(cohorts, list(history.stops))
    finished = history.settled & ~history.stopped
    # Once the final sizes are known, accrual has nothing left to decide.
    # With a clock for each cohort, it still decides what each can borrow at its looks.
    has_ended = history.has_ended and bool(finished.any())
    is_fixed = has_ended and not own_clocks and not _lacks_a_timed_look(history)
    actual = counts.outcomes if is_fixed else counts.enrolled
    if own_clocks:  # Patients who were pending at a decision, or came later, played no part.
        actual = np.where(finished, by_cohort.when_decided(history, counts).followed, actual)
    sizes = np.where(finished | dropped, actual, np.maximum(history.plan.patients, actual))
    if has_ended and history.plan.ends_by_accrual:
        usual = np.maximum(round(actual[finished].mean()), actual)
        sizes = np.where(finished | dropped, sizes, np.minimum(sizes, usual))

    if not sizes.any():
        raise InputError("It has no patients.")
    patients = np.maximum(sizes, 1)
    least = np.minimum(design.settings.min_responders, patients)
    changed: dict[str, Any] = {
        "patients": tuple(patients.tolist()),
        "looks": _own_looks(history, counts, patients, dropped)
        if own_clocks
        else _looks(history, patients, dropped, is_fixed),
        "settings": replace(design.settings, min_responders=tuple(least.tolist())),
    }
    # A dropped cohort lends its data, and gets no Go at the end.
    if design.go_from is None:
        changed["threshold"] = tuple(np.where(dropped, 1, design.fixed_threshold).tolist())
    else:
        changed["go_from"] = tuple(np.where(dropped, MAX_PATIENTS, design.go_from).tolist())
    if has_ended:
        changed["final"] = Timing(by_cohort=history.plan.final.by_cohort)
    if is_fixed:
        changed["accrual"] = None
    elif has_ended and own_clocks and design.accrual:
        changed["accrual"] = replace(design.accrual, total=None, closes=None)
    elif design.accrual and design.accrual.total:
        total = max(design.accrual.total, int(counts.enrolled.sum()))
        changed["accrual"] = replace(design.accrual, total=total)
    design = replace(design, **changed)
    return replace(design, **of_cohorts(design, np.flatnonzero(sizes).tolist()))


def _lacks_a_timed_look(history: TrialHistory) -> bool:
    """Whether a timed look is not on record, so that only accrual can give its sizes."""
    known = {*(each.stage for each in history.held), *looks_not_held(history)}
    looks = enumerate(history.plan.looks, 1)
    return any(look.needs_accrual and stage not in known for stage, look in looks)


def _looks(history: TrialHistory, sizes: Array, dropped: Array, is_fixed: bool) -> tuple[Look, ...]:
    held = {each.stage: each for each in history.held if each.chosen != "inferred"}
    overruled = {each.look for each in history.changes.overruled}
    looks, so_far = [], np.zeros_like(sizes)
    for stage, look in enumerate(history.plan.looks, 1):
        if stage in looks_not_held(history):
            continue
        if stage in overruled:
            look = look.without_futility()
        patients = history.planned_sizes(stage)
        if stage in held and (is_fixed or not held[stage].on_time):
            patients = _sizes_at(history, held[stage], is_fixed)
        absent, dropped_later = _who_missed(history, held.get(stage), dropped)
        if patients is not None:
            empty = ~absent & (patients == 0)
            if empty.any() and look.success_for == "all":  # It kept all from succeeding.
                look = replace(look, success=None, success_against=None, success_for="each")
            absent |= empty
            # A design's look has at least one patient in each cohort.
            patients = np.clip(
                np.where(absent & ~dropped, 0, patients), np.maximum(so_far, 1), sizes
            )
            if (patients == so_far).all() or (patients == sizes).all():
                continue  # It would see nothing new, or have nothing left to stop.
            look = replace(look, **vars(Timing()), patients=tuple(patients.tolist()))
            so_far = patients
        if absent.any() or dropped_later.any():
            look = PartialLook(
                **vars(look),
                absent=tuple(absent.tolist()),
                dropped_later=tuple(dropped_later.tolist()),
            )
        looks.append(replace(look, binding=True))
    return tuple(looks)


def _own_looks(
    history: TrialHistory, counts: Counts, sizes: Array, dropped: Array
) -> tuple[Look, ...]:
    """Where each cohort has its own clock. One that missed a look is absent from it."""
    cohorts, not_held = history.design.cohorts, own_looks_not_held(history, counts)
    looks, so_far = [], np.zeros_like(sizes)
    for stage, look in enumerate(history.plan.looks, 1):
        patients, had_it = np.array(look.patients), np.zeros(len(cohorts), bool)
        for held in (each for each in history.held if each.stage == stage):
            judged = np.isin(cohorts, [each.cohort for each in held.judged])
            had_it |= judged
            if not held.on_time:
                patients = np.where(judged, Counts.of(held, cohorts).followed, patients)
        patients = np.clip(patients, np.maximum(so_far, 1), sizes)
        if (patients == so_far).all() or (patients == sizes).all():
            continue
        absent = np.array([stage in not_held.get(name, ()) for name in cohorts]) | (
            dropped & ~had_it
        )
        if any(each.look == stage for each in history.changes.overruled):
            look = look.without_futility()
        look = replace(look, patients=tuple(patients.tolist()), binding=True)
        none = (False,) * len(cohorts)
        looks.append(PartialLook(**vars(look), absent=tuple(absent.tolist()), dropped_later=none))
        so_far = patients
    return tuple(looks)


def _who_missed(
    history: TrialHistory, held: RecordedAnalysis | None, dropped: Array
) -> tuple[Array, Array]:
    """By cohort: those dropped before a look or added after it, and those dropped after it."""
    if held is None:
        return dropped.copy(), np.zeros_like(dropped)
    cohorts, actions = history.design.cohorts, {x.cohort: x.action for x in held.cohorts}
    took_part = np.array([actions.get(name) is not None for name in cohorts])
    went_on = np.array([actions.get(name) in (CONTINUE, FUTILITY) for name in cohorts])
    return (dropped & ~took_part) | ~np.isin(cohorts, list(actions)), dropped & went_on


def _sizes_at(history: TrialHistory, held: RecordedAnalysis, is_fixed: bool) -> Array:
    """A cohort that took no part in the look gets its planned size, or else the usual one."""
    counts = Counts.of(held, history.design.cohorts)
    actual = counts.outcomes if is_fixed else counts.followed
    took_part = np.isin(history.design.cohorts, [x.cohort for x in held.cohorts if x.action])
    planned = history.planned_sizes(held.stage)
    usual = round(actual[took_part].mean()) if took_part.any() else 1
    return np.where(took_part, actual, usual if planned is None else planned)

"""The trial as it has run, put as a design that can be simulated."""

from dataclasses import replace
from typing import Any

import numpy as np

from basket.core.arrays import Array
from basket.core.errors import InputError
from basket.design.spec.design import Design
from basket.design.spec.sections import Look, PartialLook, Timing
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts
from basket.monitoring.data.designs import of_cohorts
from basket.monitoring.departures.description import looks_not_held
from basket.monitoring.prediction import ends_by_accrual
from basket.monitoring.record import CONTINUE, FUTILITY, RecordedAnalysis


def as_run(history: TrialHistory, counts: Counts) -> Design:
    """A design that plans what has happened so far, and keeps to the plan from here.

    A cohort that the rule stopped keeps its planned sizes, as it goes on in other trials.
    """
    design, cohorts = history.design, history.design.cohorts
    dropped = np.isin(cohorts, history.changes.dropped) & ~np.isin(cohorts, list(history.stops))
    finished = ~history.stopped & history.has_ended
    # Once the final sizes are known, accrual has nothing left to decide.
    is_fixed = bool(finished.any()) and not _lacks_a_timed_look(history)
    actual = counts.outcomes if is_fixed else counts.enrolled
    sizes = np.where(finished | dropped, actual, np.maximum(history.plan.patients, actual))
    if finished.any() and ends_by_accrual(history.plan):
        usual = np.maximum(round(actual[finished].mean()), actual)
        sizes = np.where(finished | dropped, sizes, np.minimum(sizes, usual))

    if not sizes.any():
        raise InputError("It has no patients.")
    patients = np.maximum(sizes, 1)
    least = np.minimum(design.settings.min_responders, patients)
    changed: dict[str, Any] = {
        "patients": tuple(patients.tolist()),
        "looks": _looks(history, patients, dropped, is_fixed),
        # A dropped cohort lends its data, and gets no Go at the end.
        "threshold": tuple(np.where(dropped, 1, design.fixed_threshold).tolist()),
        "settings": replace(design.settings, min_responders=tuple(least.tolist())),
    }
    if finished.any():
        changed["final"] = None
    if is_fixed:
        changed["accrual"] = None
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
            look = replace(look, futility=0.0, futility_against=None)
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

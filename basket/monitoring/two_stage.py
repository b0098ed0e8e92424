"""Frequentist inference that allows for a cohort's one look for futility."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from basket.design.boundaries import at_look
from basket.efficacy.response import after_two_stages, single_stage
from basket.monitoring.analyses import by_cohort
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts
from basket.monitoring.departures.description import own_looks_not_held
from basket.monitoring.record import FUTILITY, CohortAtAnalysis, RecordedAnalysis

COLUMNS = ["cohort", "unbiased", "p_value", "lower", "upper", "responders", "patients", "basis"]

ADJUSTED = "adjusted for the look"
STOPPED = "stopped at the look"
UNADJUSTED = "not selected by the look"


def is_two_stage(history: TrialHistory) -> bool:
    """Whether the only look stops for futility alone, on the cohort's own responders."""
    plan = history.plan
    if len(plan.looks) != 1 or plan.looks[0].stops_for_success:
        return False
    return plan.looks[0].stops_for_futility and at_look(plan, plan.looks[0]) is not None


def two_stage_inference(history: TrialHistory, counts: Counts) -> pd.DataFrame:
    """A row for each cohort that has stopped or is complete."""
    rows = []
    if is_two_stage(history):
        has_ended = history.has_ended | ~history.is_open(counts)
        dropped = np.isin(history.design.cohorts, history.changes.dropped)
        finished = np.flatnonzero(has_ended & ~dropped & (counts.outcomes > 0)).tolist()
        if history.plan.has_own_clocks:
            counts = by_cohort.when_decided(history, counts)
        rows = [found for row in finished if (found := _of_cohort(history, counts, row))]
    return pd.DataFrame(rows, columns=COLUMNS)


def _of_cohort(history: TrialHistory, counts: Counts, row: int) -> dict[str, Any] | None:
    """None for a cohort that stopped on a first stage whose responders are not known."""
    plan, name = history.plan, history.design.cohorts[row]
    goal = plan.benchmark[row], plan.settings.level
    r, n = int(counts.responders[row]), int(counts.outcomes[row])
    looks = [
        (held, x)
        for held in history.held
        for x in held.judged
        if (held.stage, x.cohort) == (1, name)
    ]
    held, seen = looks[0] if looks else (None, None)
    size, futile_up_to = _boundary(history, row, held, seen)
    was_skipped = plan.has_own_clocks and name in own_looks_not_held(history, counts)
    if seen and name in history.stops:  # Patients who overran played no part in the stop.
        r, n, basis = seen.responders, seen.outcomes, STOPPED
        if held and by_cohort.judged_on_first_patients(history, held)[row]:
            fewest, most = by_cohort.responders_among_first(history, by_cohort.sizes_at(history, 1))
            if fewest[row] != most[row]:
                return None
            r, n = int(most[row]), size
    elif was_skipped or (seen and seen.action == FUTILITY) or not (size < n and futile_up_to < r):
        basis = UNADJUSTED  # Its look was skipped or overruled, or it had no second stage.
    else:
        basis = ADJUSTED
    found = single_stage(r, n, *goal)
    if basis == ADJUSTED:
        found = after_two_stages(r, n, int(futile_up_to), size, *goal)
    return {"cohort": name, **asdict(found), "responders": r, "patients": n, "basis": basis}


def _boundary(
    history: TrialHistory, row: int, held: RecordedAnalysis | None, seen: CohortAtAnalysis | None
) -> tuple[int, float]:
    """The evaluable patients at the cohort's look, and the most responders that stop it, or NaN."""
    plan, look = history.plan, history.plan.looks[0]
    assert look.patients is not None
    size = look.patients[row]
    if held and seen and by_cohort.judged_on_first_patients(history, held)[row]:
        size -= _not_evaluable_among_first(history, seen.cohort, size)
    elif held and seen and held.chosen != "inferred":
        size = min(seen.outcomes, size) if held.on_time else seen.outcomes
    as_held = at_look(plan, replace(look, patients=(size,) * len(look.patients)))
    assert as_held is not None
    return size, as_held.futile_up_to[row]


def _not_evaluable_among_first(history: TrialHistory, name: str, size: int) -> int:
    """The fewest that the counts given allow, which gives the largest p-value."""
    own = [each for each in history.counts_given if each.cohort == name]
    return max([0, *(min(each.not_evaluable, size - each.outcomes) for each in own)])

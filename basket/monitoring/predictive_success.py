"""What lies ahead of each cohort: its chance of a Go, and the responders that it needs."""

from typing import Any

import numpy as np
import pandas as pd

from basket.core.arrays import Array, taken
from basket.core.progress import Progress, shares_of
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.monitoring.actions import Actions
from basket.monitoring.analyses import by_cohort
from basket.monitoring.analyses.boundaries import Boundaries, boundaries, fits_for_boundaries
from basket.monitoring.analyses.cohort_status import without_todays_stops
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.rule import RuleAtAnalysis
from basket.monitoring.data.counts import Counts
from basket.monitoring.prediction import predict


def predictions_needed(actions: Actions) -> list[bool]:
    """One for the cohorts that go on, and one for those that stop today, had they gone on."""
    return [not actions.history.has_ended, bool(actions.result.cohorts.stops_now.any())]


def with_predictions(
    actions: Actions, draws: int, progress: Progress
) -> tuple[pd.DataFrame, Array | None]:
    """The table of cohorts, and their outcomes at the end unless the trial has ended."""
    history, counts, table = actions.history, actions.counts, actions.result.cohorts.copy()
    needed, final_sizes = predictions_needed(actions), None
    cases = [(history, ~history.settled), (without_todays_stops(history, counts), table.stops_now)]
    for is_needed, (case, rows), stage in zip(
        needed, cases, shares_of(progress, needed), strict=True
    ):
        if not is_needed:
            continue
        prediction = predict(case, counts, actions.labels, draws, stage)
        table.loc[rows, "predictive_prob"] = prediction.probability[rows]
        table.loc[rows, "predictive_prob_se"] = prediction.error[rows]
        if case is history:
            final_sizes = prediction.outcomes
    return table, final_sizes


def fits_ahead(history: TrialHistory) -> list[int]:
    """For the boundaries of each analysis ahead, and last for `needed_alone`."""
    fits = []
    for stage in history.stages_ahead:
        is_final = stage == history.final_stage
        sizes = history.plan.patients if is_final else history.planned_sizes(stage)
        if sizes is None or _is_unforeseeable(history, stage):
            fits.append(0)
        else:
            fits.append(fits_for_boundaries(history, stage, sizes[~history.settled]))
    return fits + fits[-1:]


def with_responders_needed(
    history: TrialHistory,
    counts: Counts,
    table: pd.DataFrame,
    final_sizes: Array,
    progress: Progress,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table of cohorts, and a row for each at each analysis ahead whose size is known."""
    *stages, last = shares_of(progress, fits_ahead(history))
    rates, rows, found = table["mean"].to_numpy(), [], {}
    for stage, searching in zip(history.stages_ahead, stages, strict=True):
        sizes = _sizes_at(history, stage, counts, final_sizes)
        if sizes is not None and not _is_unforeseeable(history, stage):
            found[stage] = _ahead(history, stage, counts, sizes, rates, searching)
            rows += _rows(history, stage, counts, sizes, found[stage])
    alone = _ahead(history, history.final_stage, counts, final_sizes, 0 * rates, last)

    to_come = final_sizes - counts.outcomes
    columns = {"to_come": to_come}
    for name, bounds in (("needed", found[history.final_stage]), ("needed_alone", alone)):
        needed = np.maximum(bounds.go_from - counts.responders, 0)
        columns[name] = np.where(needed <= to_come, needed, np.nan)
    going_on = pd.DataFrame(columns)[~history.settled].astype("Int64")
    return table.assign(**going_on), pd.DataFrame(rows)


def _is_unforeseeable(history: TrialHistory, stage: int) -> bool:
    """A cohort's own look borrows from the others as they will stand then, which is not known."""
    plan, look = history.plan, history.look(stage)
    return bool(look and look.by_cohort and look.needs_posterior and plan.borrows)


def _sizes_at(
    history: TrialHistory, stage: int, counts: Counts, final_sizes: Array
) -> Array | None:
    if stage == history.final_stage:
        return final_sizes
    if (sizes := history.planned_sizes(stage)) is None:
        return None
    return np.clip(sizes - counts.not_evaluable, counts.outcomes, final_sizes)


def _ahead(
    history: TrialHistory,
    stage: int,
    counts: Counts,
    sizes: Array,
    rates: Array,
    progress: Progress,
) -> Boundaries:
    """At an analysis to come, if the other cohorts' further patients respond at `rates`."""
    expected = counts.responders + np.round(rates * (sizes - counts.outcomes)).astype(int)
    judged = ~history.settled & (sizes > 0)
    if stage < history.final_stage:
        judged &= sizes + counts.not_evaluable < history.plan.patients
    batch = Batch(Binomial(expected[None], sizes[None]), history.plan.benchmark)
    return boundaries(RuleAtAnalysis(history, stage, judged, progress), batch, judged)


def _rows(
    history: TrialHistory, stage: int, counts: Counts, sizes: Array, found: Boundaries
) -> list[dict[str, Any]]:
    has_it_ahead = ~history.settled
    if history.plan.has_own_clocks:
        has_it_ahead &= by_cohort.next_stages(history, counts) <= stage
    return [
        {"stage": stage, "cohort": history.design.cohorts[row], "patients": sizes[row]}
        | vars(taken(found, row))
        for row in np.flatnonzero(has_it_ahead)
    ]

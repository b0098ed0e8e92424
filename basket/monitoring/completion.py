"""The slow part of a result, which follows its actions: boundaries, prediction and error rates."""

from dataclasses import dataclass, replace

import pandas as pd

from basket.core.errors import InputError
from basket.core.progress import Progress, part_of, shares_of
from basket.core.words import listed
from basket.design.simulate.chunks import seconds_per_fit
from basket.design.simulate.runner import ONE_BLAS_THREAD
from basket.monitoring import warnings
from basket.monitoring.actions import Actions, looks_table
from basket.monitoring.analyses.boundaries import (
    fits_for_recorded_boundaries,
    with_recorded_boundaries,
)
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts
from basket.monitoring.data.designs import as_planned
from basket.monitoring.departures.as_run import as_run
from basket.monitoring.departures.error_rates import (
    QUICK_SECONDS,
    after_departure,
    is_in_full,
    seconds_for_errors,
)
from basket.monitoring.estimates import final_estimates
from basket.monitoring.prediction import PRACTICAL_SECONDS, draws_for, is_exact, seconds_per_draw
from basket.monitoring.predictive_success import (
    fits_ahead,
    predictions_needed,
    with_predictions,
    with_responders_needed,
)
from basket.monitoring.results import Monitoring


@dataclass(frozen=True)
class Workload:
    """Which parts are worked out. A part that is left out takes 0 seconds."""

    draws: int
    full_errors: bool
    boundaries: float
    prediction: float
    responders_needed: float
    error_rates: float
    notes: tuple[str, ...]
    """What is left out, and how to get it."""

    @property
    def seconds(self) -> list[float]:
        return [self.boundaries, self.prediction, self.responders_needed, self.error_rates]


def workload(actions: Actions, prediction_draws: int | None, full_errors: bool) -> Workload:
    history, result = actions.history, actions.result
    draws = draws_for(history.plan) if prediction_draws is None else int(prediction_draws)
    a_fit, predictions = seconds_per_fit(history.plan), sum(predictions_needed(actions))
    # A search for boundaries may take as long as the prediction that was asked for.
    affordable = max(draws, (PRACTICAL_SECONDS if draws else QUICK_SECONDS) / a_fit)
    searches = {
        "the boundaries of the analyses held": sum(fits_for_recorded_boundaries(history)),
        "the responders needed for a Go": sum(fits_ahead(history)) if draws else 0,
    }
    left_out = {name: fits for name, fits in searches.items() if fits > affordable}
    recorded, ahead = (0 if name in left_out else fits for name, fits in searches.items())

    notes = []
    if predictions and not draws:
        notes.append("The final analysis was not predicted, as asked.")
    if left_out:
        notes.append(
            f"To save time, {listed(left_out)} are left out. They are worked out when at least "
            f"{max(left_out.values()):,} prediction draws are asked for."
        )
    errors = 0.0
    if result.departures or (history.has_ended and full_errors):
        errors = seconds_for_errors(actions.planned, result.record.planned_errors, full_errors)
    if errors > QUICK_SECONDS and not (draws or full_errors):
        errors = 0.0
    return Workload(
        draws=draws,
        full_errors=full_errors,
        boundaries=recorded * a_fit,
        prediction=predictions * draws * seconds_per_draw(history.plan),
        responders_needed=ahead * a_fit,
        error_rates=errors,
        notes=tuple(notes),
    )


def complete(actions: Actions, work: Workload, progress: Progress) -> Monitoring:
    history, counts, result = actions.history, actions.counts, actions.result
    bounding, predicting, searching, simulating = shares_of(progress, work.seconds)
    cohorts, ahead = result.cohorts, pd.DataFrame()
    with ONE_BLAS_THREAD:
        if history.has_ended:
            result = replace(
                result, estimates=final_estimates(history, counts, cohorts, part_of(bounding, 0, 0))
            )
        if work.boundaries or not any(fits_for_recorded_boundaries(history)):
            history = with_recorded_boundaries(history, bounding)
        if work.prediction:
            cohorts, sizes = with_predictions(actions, work.draws, predicting)
            if (work.responders_needed or not any(fits_ahead(history))) and sizes is not None:
                cohorts, ahead = with_responders_needed(history, counts, cohorts, sizes, searching)
    result = replace(
        result,
        cohorts=cohorts,
        looks=looks_table(history, ahead),
        notes=(*result.notes, *work.notes),
        record=result.record.model_copy(update={"analyses": history.held}),
        prediction_draws=work.draws if work.prediction and not is_exact(history.plan) else 0,
    )
    if work.error_rates:
        return _with_error_rates(result, history, counts, work.full_errors, simulating)
    if result.departures:
        return replace(result, warnings=(*result.warnings, warnings.NO_ERROR_RATES))
    return result


def for_final_report(result: Monitoring, progress: Progress) -> Monitoring:
    """With the error rates as run, which a finished trial's report always gives."""
    if not result.has_ended or result.errors is not None:
        return result
    record, cohorts = result.record, result.running.cohorts
    history = TrialHistory(result.running, record.changes, record.analyses, record.counts_given)
    counts = Counts.from_rows(record.counts_by_cohort().values(), cohorts, result.month)
    others = tuple(each for each in result.warnings if each != warnings.NO_ERROR_RATES)
    return _with_error_rates(replace(result, warnings=others), history, counts, False, progress)


def _with_error_rates(
    result: Monitoring, history: TrialHistory, counts: Counts, full_errors: bool, progress: Progress
) -> Monitoring:
    design, record = result.design, result.record
    planned = as_planned(design, record.method, record.threshold)
    try:
        actual = as_run(history, counts) if result.departures else planned
    except InputError as error:
        warning = f"The trial as run cannot be simulated for its error rates. {error}"
        return replace(result, warnings=(*result.warnings, warning))
    errors = after_departure(design, planned, actual, record.planned_errors, full_errors, progress)
    notes = () if is_in_full(planned, full_errors) else (warnings.ONLY_THE_NULL,)
    return replace(
        result,
        errors=errors.table(),
        warnings=(
            *result.warnings,
            *(warnings.of_errors(design, errors) if result.departures else ()),
        ),
        notes=(*result.notes, *notes),
        record=result.record.model_copy(update={"planned_errors": errors.planned}),
    )

"""The slow part of a result, which follows its actions: boundaries, prediction and error rates."""

from dataclasses import dataclass, replace

import pandas as pd

from basket.core.errors import InputError
from basket.core.progress import Progress, shares_of
from basket.core.words import listed
from basket.design.simulate.chunks import seconds_per_fit
from basket.design.simulate.runner import ONE_BLAS_THREAD
from basket.monitoring import warnings
from basket.monitoring.actions import Actions, looks_table
from basket.monitoring.analyses.boundaries import (
    fits_for_recorded_boundaries,
    with_recorded_boundaries,
)
from basket.monitoring.departures.as_run import as_run
from basket.monitoring.departures.error_rates import (
    QUICK_SECONDS,
    after_departure,
    is_in_full,
    seconds_for_errors,
)
from basket.monitoring.prediction import PRACTICAL_SECONDS, draws_for, is_exact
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
    if result.departures:
        errors = seconds_for_errors(actions.planned, result.record.planned_errors, full_errors)
    if errors > QUICK_SECONDS and not (draws or full_errors):
        errors = 0.0
    return Workload(
        draws=draws,
        full_errors=full_errors,
        boundaries=recorded * a_fit,
        prediction=predictions * draws * a_fit,
        responders_needed=ahead * a_fit,
        error_rates=errors,
        notes=tuple(notes),
    )


def complete(actions: Actions, work: Workload, progress: Progress) -> Monitoring:
    history, counts, result = actions.history, actions.counts, actions.result
    bounding, predicting, searching, simulating = shares_of(progress, work.seconds)
    cohorts, ahead = result.cohorts, pd.DataFrame()
    with ONE_BLAS_THREAD:
        if work.boundaries or not any(fits_for_recorded_boundaries(history)):
            history = with_recorded_boundaries(history, bounding)
        if work.prediction:
            cohorts, sizes = with_predictions(actions, work.draws, predicting)
            if work.responders_needed and sizes is not None:
                cohorts, ahead = with_responders_needed(history, counts, cohorts, sizes, searching)
    result = replace(
        result,
        cohorts=cohorts,
        looks=looks_table(history, ahead),
        notes=(*result.notes, *work.notes),
        record=result.record.model_copy(update={"analyses": history.held}),
        prediction_draws=work.draws if work.prediction and not is_exact(history.plan) else 0,
    )
    if not result.departures:
        return result
    if not work.error_rates:
        return replace(result, warnings=(*result.warnings, warnings.NO_ERROR_RATES))
    return _with_error_rates(result, actions, work.full_errors, simulating)


def _with_error_rates(
    result: Monitoring, actions: Actions, full_errors: bool, progress: Progress
) -> Monitoring:
    try:
        actual = as_run(actions.history, actions.counts)
    except InputError as error:
        warning = f"The trial as run cannot be simulated for its error rates. {error}"
        return replace(result, warnings=(*result.warnings, warning))
    design, planned, known = result.design, actions.planned, result.record.planned_errors
    errors = after_departure(design, planned, actual, known, full_errors, progress)
    notes = () if is_in_full(planned, full_errors) else (warnings.ONLY_THE_NULL,)
    return replace(
        result,
        errors=errors.table(),
        warnings=(*result.warnings, *warnings.of_errors(design, errors)),
        notes=(*result.notes, *notes),
        record=result.record.model_copy(update={"planned_errors": errors.planned}),
    )

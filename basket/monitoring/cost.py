"""The seconds that each stage of monitoring takes, from its method's `cost`."""

from basket.design.cost import core_seconds
from basket.design.simulate.chunks import seconds_per_fit
from basket.design.spec.design import Design
from basket.monitoring.data.designs import as_planned, plan_of
from basket.monitoring.departures.error_rates import seconds_for_errors, to_calibrate
from basket.monitoring.prediction import draws_for, seconds_per_draw
from basket.monitoring.results import Monitoring

FITS_FOR_ACTIONS = 5


def of_actions(design: Design, method: str, is_new: bool) -> list[float]:
    """To calibrate the threshold, and to apply the rule."""
    calibrating = (
        core_seconds(to_calibrate(design, method))
        if design.alone(method).calibrate and is_new
        else 0
    )
    return [calibrating, FITS_FOR_ACTIONS * seconds_per_fit(plan_of(design, method))]


def of_prediction(design: Design, method: str, draws: int | None) -> float:
    """A look that stops a cohort is predicted twice."""
    plan = plan_of(design, method)
    return 2 * (draws_for(plan) if draws is None else draws) * seconds_per_draw(plan)


def of_final_report(result: Monitoring) -> float:
    """For the error rates that it lacks."""
    if not result.has_ended or result.errors is not None:
        return 0
    record = result.record
    planned = as_planned(result.design, record.method, record.threshold)
    return seconds_for_errors(planned, record.planned_errors, asked=False)

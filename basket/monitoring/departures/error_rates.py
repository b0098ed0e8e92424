"""The design's threshold and error rates, as planned and as the trial has run, by `simulate`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from basket.core.progress import Progress, shares_of
from basket.design.cost import affordable_exactly, core_seconds
from basket.design.results import records
from basket.design.simulation import simulate
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.monitoring.data.designs import NULL
from basket.monitoring.record import ErrorRates

# Unless asked, the plan and its scenarios are simulated too only if all that takes no longer.
QUICK_SECONDS = 5


class Errors(NamedTuple):
    planned: ErrorRates | None
    actual: ErrorRates

    def table(self) -> pd.DataFrame:
        found = {name: each for name, each in self._asdict().items() if each}
        return pd.DataFrame([{"sizes": name} | each.model_dump() for name, each in found.items()])


def to_calibrate(design: Design, method: str) -> Design:
    """Its threshold is the whole design's, since no seed depends on the other methods."""
    design = replace(design.alone(method), sample_size=None, search=None, simon=None)
    if design.calibrate and design.calibrate.over == "null":
        return replace(_in_the_null(design), worst_case=None)
    return design


def threshold_of(design: Design, method: str, progress: Progress) -> tuple[float, ...]:
    """By cohort."""
    threshold = design.fixed_threshold
    if design.alone(method).calibrate:
        threshold = simulate(to_calibrate(design, method), progress=progress).errors.threshold[0]
    return tuple(np.broadcast_to(threshold, len(design.cohorts)).tolist())


def _error_rates(design: Design, prefer_exact: bool, progress: Progress) -> ErrorRates:
    result = simulate((prefer_exact and affordable_exactly(design)) or design, progress=progress)
    [errors], null = records(result.errors), result.cohorts[result.cohorts.scenario == NULL]
    [whole] = records(result.summary[result.summary.scenario == NULL])
    errors |= {"null_error": whole["fwer"], "null_error_se": whole["fwer_se"]}
    # Exchangeable cohorts share one true error, and averaging them keeps the highest from noise.
    groups = (
        Plan.of(design, design.configured_methods[0])
        .exchangeable_groups(np.array(design.benchmark))
        .T
    )
    highest = max((null.go_rate[group].mean(), null.go_rate_se[group].mean()) for group in groups)
    found = errors | {"cohort_error": highest[0], "cohort_error_se": highest[1]}
    return ErrorRates.model_validate({name: found.get(name) for name in ErrorRates.model_fields})


def is_in_full(planned: Design, asked: bool) -> bool:
    """Whether to take in the plan and its scenarios. A level held in the worst case needs it."""
    return asked or planned.region is not None or 2 * core_seconds(planned) <= QUICK_SECONDS


def seconds_for_errors(planned: Design, known: ErrorRates | None, asked: bool) -> float:
    if is_in_full(planned, asked):
        return core_seconds(planned) * (1 if known else 2)
    return core_seconds(_in_the_null(planned))


def after_departure(
    design: Design,
    planned: Design,
    actual: Design,
    known: ErrorRates | None,
    asked_in_full: bool,
    progress: Progress,
) -> Errors:
    """`known` are the planned ones, if the record has them."""
    if not is_in_full(planned, asked_in_full):
        return Errors(known, _error_rates(_in_the_null(actual), design.exact, progress))
    first, second = shares_of(progress, [known is None, 1])
    known = known or _error_rates(planned, design.exact, first)
    return Errors(known, known if actual is planned else _error_rates(actual, design.exact, second))


def _in_the_null(design: Design) -> Design:
    return replace(design, scenarios={NULL: design.benchmark})

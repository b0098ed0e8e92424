"""The measures of a design's conditions, laid out as the tables of its result."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from basket.core.progress import Progress, each_of
from basket.design.optimise.worst_case.results import WorstCaseResult
from basket.design.simulate.estimates import (
    UNDEFINED,
    Estimate,
    OperatingCharacteristics,
    with_errors,
)
from basket.design.spec.design import Design
from basket.design.spec.plan import SimulationCondition
from basket.design.spec.sections import Each, Truth

_TRIAL_MEASURES = (
    *("fwer", "type_one_error", "power", "correct_decisions", "mse", "coverage", "width"),
    *("mean_clusters", "true_partition", "cohorts_stopped", "all_stopped", "expected_patients"),
    *("aab", "sd_clusters", "cohorts_succeeded", "assurance", "wrong_go", "duration", "overrun"),
)
_COHORT_MEASURES = (
    *("go_rate", "bias", "cohort_mse", "cohort_coverage", "cohort_width"),
    *("stop_rate", "cohort_patients"),
)
_LATER_COHORT_MEASURES = ("consider_rate", "success_rate", "cohort_wrong_go")


def by_scenario(
    design: Design, found: list[dict[Truth, OperatingCharacteristics]], progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The tables of trials, of cohorts and of the numbers of clusters."""
    trials, cohorts, clusters = [], [], []
    for scenario, truth in each_of(list(design.scenarios.items()), progress, "Making the tables"):
        for measured in (each[truth] for each in found):
            key = {"scenario": scenario, "method": measured.condition.plan.name}
            trials.append(key | _trial_row(design, measured))
            cohorts.append(pd.DataFrame(key | _cohort_columns(design, measured)))
            clusters.append(pd.DataFrame(key | _cluster_columns(measured)))
    stacked = (pd.concat(each, ignore_index=True) for each in (cohorts, clusters))
    return pd.DataFrame(trials), next(stacked), next(stacked)


def errors(
    design: Design,
    found: list[dict[Truth, OperatingCharacteristics]],
    overruled: list[OperatingCharacteristics],
    cases: list[WorstCaseResult],
) -> pd.DataFrame:
    rows = [_error_row(design, measured) for measured in found]
    for row, measured in zip(rows, overruled, strict=False):
        row |= with_errors({"overruled_error": measured.error(design.error_kind)})
    for row, case in zip(rows, cases, strict=False):
        row |= with_errors({"max_error": case.error})
        row["max_error_rates"] = tuple(case.maximum.own_rates.tolist())
    return pd.DataFrame(rows)


def _columns(measured: OperatingCharacteristics, names: Iterable[str]) -> dict[str, Any]:
    return with_errors({name: measured[name] for name in names})


def _each_look(measured: OperatingCharacteristics, name: str) -> list[str]:
    return [f"{name}_look_{number}" for number in range(1, len(measured.condition.plan.looks) + 1)]


def _threshold(condition: SimulationCondition) -> Each | None:
    return np.nan if condition.plan.ends_by_count else condition.threshold


def _trial_row(design: Design, measured: OperatingCharacteristics) -> dict[str, Any]:
    names = [*_TRIAL_MEASURES, *_each_look(measured, "held")]
    names += _each_look(measured, "month") if design.accrual else []
    threshold = {"threshold": _threshold(measured.condition)}
    later = ["decision_month"] if design.accrual else []
    columns = threshold | _columns(measured, names) | measured.duration_quantiles
    return columns | _columns(measured, later)


def _cohort_columns(design: Design, measured: OperatingCharacteristics) -> dict[str, Any]:
    truth = {
        "cohort": design.cohorts,
        "true_rate": measured.condition.rates,
        "active": measured.active,
    }
    first = _columns(measured, [*_COHORT_MEASURES, *_each_look(measured, "stop_rate")])
    later = [*_LATER_COHORT_MEASURES, *_each_look(measured, "success_rate")]
    if design.accrual:
        later += ["cohort_overrun", "cohort_decision_month", *_each_look(measured, "cohort_month")]
    return truth | first | measured.cohort_quantiles | _columns(measured, later)


def _cluster_columns(measured: OperatingCharacteristics) -> dict[str, Any]:
    share = measured.estimates.get("cluster_count", Estimate(np.empty(0), np.empty(0)))
    clusters = np.arange(1, len(share.value) + 1)
    return {"clusters": clusters, "share": share.value, "share_se": share.error}


def _error_row(design: Design, measured: dict[Truth, OperatingCharacteristics]) -> dict[str, Any]:
    null, condition = measured.get(design.benchmark), next(iter(measured.values())).condition
    mixed = {
        scenario: measured[truth].error(design.error_kind)
        for scenario, truth in design.scenarios.items()
        if measured[truth].is_mixed
    }
    worst = max(mixed, key=mixed.__getitem__, default=None)
    found = {
        "null_error": null.error(design.error_kind) if null else UNDEFINED,
        "worst_error": UNDEFINED if worst is None else mixed[worst],
    }
    rule = {
        "method": condition.plan.name,
        "threshold": _threshold(condition),
        "error": design.error_kind,
    }
    return rule | with_errors(found) | {"worst_scenario": worst}

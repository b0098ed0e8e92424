"""`simulate`: run a design and assemble its tables."""

import os
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from basket.common.progress import Progress, no_progress
from basket.common.versions import versions
from basket.design import cautions
from basket.design.cost import core_seconds
from basket.design.evaluation import Truth, evaluate
from basket.design.files import read_design
from basket.design.measures import UNDEFINED, Estimate, Measured
from basket.design.results import Simulation
from basket.design.runner import Runner
from basket.design.sample_size import power_curve
from basket.design.spec import Design
from basket.design.trials import Plan
from basket.design.workers import POOL_IN_USE

_TRIAL_MEASURES = (
    *("fwer", "type_one_error", "power", "correct_decisions", "mse", "coverage", "width"),
    *("mean_clusters", "true_partition", "cohorts_stopped", "all_stopped", "expected_patients"),
    *("aab", "sd_clusters"),
)
_COHORT_MEASURES = (
    *("go_rate", "bias", "cohort_mse", "cohort_coverage", "cohort_width"),
    *("stop_rate", "cohort_patients", "consider_rate"),
)


def simulate(
    design: Design | str | os.PathLike[str],
    executor: Executor | None = None,
    *,
    progress: Progress = no_progress,
) -> Simulation:
    """The operating characteristics of a design, or of the design file at a path.

    The work runs on `executor`, or else on all of this machine's cores, with the same result.
    `progress(fraction, activity)` is called as the work goes, and may raise to stop it.
    """
    design = design if isinstance(design, Design) else read_design(design)
    runner = Runner(executor, core_seconds(design), progress)
    plans = [Plan.of(design, method) for method in design.methods]
    with POOL_IN_USE:
        found = evaluate(design, plans, design.truths, runner, "Simulating trials")
        curve = power_curve(design, design.sample_size, runner) if design.sample_size else None
    trials, cohorts, clusters = [], [], []
    for scenario, truth in design.scenarios.items():
        runner.report("Making the tables")
        for method, measured in zip(design.methods, found, strict=True):
            key = {"scenario": scenario, "method": method}
            trials.append(key | _trial_row(measured[truth]))
            cohorts.append(pd.DataFrame(key | _cohort_columns(design, measured[truth])))
            clusters.append(pd.DataFrame(key | _cluster_columns(measured[truth])))
    simulation = Simulation(
        design,
        pd.DataFrame(trials),
        pd.concat(cohorts, ignore_index=True),
        pd.concat(clusters, ignore_index=True),
        pd.DataFrame([_error_row(design, measured) for measured in found]),
        curve,
        warnings=(),
        notes=tuple(cautions.notes(design)),
        versions=versions(),
    )
    return replace(simulation, warnings=tuple(cautions.warnings(simulation)))


def _with_errors(measures: dict[str, Estimate]) -> dict[str, Any]:
    columns = {}
    for name, estimate in measures.items():
        # A single number stays one, and does not become an array in a table's cell.
        columns[name], columns[f"{name}_se"] = estimate.value.tolist(), estimate.error.tolist()
    return columns


def _trial_row(measured: Measured) -> dict[str, Any]:
    measures = {name: measured[name] for name in _TRIAL_MEASURES}
    return {"threshold": measured.study.threshold} | _with_errors(measures)


def _cohort_columns(design: Design, measured: Measured) -> dict[str, Any]:
    measures = {name: measured[name] for name in _COHORT_MEASURES}
    by_look = measured["stop_rate_by_look"]
    for look in range(len(design.looks)):
        measures[f"stop_rate_look_{look + 1}"] = Estimate(by_look.value[look], by_look.error[look])
    truth = {"cohort": design.cohorts, "true_rate": measured.study.rates, "active": measured.active}
    box = {f"estimate_{name}": values for name, values in measured.box.items()}
    return truth | _with_errors(measures) | box


def _cluster_columns(measured: Measured) -> dict[str, Any]:
    share = measured.estimates.get("cluster_count", Estimate(np.empty(0), np.empty(0)))
    clusters = np.arange(1, len(share.value) + 1)
    return {"clusters": clusters, "share": share.value, "share_se": share.error}


def _error_row(design: Design, measured: dict[Truth, Measured]) -> dict[str, Any]:
    null, study = measured.get(design.benchmark), next(iter(measured.values())).study
    mixed = {
        scenario: measured[truth].error(design.error_kind)
        for scenario, truth in design.scenarios.items()
        if 0 < measured[truth].active.sum() < len(truth)
    }
    worst = max(mixed, key=mixed.__getitem__, default=None)
    errors = {
        "null_error": null.error(design.error_kind) if null else UNDEFINED,
        "worst_error": UNDEFINED if worst is None else mixed[worst],
    }
    rule = {"method": study.plan.method.name, "threshold": study.threshold}
    return rule | {"error": design.error_kind} | _with_errors(errors) | {"worst_scenario": worst}

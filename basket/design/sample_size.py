"""The smallest cohort size that reaches a wanted power.

Counts are discrete, so power rises in a saw-tooth and bisection could miss the smallest size.
Sizes are tried in order, until the power has held for a few in a row.
"""

import pandas as pd

from basket.common.arrays import slices
from basket.design.evaluation import evaluate
from basket.design.runner import Runner
from basket.design.spec import Design, SizeSearch
from basket.design.trials import Plan

SIZES_AT_ONCE = 4
SIZES_TO_HOLD = 3


def power_curve(design: Design, search: SizeSearch, runner: Runner) -> pd.DataFrame:
    """A row for each method and size tried."""
    methods = list(design.methods)
    truth = design.scenarios[search.scenario]
    rows: dict[str, list[dict[str, object]]] = {method: [] for method in methods}
    for part in slices(len(search.sizes), SIZES_AT_ONCE):
        sizes = search.sizes[part]
        plans = [Plan.of(design, method, size) for method in methods for size in sizes]
        activity = f"Trying cohorts of {sizes[0]} and more"
        found = evaluate(design, plans, [design.benchmark, truth], runner, activity)
        for plan, measured in zip(plans, found, strict=True):
            power, power_se = measured[truth].lowest_power()
            error, error_se = measured[design.benchmark].error(design.error_kind)
            mixed_error, mixed_error_se = measured[truth].error(design.error_kind)
            rows[plan.method.name].append(
                {
                    "method": plan.method.name,
                    "patients": int(plan.stages[-1, 0]),
                    "threshold": measured[truth].study.threshold,
                    "power": power,
                    "power_se": power_se,
                    "null_error": error,
                    "null_error_se": error_se,
                    "scenario_error": float(mixed_error),
                    "scenario_error_se": float(mixed_error_se),
                    "reached": bool(power >= search.power),
                }
            )
        methods = [
            method
            for method in methods
            if [row["reached"] for row in rows[method][-SIZES_TO_HOLD:]] != [True] * SIZES_TO_HOLD
        ]
        if not methods:
            break
    return pd.DataFrame([row for each in rows.values() for row in each])


def first_reached(curve: pd.DataFrame) -> pd.DataFrame:
    """The row of each method's smallest sufficient size, for those that have one."""
    return curve[curve.reached].drop_duplicates("method")


def smallest_sizes(curve: pd.DataFrame) -> dict[str, int | None]:
    reached = first_reached(curve).set_index("method").patients
    return {name: int(reached[name]) if name in reached else None for name in curve.method.unique()}

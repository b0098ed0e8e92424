"""The smallest cohort size that reaches a wanted power.

Counts are discrete, so power rises in a saw-tooth and bisection could miss the smallest size.
Sizes are tried in order, until the power has held for a few in a row.
"""

from typing import Any

import pandas as pd

from basket.core.arrays import slices
from basket.design.cost import seconds_for_search, seconds_for_sizes
from basket.design.engine import Engine
from basket.design.likely_sizes import SIZES_AT_ONCE, SIZES_TO_HOLD, likely_sizes
from basket.design.optimise.evaluation import evaluate
from basket.design.simulate.estimates import with_errors
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan
from basket.design.spec.sections import SizeSearch


def power_curve(design: Design, search: SizeSearch, engine: Engine) -> pd.DataFrame:
    """A row for each method and size tried."""
    searching, truth = design.methods_under_the_rule, design.scenarios[search.scenario]
    truths = [design.benchmark, truth]
    rows: dict[str, list[dict[str, Any]]] = {each.name: [] for each in searching}
    afterwards = seconds_for_search(design)
    for part in slices(len(search.sizes), SIZES_AT_ONCE):
        seconds = afterwards
        for each in searching:
            to_come = likely_sizes(design, search, [row["power"] for row in rows[each.name]])
            seconds += seconds_for_sizes(design, each, to_come)
        engine.runner.expect(seconds)
        sizes = search.sizes[part]
        plans = [Plan.of(design, configured, size) for configured in searching for size in sizes]
        found = evaluate(
            design, plans, truths, engine.doing(f"Trying cohorts of {sizes[0]} and more")
        )
        for plan, _, measured in found:
            power = measured[truth].lowest_power()
            measures = {
                "power": power,
                "null_error": measured[design.benchmark].error(design.error_kind),
                "scenario_error": measured[truth].error(design.error_kind),
            }
            size = {"method": plan.name, "patients": int(plan.patients[0])}
            threshold = {"threshold": measured[truth].condition.threshold}
            reached = {"reached": bool(power.value >= search.power)}
            rows[plan.name].append(size | threshold | with_errors(measures) | reached)
        searching = [each for each in searching if not _has_held(rows[each.name])]
        if not searching:
            break
    return pd.DataFrame([row for each in rows.values() for row in each])


def _has_held(rows: list[dict[str, Any]]) -> bool:
    return [row["reached"] for row in rows[-SIZES_TO_HOLD:]] == [True] * SIZES_TO_HOLD

"""The smallest cohort size that reaches a wanted power.

Counts are discrete, so power rises in a saw-tooth and bisection could miss the smallest size.
Sizes are tried in order, until the power has held for a few in a row.
"""

import pandas as pd

from basket.common.arrays import slices
from basket.design.engine import Engine
from basket.design.evaluation import evaluate
from basket.design.parts import SizeSearch
from basket.design.plan import Plan
from basket.design.spec import Design
from basket.design.tables import with_errors

SIZES_AT_ONCE = 4
SIZES_TO_HOLD = 3


def power_curve(design: Design, search: SizeSearch, engine: Engine) -> pd.DataFrame:
    """A row for each method and size tried."""
    searching, truth = design.approaches, design.scenarios[search.scenario]
    truths = [design.benchmark, truth]
    rows: dict[str, list[dict[str, object]]] = {each.name: [] for each in searching}
    for part in slices(len(search.sizes), SIZES_AT_ONCE):
        sizes = search.sizes[part]
        plans = [Plan.of(design, approach, size) for approach in searching for size in sizes]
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
            threshold = {"threshold": measured[truth].study.threshold}
            reached = {"reached": bool(power.value >= search.power)}
            rows[plan.name].append(size | threshold | with_errors(measures) | reached)
        searching = [each for each in searching if not _has_held(rows[each.name])]
        if not searching:
            break
    return pd.DataFrame([row for each in rows.values() for row in each])


def _has_held(rows: list[dict[str, object]]) -> bool:
    return [row["reached"] for row in rows[-SIZES_TO_HOLD:]] == [True] * SIZES_TO_HOLD


def first_reached(curve: pd.DataFrame) -> pd.DataFrame:
    """The row of each method's smallest sufficient size, for those that have one."""
    return curve[curve.reached].drop_duplicates("method")


def smallest_sizes(curve: pd.DataFrame) -> dict[str, int | None]:
    reached = first_reached(curve).set_index("method").patients
    return {name: int(reached[name]) if name in reached else None for name in curve.method.unique()}

"""Each method's worst case, and its power against that error over all thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from basket.common.arrays import Array
from basket.design.curves import OWN, THRESHOLDS, Aim
from basket.design.engine import Engine
from basket.design.measured import Estimate
from basket.design.plan import Plan
from basket.design.spec import Design
from basket.design.worst.survey import Survey, highest_near, survey

# The curve of power keeps a threshold for each step of this size in the error.
ERROR_STEP = 0.0005


@dataclass(frozen=True)
class Case:
    plan: Plan
    error: Estimate
    found: Survey
    power: Array | None
    """By threshold, in the scenario that the design features."""


def worst_case(design: Design, plan: Plan, engine: Engine) -> Case:
    """A futility stop that is not binding may raise the error whether or not it is followed."""
    engine = engine.doing("Searching for the worst case")
    aim, plans = Aim(design.error_kind), plan.as_it_may_run()
    surveys = {each: survey(design, each, aim, engine.afresh(10)) for each in plans}
    worse = max(surveys, key=lambda each: surveys[each].highest[OWN])
    found = replace(surveys[worse], highest=np.max([s.highest for s in surveys.values()], axis=0))
    error = Estimate(found.highest[OWN], np.array(0.0))
    if not engine.exact:
        # The largest of noisy errors is too large, so its point is measured again.
        study = engine.study(worse, tuple(found.point), tuple(plan.rule.threshold))
        error = engine.measure([study])[0].error(design.error_kind)
    power = None
    if scenario := design.power_scenario:
        rates = np.array(design.scenarios[scenario])
        power = engine.curves([(plan, rates)], Aim("power"), as_measured=True)[0].highest[0, :OWN]
    return Case(plan, error, found, power)


def error_profile(cases: Sequence[Case]) -> pd.DataFrame:
    """Of the first lines with the same number of active cohorts, the one that rises highest."""
    tables = []
    for case in cases:
        lines = sorted(case.found.first_lines, key=lambda pair: pair[1].max())
        highest = {int(line.moving.sum()): (line, errors) for line, errors in lines}
        for active, (line, errors) in sorted(highest.items()):
            variance = errors * (1 - errors) / case.found.trials if case.found.trials else 0.0
            columns = {"method": case.plan.name, "active": active}
            rates = line.rates if active else np.nan
            measures = {"rate": rates, "error": errors, "error_se": np.sqrt(variance)}
            tables.append(pd.DataFrame(columns | measures))
    return pd.concat(tables, ignore_index=True)


def trade_off(cases: Sequence[Case]) -> pd.DataFrame | None:
    """For each step of the error, the lowest threshold that keeps within it."""
    tables = []
    for case in cases:
        if case.power is None:
            return None
        errors = case.found.highest[:OWN]
        lowest = np.unique(np.ceil(errors / ERROR_STEP), return_index=True)[1]
        columns = {"threshold": THRESHOLDS, "max_error": errors, "power": case.power}
        rows = {name: values[lowest] for name, values in columns.items()}
        tables.append(pd.DataFrame({"method": case.plan.name} | rows))
    return pd.concat(tables, ignore_index=True)


def common_bound(baseline: Case, level: float) -> float:
    """The most error that the baseline can have within `level`. It is 0 if there is none.

    Counts are discrete, so the baseline may fall well short of the level. Holding the others to
    the level itself would credit them with that gap.
    """
    errors = baseline.found.highest[:OWN]
    return float(errors[errors <= level].max(initial=0))


def searched_at(design: Design, case: Case, bound: float, engine: Engine) -> Case:
    """The worst rates move with the threshold, so they are sought again at that of `bound`."""
    engine = engine.doing("Comparing the methods")
    highest, tried = case.found.highest.copy(), None
    while (at := _lowest_within(highest, bound)) is not None and at != tried:
        for plan in case.plan.as_it_may_run():
            errors = highest_near(design, plan, THRESHOLDS[at], engine)
            highest[:OWN] = np.maximum(highest[:OWN], errors[:OWN])
        tried = at
    return replace(case, found=replace(case.found, highest=highest))


def at_equal_error(cases: Sequence[Case], bound: float) -> pd.DataFrame:
    """Each method's best power with no more error than `bound`, if it can keep to that."""
    rows = []
    for case in cases:
        errors = case.found.highest
        if case.power is not None and (at := _lowest_within(errors, bound)) is not None:
            rows.append((case.plan.name, THRESHOLDS[at], errors[at], case.power[at], bound))
    return pd.DataFrame(rows, columns=["method", "threshold", "max_error", "power", "bound"])


def _lowest_within(errors: Array, bound: float) -> int | None:
    within = errors[:OWN] <= bound + 1e-12
    return int(within.argmax()) if within.any() else None

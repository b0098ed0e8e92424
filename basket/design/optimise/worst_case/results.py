"""Each method's worst case, and its power against that error over all thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from basket.core.arrays import Array
from basket.design.engine import Engine
from basket.design.null_region import Line, Profile
from basket.design.optimise.worst_case.maximum import Maximum
from basket.design.optimise.worst_case.search import exact_peak, search_region
from basket.design.simulate.estimates import Estimate, OperatingCharacteristics
from basket.design.simulate.go_probabilities import OWN, THRESHOLDS, GoMeasure
from basket.design.spec.design import Design
from basket.design.spec.plan import Plan

# The curve of power keeps a threshold for each step of this size in the error.
ERROR_STEP = 0.0005
# Sums that are made in another order differ by no more than this.
ROUNDING = 1e-12


@dataclass(frozen=True)
class WorstCaseResult:
    plan: Plan
    maximum: Maximum
    profiles: list[Profile]
    power: Array | None
    """By threshold, with OWN last, in the scenario that the design features."""

    @property
    def error(self) -> Estimate:
        """Under the plan's own thresholds."""
        return Estimate(self.maximum.value[OWN], self.maximum.standard_error[OWN])

    def by_threshold(self) -> pd.DataFrame:
        """Thresholds rise, and the index is their position in a curve.

        The plan's own, if all cohorts share it, is among them with the figure reported for it.
        """
        own = np.unique(self.plan.rule.threshold)
        columns = {
            "method": self.plan.name,
            "threshold": np.append(THRESHOLDS, own[0]),
            "max_error": self.maximum.value,
            "power": self.power,
            "max_error_se": self.maximum.standard_error,
        }
        table = pd.DataFrame(columns)
        if len(own) > 1:
            return table.drop(OWN)
        return table.drop_duplicates("threshold", keep="last").sort_values("threshold")


def worst_case(
    design: Design, plan: Plan, engine: Engine, known: Sequence[Array] = ()
) -> WorstCaseResult:
    """`known` are the points that a calibration to the worst case rests on."""
    engine = engine.doing("Searching for the worst case")
    found = search_region(design, plan, GoMeasure(design.error_kind), engine, known)
    power = None
    if scenario := design.power_scenario:
        rates = np.array(design.scenarios[scenario])
        [curves] = engine.curves([(plan, rates)], GoMeasure("power"), as_measured=True)
        power = curves.chances[0, 0]
    return WorstCaseResult(plan, found.maximum, found.profiles, power)


def at_the_global_null(nulls: Sequence[OperatingCharacteristics], kind: str) -> WorstCaseResult:
    """The worst case of rules on counts, from that scenario with and without any stops overruled.

    The cohorts are independent, and each one's probability of Go rises with its own rate.
    """
    plan, error = nulls[0].condition.plan, max(each.error(kind).value for each in nulls)
    none = np.zeros(OWN + 1, int)
    maximum = Maximum(none + error, none + 0.0, none, plan.benchmark[None])
    profile = Profile(Line.at(plan.benchmark), np.array([error]), np.zeros(1))
    return WorstCaseResult(plan, maximum, [profile], None)


def rounded_up_to(
    case: WorstCaseResult, scenarios: Sequence[OperatingCharacteristics], kind: str
) -> WorstCaseResult:
    """A scenario's own sums can pass the same error in the search by a last digit."""
    value = case.maximum.value.copy()
    for error in (each.error(kind).value for each in scenarios):
        if value[OWN] < error <= value[OWN] + ROUNDING:
            value[OWN] = error
    return replace(case, maximum=replace(case.maximum, value=value))


def error_profile(cases: Sequence[WorstCaseResult]) -> pd.DataFrame:
    """Of the first lines with the same number of active cohorts, the one that rises highest."""
    tables = []
    for case in cases:
        profiles = sorted(case.profiles, key=lambda each: each.errors.max())
        highest = {int(each.line.moving.sum()): each for each in profiles}
        for active, (line, errors, standard_errors) in sorted(highest.items()):
            columns = {"method": case.plan.name, "active": active}
            rates = line.rates if active else np.nan
            measures = {"rate": rates, "error": errors, "error_se": standard_errors}
            tables.append(pd.DataFrame(columns | measures))
    return pd.concat(tables, ignore_index=True)


def trade_off(cases: Sequence[WorstCaseResult]) -> pd.DataFrame:
    """For each step of the error the lowest threshold that keeps within it, and the plan's own."""
    tables = []
    for case in cases:
        rows = case.by_threshold()
        is_lowest = ~np.ceil(rows.max_error / ERROR_STEP).duplicated()
        tables.append(rows[is_lowest | (rows.index == OWN)].iloc[::-1])
    return pd.concat(tables, ignore_index=True)


def common_bound(baseline: WorstCaseResult, level: float, engine: Engine) -> float:
    """The most error that the baseline can have within `level`. It is 0 if there is none.

    Counts are discrete, so the baseline may fall well short of the level. Holding the others to
    the level itself would credit them with that gap.
    """
    errors = baseline.by_threshold().max_error.to_numpy()
    return float(errors[engine.is_within(errors, level)].max(initial=0))


def searched_at(
    design: Design, case: WorstCaseResult, bound: float, engine: Engine
) -> WorstCaseResult:
    """The worst rates move with the threshold, so they are sought again at that of `bound`."""
    engine, tried = engine.doing("Comparing the methods"), None
    while len(row := _lowest_within(case, bound)) and row.threshold.item() != tried:
        tried = row.threshold.item()
        peaks = [exact_peak(design, plan, tried, engine) for plan in case.plan.as_it_may_run()]
        case = replace(case, maximum=Maximum.over([case.maximum, *peaks]))
    return case


def at_equal_error(cases: Sequence[WorstCaseResult], bound: float) -> pd.DataFrame:
    """Each method's best power with no more error than `bound`, if it can keep to that."""
    rows = []
    for case in cases:
        for position, row in _lowest_within(case, bound).to_dict("index").items():
            rates = case.maximum.points[case.maximum.at[position]]
            rows.append(row | {"bound": bound, "max_error_rates": tuple(rates.tolist())})
    columns = ["method", "threshold", "max_error", "power", "bound"]
    return pd.DataFrame(rows, columns=[*columns, "max_error_se", "max_error_rates"])


def _lowest_within(case: WorstCaseResult, bound: float) -> pd.DataFrame:
    """One row, or none."""
    rows = case.by_threshold()
    return rows[rows.max_error <= bound + ROUNDING].head(1)

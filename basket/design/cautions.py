"""What a reader must be told about a simulation: what is wrong, and what to do."""

from collections.abc import Iterator

import pandas as pd

from basket.common.words import given_percent, listed, percent
from basket.design.results import Simulation
from basket.design.sample_size import first_reached
from basket.design.spec import Design
from basket.methods.table import METHODS, unread_settings_notes

CLEAR_ERRORS = 2
FEW_REPLICATES = 1000


def notes(design: Design) -> Iterator[str]:
    approximated: dict[str, list[str]] = {}
    for name in design.methods:
        method = METHODS[name]
        if text := method.approximation_text(design.settings, len(design.cohorts)):
            approximated.setdefault(text, []).append(method.label)
    for text, labels in approximated.items():
        yield f"Under {listed(labels)}, {text}"
    yield from unread_settings_notes(design.methods, design.settings, "exact", len(design.cohorts))
    if design.sample_size and len(set(design.patients)) > 1:
        yield "The search for a sample size gives all cohorts one size, unlike the design above."


def warnings(simulation: Simulation) -> Iterator[str]:
    design = simulation.design
    if design.replicates < FEW_REPLICATES:
        yield (
            f"With {design.replicates:,} trials a scenario, a rate has a standard error of up to "
            f"{50 / design.replicates**0.5:.1f} points. Use 10,000 for a protocol."
        )
    if design.calibrate:
        yield from _calibration_warnings(simulation, design.calibrate.level)
    if simulation.power_curve is not None:
        yield from _size_warnings(simulation)


def _calibration_warnings(simulation: Simulation, level: float) -> Iterator[str]:
    errors = simulation.errors
    goal = f"the {simulation.design.error_kind} error within {given_percent(level)}"
    if (never := errors.threshold >= 1).any():
        yield (
            f"No threshold below 1 keeps {goal} for {_labels(errors[never])}, so no cohort can be "
            "a Go. Raise the level, or weaken the prior."
        )
    thresholds = pd.concat([errors, simulation.power_curve])
    if len(free := thresholds[thresholds.threshold == 0].drop_duplicates("method")):
        where = "" if (errors.threshold == 0).any() else " at some of the sizes tried"
        yield (
            f"The calibrated threshold is 0 for {_labels(free)}{where}: so many trials with no "
            f"active cohort stop for futility that the looks alone keep {goal}. Any cohort that "
            "is not stopped is then a Go, whatever its final data. Loosen the futility bounds, "
            "or give a fixed threshold."
        )
    # The calibrating trials and the fresh ones each have this standard error.
    if (over := errors.null_error - level > CLEAR_ERRORS * 2**0.5 * errors.null_error_se).any():
        yield (
            f"On fresh trials the threshold of {_labels(errors[over])} does not keep {goal}. "
            "Calibrate on more trials."
        )
    if (inflated := errors.worst_error - level > CLEAR_ERRORS * errors.worst_error_se).any():
        worst = for_each_method(errors[inflated], "worst_error")
        yield (
            f"Calibration keeps {goal} only when no cohort is active. In mixed scenarios it "
            f"reaches {worst}. Report these figures too, or use a stricter level."
        )
    if errors.worst_scenario.isna().all() and len(simulation.design.cohorts) > 1:
        yield (
            "No scenario mixes active and inactive cohorts, which is where borrowing inflates "
            "the error. Add some before relying on these thresholds."
        )


def _size_warnings(simulation: Simulation) -> Iterator[str]:
    search, curves = simulation.design.sample_size, simulation.power_curve
    assert search and curves is not None
    wanted = f"{given_percent(search.power)} power"
    found = first_reached(curves)
    never = curves[~curves.method.isin(found.method)].sort_values("power")
    if len(never):
        best = never.drop_duplicates("method", keep="last").sort_index()
        yield (
            f"No cohort size from {search.smallest} to {search.sizes[-1]} gives {wanted} for "
            f"{_labels(best)}. The most is {for_each_method(best, 'power')}. Try larger sizes."
        )
    beyond = curves.patients > curves.method.map(found.set_index("method").patients)
    if len(dips := curves[beyond & ~curves.reached]):
        sizes = (
            f"{listed(map(str, rows.patients))} for {METHODS[method].label}"
            for method, rows in dips.groupby("method", sort=False)
        )
        yield (
            f"Power falls below {given_percent(search.power)} again at a larger size, because "
            f"counts are discrete and the power is simulated: {'; '.join(sizes)}. Choose a size "
            "beyond the dip if enrolment may overrun."
        )
    if len(close := found[found.power - search.power < CLEAR_ERRORS * found.power_se]):
        yield (
            f"At the size found for {_labels(close)}, power is within Monte Carlo error of "
            f"{given_percent(search.power)}. Confirm it with more trials."
        )
    if goal := simulation.design.calibrate:
        over = found[found.scenario_error - goal.level > CLEAR_ERRORS * found.scenario_error_se]
        if len(over):
            yield (
                f"At the size found, the {goal.error} error in that scenario is not "
                f"{given_percent(goal.level)} but {for_each_method(over, 'scenario_error')}. "
                "Compare sizes between methods with that in mind."
            )
    if search.smallest > 1 and len(first := found[found.patients == search.smallest]):
        yield (
            f"The first size tried, {search.smallest}, gives {_labels(first)} {wanted}. "
            "Try smaller sizes too."
        )


def for_each_method(rows: pd.DataFrame, name: str) -> str:
    pairs = zip(rows.method, rows[name], strict=True)
    return listed(f"{percent(value)} for {METHODS[method].label}" for method, value in pairs)


def _labels(rows: pd.DataFrame) -> str:
    return listed(METHODS[name].label for name in rows.method)

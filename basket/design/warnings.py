"""What a reader must be told about a simulation: what is wrong, and what to do."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from basket.core.front_end import page_wording
from basket.core.words import given_percent, listed, percent
from basket.design.results import Simulation, first_reached
from basket.design.spec.checks import OWN_SETTINGS
from basket.design.spec.design import Design, settings_simulated
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Calibrate, DesignPrior, Search
from basket.inference.simon import MAX_PATIENTS
from basket.methods.table import METHODS, unread_settings_notes

CLEAR_ERRORS = 2
FEW_REPLICATES = 1000
SELDOM_HELD = 0.1
# Errors print to a tenth of a point.
LEAST_EXCESS_SHOWN = 0.001


def notes(simulation: Simulation) -> Iterator[str]:
    design, cohorts = simulation.design, len(simulation.design.cohorts)
    approximated: dict[str, list[str]] = {}
    for each in design.configured_methods:
        method = METHODS[each.method].for_simulation()
        if text := method.approximation_text(each.settings, cohorts):
            approximated.setdefault(text, []).append(each.label)
    for text, labels in approximated.items():
        yield f"Under {listed(labels)}, {text}"
    with page_wording():  # Reports name a setting by its label.
        unread = list(_unread_settings(design))
    yield from unread
    if design.region:
        yield from _scenarios_above_the_worst_case(design, simulation.errors)
    priors = [name for name, truth in design.scenarios.items() if isinstance(truth, DesignPrior)]
    if design.exact and priors:
        yield f"Design priors are simulated, so the figures for {listed(priors)} are not exact."
    if simulation.trade_off is not None and simulation.equal_error is None:
        yield (
            "Methods are not compared at an equal error rate, since no final threshold gives "
            "separate analyses a maximum error rate above 0 and within "
            f"{given_percent(design.error_level)}."
        )
    yield from _of_counts_and_clocks(design)
    if simulation.simon is not None:
        found = set(simulation.simon.cohort)
        if missing := [name for name in design.cohorts if name not in found]:
            yield (
                f"No Simon design with up to {MAX_PATIENTS} patients has the required type I error "
                f"rate and power for {listed(missing)}. Give a higher rate to detect."
            )
        if design.accrual and design.accrual.not_evaluable:
            yield (
                "Simon's designs are found with every patient evaluable. One that is made the "
                "design or a comparator meets the patients who are not, and has less power."
            )
    if design.sample_size and len(set(design.patients)) > 1:
        yield "The search for a sample size gives all cohorts one size, unlike the design above."


def _of_counts_and_clocks(design: Design) -> Iterator[str]:
    plans = {each.label: Plan.of(design, each) for each in design.configured_methods}
    if exact := [label for label, plan in plans.items() if plan.has_exact_decisions]:
        whose = "" if len(exact) == len(plans) else f" of {listed(exact)}"
        simulated = "estimates and months" if design.accrual else "estimates"
        if design.is_any_simulated:
            yield (
                f"The rules{whose} are counts of responders, so the error rates, power and "
                "stopping probabilities at fixed rates are exact. The method gives only the "
                f"estimates. The {simulated} are simulated."
            )
    if design.region and any(plan.ends_by_count for plan in plans.values()):
        yield (
            "A final rule on counts has no threshold to move, so it is left out of the comparison "
            "at an equal error rate."
        )
    borrowing = any(plan.borrows and not plan.has_exact_decisions for plan in plans.values())
    if design.has_own_clocks and not design.accrual and borrowing:
        yield (
            "With no accrual rates, the cohorts are taken to reach each analysis together. What a "
            "cohort can borrow depends on which others come before it, so give the accrual."
        )


def _scenarios_above_the_worst_case(design: Design, errors: pd.DataFrame) -> Iterator[str]:
    above = errors[errors.worst_error - errors.max_error >= LEAST_EXCESS_SHOWN]
    if above.empty:
        return
    yield (
        "A scenario outside the plausible rates gave an error rate above the maximum found: "
        f"{_in_the_worst_scenarios(design, above)}. Widen the plausible rates, or report both."
    )


def warnings(simulation: Simulation) -> Iterator[str]:
    design = simulation.design
    if design.replicates < FEW_REPLICATES and design.is_any_simulated:
        scenario = "for a design prior" if design.exact else "a scenario"
        yield (
            f"With {design.replicates:,} trials {scenario}, a rate has a standard error of up to "
            f"{50 / design.replicates**0.5:.1f} points. Use 10,000 for a protocol."
        )
    yield from _course_warnings(simulation)
    if design.calibrate:
        errors = under_the_rule(design, simulation.errors)
        yield from _calibration_warnings(replace(simulation, errors=errors), design.calibrate.level)
        yield from _inflation_warnings(design, design.calibrate, errors)
    if simulation.power_curve is not None:
        yield from _size_warnings(simulation)
    if design.search and simulation.chosen is not None:
        yield from _search_warnings(design, design.search, simulation.chosen)


def _calibration_warnings(simulation: Simulation, level: float) -> Iterator[str]:
    design, errors = simulation.design, simulation.errors
    goal = f"the {design.error_name} within {given_percent(level)}"
    if (never := errors.threshold.map(np.max) >= 1).any():
        remedy = "so no cohort can meet the Go criterion. Raise the level, or weaken the prior."
        if any(look.stops_for_success for look in design.looks):
            remedy = "since the stops for success may pass it by themselves. Raise their bounds."
        yield f"No threshold below 1 keeps {goal} for {_labels(design, errors[never])}, {remedy}"
    thresholds = pd.concat([errors, simulation.power_curve])
    if len(free := thresholds[thresholds.threshold.map(np.min) == 0].drop_duplicates("method")):
        where = "" if (errors.threshold.map(np.min) == 0).any() else " at some of the sizes tried"
        yield (
            f"The calibrated threshold is 0 for {_labels(design, free)}{where}: under the global "
            f"null, the futility stops and the rest of the rule alone keep {goal}. "
            "The posterior probability then plays no part in the final decision. Loosen the "
            "futility bounds, or give a fixed threshold."
        )
    # The calibrating trials and the fresh ones each have this standard error.
    over = errors.null_error - level > CLEAR_ERRORS * 2**0.5 * errors.null_error_se
    helps_success = design.may_overrule and any(look.success_for == "all" for look in design.looks)
    if helps_success and (by_stops := over & (errors.null_error > errors.overruled_error)).any():
        over &= ~by_stops
        yield (
            f"Calibration ignores futility stops that are not binding. Following them does not "
            f"keep {goal}, but gives {for_each_method(design, errors[by_stops], 'null_error')} "
            "under the global null, since success for all that remain is easier once others "
            "have stopped. Make them binding, or raise the bound for success."
        )
    if (over := over & ~never).any():
        yield (
            f"On fresh trials the threshold of {_labels(design, errors[over])} does "
            f"not keep {goal} under the global null. Calibrate on more trials."
        )


def _inflation_warnings(design: Design, goal: Calibrate, errors: pd.DataFrame) -> Iterator[str]:
    """Of errors above the level once some cohorts are active."""
    kept = f"the {design.error_name} within {given_percent(goal.level)}"
    name = "max_error" if design.region else "worst_error"
    was_calibrated = goal.over == "all" or (goal.over == "scenarios" and not design.region)
    # Trials that set a threshold add their own noise.
    noise = CLEAR_ERRORS * errors[f"{name}_se"] * (2**0.5 if was_calibrated else 1)
    if len(
        over := errors[(errors[name] - goal.level > noise) & (errors.threshold.map(np.max) < 1)]
    ):
        if design.region:
            reached = f"Its maximum over the true rates is {worst_cases(design, over)}."
        else:
            reached = f"In mixed scenarios it reaches {_in_the_worst_scenarios(design, over)}."
        if was_calibrated:
            ignored = design.may_overrule and goal.over != "all"
            remedy = "Make the futility stops binding." if ignored else _stricter(design)
            yield f"The threshold does not keep {kept} after all. {reached} {remedy}"
        else:
            only = "under the global null" if goal.over == "null" else "in your scenarios"
            yield (
                f"Calibration keeps {kept} only {only}. {reached} Report these figures too, or "
                "calibrate to the worst case."
            )
    if errors.worst_scenario.isna().all() and len(design.cohorts) > 1 and not design.region:
        yield (
            "No scenario mixes active and inactive cohorts, which is where borrowing inflates "
            "the error. Add some, or search for the worst case, before relying on these thresholds."
        )


def _search_warnings(design: Design, search: Search, chosen: pd.DataFrame) -> Iterator[str]:
    if search.enough and len(short := chosen[chosen.score < search.enough]):
        noise = "" if design.exact else ", as measured afresh"
        yield (
            f"The design chosen for {_labels(design, short)} falls short of {search.enough:g}"
            f"{noise}. Try larger totals."
        )
    level = design.error_level
    if len(over := chosen[chosen.max_error - level > CLEAR_ERRORS * 2**0.5 * chosen.max_error_se]):
        remedy = "Calibrate to the worst case to compare them fairly."
        if design.calibrate and design.calibrate.over == "all":
            by_stops = (over.threshold.map(np.max) >= 1).any()
            remedy = "Raise the bounds for success." if by_stops else _stricter(design)
        yield (
            f"The designs that the search chose have a maximum error rate above "
            f"{given_percent(level)}: {worst_cases(design, over)}. They may owe their scores to "
            f"that. {remedy}"
        )


def _size_warnings(simulation: Simulation) -> Iterator[str]:
    design = simulation.design
    search, curves = design.sample_size, simulation.power_curve
    assert search and curves is not None
    wanted = f"{given_percent(search.power)} power"
    found = first_reached(curves)
    never = curves[~curves.method.isin(found.method)].sort_values("power")
    if len(never):
        best = never.drop_duplicates("method", keep="last").sort_index()
        yield (
            f"No cohort size from {search.smallest} to {search.sizes[-1]} gives {wanted} for "
            f"{_labels(design, best)}. The most is "
            f"{for_each_method(design, best, 'power')}. Try larger sizes."
        )
    beyond = curves.patients > curves.method.map(found.set_index("method").patients)
    if len(dips := curves[beyond & ~curves.reached]):
        sizes = (
            f"{listed(map(str, rows.patients))} for {design.labels[method]}"
            for method, rows in dips.groupby("method", sort=False)
        )
        noise = "" if design.exact else " and the power is simulated"
        yield (
            f"Power falls below {given_percent(search.power)} again at a larger size, because "
            f"counts are discrete{noise}: {'; '.join(sizes)}. Choose a size "
            "beyond the dip if enrolment may overrun."
        )
    if len(close := found[found.power - search.power < CLEAR_ERRORS * found.power_se]):
        yield (
            f"At the size found for {_labels(design, close)}, power is within Monte Carlo error of "
            f"{given_percent(search.power)}. Confirm it with more trials."
        )
    if goal := simulation.design.calibrate:
        over = found[found.scenario_error - goal.level > CLEAR_ERRORS * found.scenario_error_se]
        if len(over):
            yield (
                f"At the size found for “{search.scenario}”, the {design.error_name} in "
                f"that scenario is not {given_percent(goal.level)} but "
                f"{for_each_method(design, over, 'scenario_error')}. "
                "Compare sizes between methods with that in mind."
            )
    if search.smallest > 1 and len(first := found[found.patients == search.smallest]):
        yield (
            f"The first size tried, {search.smallest}, gives {_labels(design, first)} {wanted}. "
            "Try smaller sizes too."
        )


def _unread_settings(design: Design) -> Iterator[str]:
    """Those of the design that no method reads, and those of a method that it does not read."""
    cohorts, configured_methods = len(design.cohorts), design.configured_methods
    read = [
        set(settings_simulated([each.method], each.settings, cohorts))
        for each in configured_methods
    ]
    # The Go that is predicted is one under the Beta prior, whatever the method.
    by_rule = {"alpha", "beta"} if any(look.by == "predictive" for look in design.looks) else set()
    methods = list(dict.fromkeys(each.method for each in configured_methods))
    yield from unread_settings_notes(
        methods, design.settings, "exact", cohorts, by_rule.union(*read)
    )
    for each in configured_methods:
        shared = [*OWN_SETTINGS, *design.settings.changed(), *by_rule]
        yield from unread_settings_notes([each.method], each.settings, "exact", cohorts, shared)


def _course_warnings(simulation: Simulation) -> Iterator[str]:
    design, summary = simulation.design, simulation.summary
    for number in range(1, len(design.looks) + 1):
        if design.accrual and (most := summary[f"held_look_{number}"].max()) < SELDOM_HELD:
            yield (
                f"Interim analysis {number} is held in at most {percent(most)} of the trials, "
                "since the rest have ended by then. Move it earlier, or drop it."
            )


def under_the_rule(design: Design, rows: pd.DataFrame) -> pd.DataFrame:
    """Without the comparators that have rules of their own, and so no threshold."""
    return rows[rows.method.isin([each.name for each in design.methods_under_the_rule])]


def for_each_method(design: Design, rows: pd.DataFrame, name: str) -> str:
    pairs = zip(rows.method.map(design.labels), rows[name], strict=True)
    return listed((f"{percent(value)} for {label}" for label, value in pairs), len(rows))


def worst_cases(design: Design, rows: pd.DataFrame) -> str:
    """Each method's worst error, with its standard error and where it is."""
    texts = []
    for row in rows.itertuples():
        details = active_cohorts(design, row.max_error_rates)
        if row.max_error_se:
            points = 100 * row.max_error_se
            details += f", SE {points:.1f} points" if points >= 0.05 else ", SE <0.1 points"
        texts.append(f"{percent(row.max_error)} for {design.labels[row.method]} ({details})")
    return listed(texts, len(texts))


def active_cohorts(design: Design, rates: Sequence[float]) -> str:
    count = int(np.greater(rates, design.benchmark).sum())
    return f"{count} of {len(rates)} cohorts active" if count else "no cohort active"


def _in_the_worst_scenarios(design: Design, rows: pd.DataFrame) -> str:
    texts = [
        f"{percent(row.worst_error)} for {design.labels[row.method]} (“{row.worst_scenario}”)"
        for row in rows.itertuples()
    ]
    return listed(texts, len(texts))


def _stricter(design: Design) -> str:
    """What to do about a calibrated error that has passed its level."""
    return "Calibrate to a lower level." if design.exact else "Use more trials."


def _labels(design: Design, rows: pd.DataFrame) -> str:
    return listed(rows.method.map(design.labels))

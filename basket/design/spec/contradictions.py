"""What can be wrong between the entries of a design that are each sound."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from basket.core.front_end import worded
from basket.core.settings import length_problems, named
from basket.core.words import given_percent
from basket.design.spec import accrual_checks, count_checks, exact_limits, search_candidates
from basket.design.spec.checks import MAX_LOOKS, OWN_SETTINGS, at_place
from basket.design.spec.keys import DesignKeys
from basket.design.spec.sections import DesignPrior, Look, Timing
from basket.methods.table import METHODS

# Calibration needs about this many false Go decisions to place a threshold.
MIN_ERRORS_SEEN = 10


def of(design: DesignKeys, with_boundaries: bool = True) -> Iterator[str]:
    # The later checks take a value for each cohort for granted.
    if uneven := list(_lengths(design)):
        yield from uneven
        return
    problems = list(_between_entries(design))
    if with_boundaries and not problems:
        problems = list(count_checks.boundary_problems(design))
    if problems:
        yield from problems
    elif design.exact and (reason := next(exact_limits.refusals(design), None)):
        yield f"This design cannot be exact: {reason}. Simulate it instead."
    elif design.search:
        yield from search_candidates.problems(design, design.search)


def _between_entries(design: DesignKeys) -> Iterator[str]:
    yield from _methods(design)
    yield from _calibration(design)
    yield from _min_responders(design)
    yield from count_checks.rule_problems(design)
    yield from count_checks.clock_problems(design)
    yield from _sizes_at_looks(design)
    yield from _number_of_looks(design)
    for number, look in enumerate(design.looks, 1):
        yield from (f"Interim analysis {number} {fault}" for fault in _look_rule(design, look))
    if design.accrual:
        analyses = _analyses(design)
        if design.has_own_clocks:  # No cohort's look waits for another cohort.
            analyses = analyses[-1:]
        yield from accrual_checks.problems(
            design.accrual, design.cohorts, design.patients, analyses
        )
    else:
        for name, timing in _analyses(design):
            if timing.needs_accrual:
                yield (
                    f"{name} is timed by evaluable patients or the calendar, which needs an "
                    "accrual rate."
                )
    yield from _sample_size(design)
    yield from _simon(design)
    yield from _worst_case(design)


def _analyses(design: DesignKeys) -> list[tuple[str, Timing]]:
    looks = [(f"Interim analysis {number}", look) for number, look in enumerate(design.looks, 1)]
    return [*looks, ("The final analysis", design.final or Timing())]


def _lengths(design: DesignKeys) -> Iterator[str]:
    parts: dict[str, object] = {"accrual": design.accrual, "simon": design.simon}
    parts |= {name.lower(): look for name, look in _analyses(design)[:-1]}
    parts |= {
        f'"{name}"': each
        for name, each in design.scenarios.items()
        if isinstance(each, DesignPrior)
    }
    for place, part in parts.items():
        if part is not None:
            faults = length_problems(part, len(design.cohorts))
            yield from (at_place(place, fault) for fault in faults)
    if design.go_from is not None:
        yield from length_problems(design, len(design.cohorts))
    misfits = (
        each.settings.misfits(design.cohorts, design.benchmark)
        for each in design.configured_methods
    )
    yield from dict.fromkeys(problem for each in misfits for problem in each)


def _methods(design: DesignKeys) -> Iterator[str]:
    for name in sorted(set(OWN_SETTINGS) & set(design.settings.changed())):
        yield f"Give {name} at the top of the design, not among its settings."
    for label, count in Counter(each.label for each in design.configured_methods).items():
        if count > 1:
            yield f"The method {label} is listed twice. Drop one, or give it a label of its own."
    for each in design.configured_methods:
        # The result's tables name a method by its label, or else as the file does.
        taken = each.name != each.method or each.method in design.methods
        if each.label in METHODS and taken:
            yield f"The label {each.label} is the name of a method. Choose another."
        if refusal := METHODS[each.method].refusal(len(design.cohorts), "exact", each.settings):
            yield refusal


def _calibration(design: DesignKeys) -> Iterator[str]:
    if not (calibrate := design.calibrate):
        return
    if not design.methods_under_the_rule:
        yield "Every method has rules of its own, so there is no threshold to calibrate."
    if design.threshold is not None:
        yield "Give threshold or calibrate, not both."
    needed = round(MIN_ERRORS_SEEN / calibrate.level)
    if design.replicates < needed and not design.exact:
        yield worded(
            f"Calibrating to {calibrate.level} needs at least {needed:,} replicates.",
            f"Calibrating to {given_percent(calibrate.level)} needs at least {needed:,} "
            "simulated trials.",
        )
    if calibrate.by_cohort and calibrate.error != "per-cohort":
        yield 'In calibrate, by_cohort needs error = "per-cohort".'


def _min_responders(design: DesignKeys) -> Iterator[str]:
    for row in np.flatnonzero(np.greater(design.settings.min_responders, design.patients)):
        least = named("min_responders")
        yield f"{design.cohorts[row]} can never be a Go: {least} exceeds its patients."


def _sizes_at_looks(design: DesignKeys) -> Iterator[str]:
    sized = [(n, look.patients) for n, look in enumerate(design.looks, 1) if look.patients]
    for number, sizes in sized:
        if all(
            data_cut >= planned for data_cut, planned in zip(sizes, design.patients, strict=True)
        ):
            yield (
                f"Interim analysis {number} comes when every cohort is full. Give it fewer "
                "patients."
            )
    for (earlier, before), (number, sizes) in pairwise(sized):
        if design.looks[earlier - 1].every:
            yield f"Interim analysis {earlier} is repeated until the end, so it must be the last."
        elif before == sizes or any(a > b for a, b in zip(before, sizes, strict=True)):
            yield (
                f"Interim analysis {number} must have more patients than interim analysis "
                f"{earlier}."
            )


def _number_of_looks(design: DesignKeys) -> Iterator[str]:
    if (count := len(design.all_looks)) > MAX_LOOKS:
        yield (
            f"There are {count:,} interim analyses with the repeats, and the limit is {MAX_LOOKS}."
        )


def _look_rule(design: DesignKeys, look: Look) -> Iterator[str]:
    if not look.patients and not look.needs_accrual:
        yield worded(
            "has no time: patients is missing. Give it, or outcomes, more, month or least.",
            "has no time. Give its Patients or, with random accrual, another of its times.",
        )
    if look.patients and look.needs_accrual:
        remedy = f"Use {worded('least', 'Minimum increase')} instead."
        yield f"waits for each cohort's patients, so it can have no other time. {remedy}"
    if look.success is None and (look.success_against is not None or look.success_for == "all"):
        yield "says how to stop for success, but has no success bound."
    if not look.futility and look.futility_against is not None:
        rate = worded("futility_against", "a rate under Futility vs")
        yield f"has {rate}, but no futility bound."
    against = [
        np.broadcast_to(design.benchmark if rate is None else rate, len(design.cohorts))
        for rate in (look.futility_against, look.success_against)
    ]
    overlap = look.success is not None and look.success < look.futility_bound
    if overlap and (against[0] >= against[1]).any():
        yield "has its success bound below its futility bound, so a cohort could meet both."
    if look.by != "predictive":
        return
    if look.futility_against is not None or look.success_against is not None:
        yield "is by predictive probability, which is not set against another rate."
    if design.calibrate:
        yield "predicts a Go at the threshold, which must therefore be given, and not calibrated."
    if design.final and design.final.needs_accrual:
        yield "predicts to the planned sizes, so the final analysis cannot be timed otherwise."


def _sample_size(design: DesignKeys) -> Iterator[str]:
    scales = design.sample_size or (design.search and design.search.totals)
    capped = design.accrual and design.accrual.total
    if scales and (capped or any(timing.needs_accrual for _, timing in _analyses(design))):
        yield (
            "The search for a sample size scales the cohorts and their looks, so it needs looks "
            "by patients, and no time for the final analysis or cap on the trial."
        )
    if not (search := design.sample_size):
        return
    if not search.sizes:
        yield worded(
            "In sample_size, smallest must not exceed largest.",
            "Under Search, Smallest size must not exceed Largest size.",
        )
    if not isinstance(search.scenario, str) or search.scenario not in design.scenarios:
        yield f"In sample_size, scenario must name a scenario, not {search.scenario!r}."
    elif isinstance(rates := design.scenarios[search.scenario], DesignPrior):
        yield "In sample_size, scenario must have fixed rates, and not be a design prior."
    elif not np.greater(rates, design.benchmark).any():
        yield (
            f'Scenario "{search.scenario}" has no cohort above its benchmark, so there is no '
            "power to reach. Choose another for the sample size."
        )


def _simon(design: DesignKeys) -> Iterator[str]:
    if design.simon and design.simon.rate is not None:
        for row in np.flatnonzero(np.less_equal(design.simon.rate, design.benchmark)):
            fault = f"the rate to detect must exceed the benchmark of {design.cohorts[row]}."
            yield at_place("simon", fault)


def _worst_case(design: DesignKeys) -> Iterator[str]:
    if not (bounds := design.worst_case):
        return
    if bounds.lowest > min(design.benchmark):
        lowest = worded("In worst_case, lowest", "Lowest plausible rate")
        yield f"{lowest} must not exceed any benchmark, or no cohort could be inactive."
    if bounds.highest <= max(design.benchmark):
        highest = worded("In worst_case, highest", "Highest plausible rate")
        yield f"{highest} must exceed every benchmark, or no cohort could be active."
    if design.calibrate and bounds.error not in (None, design.calibrate.error):
        yield f"In worst_case, error must be that of calibrate, which is {design.calibrate.error}."

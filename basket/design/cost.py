"""The seconds that a design takes, from its methods' `cost`."""

from dataclasses import replace

import numpy as np

from basket.core.errors import InputError
from basket.design import search_effort
from basket.design.likely_sizes import likely_sizes
from basket.design.simulate.chunks import seconds_per_fit, seconds_per_trial
from basket.design.spec.design import Design
from basket.design.spec.exact_limits import SECONDS_A_TERM, arrangement_count, outcome_count
from basket.design.spec.plan import Plan
from basket.design.spec.search_candidates import candidates, scored_scenarios
from basket.design.spec.sections import ConfiguredMethod, DesignPrior

# The page waits this many seconds of processor time longer for an exact result.
WORTH_EXACT_SECONDS = 20


def core_seconds(design: Design) -> float:
    """The whole design's work at most: if a search for the sample size tries every size."""
    sizes = design.sample_size.sizes if design.sample_size else range(0)
    trying = sum(seconds_for_sizes(design, each, sizes) for each in design.methods_under_the_rule)
    return _seconds_as_planned(design) + trying + seconds_for_search(design)


def likely_core_seconds(design: Design) -> float:
    """The same, if that search ends where it is expected to."""
    sizes = likely_sizes(design, design.sample_size) if design.sample_size else range(0)
    trying = sum(seconds_for_sizes(design, each, sizes) for each in design.methods_under_the_rule)
    return _seconds_as_planned(design) + trying + seconds_for_search(design)


def seconds_for_sizes(design: Design, configured: ConfiguredMethod, sizes: range) -> float:
    conditions, seconds = 2 + _calibrating_conditions(design), 0.0
    some_sizes = sizes[:: len(sizes) // 20 + 1]
    for size in some_sizes:
        plan = Plan.of(design, configured, size)
        each = _seconds(design, plan, conditions, _calibrating_searches(design))
        seconds += each * len(sizes) / len(some_sizes)
    return seconds


def seconds_for_search(design: Design) -> float:
    if not design.search:
        return 0
    scoring = _calibrating_conditions(design) + len(scored_scenarios(design, design.search))
    searches = _calibrating_searches(design)
    tried = candidates(design, design.search)
    seconds = sum(_seconds(design, each.plan, scoring, searches) for each in tried)
    chosen = (Plan.of(design, configured) for configured in design.configured_methods)
    return seconds + sum(_seconds(design, plan, len(design.truths) + 2, 1) for plan in chosen)


def _seconds_as_planned(design: Design) -> float:
    """With the design's own sizes and settings."""
    conditions = len(design.truths) + _calibrating_conditions(design) + design.may_overrule
    searches, configured_methods = _calibrating_searches(design), design.configured_methods
    if design.region:
        conditions += 2
        # An exact search is made again at equal error.
        searches += (1 + design.may_overrule) * (2 if design.exact else 1)
    seconds = sum(
        _seconds(design, Plan.of(design, each), conditions, searches) for each in configured_methods
    )
    if design.region and design.power_scenario and design.baseline not in configured_methods:
        seconds += _seconds(design, Plan.of(design, design.baseline), 1, 1 + design.may_overrule)
    return seconds


def exact_version(design: Design) -> Design | None:
    """The same design, exact, if it can be."""
    try:
        return replace(design, exact=True)
    except InputError:
        return None


def affordable_exactly(design: Design) -> Design | None:
    exact = exact_version(design)
    is_quick = exact and core_seconds(exact) <= core_seconds(design) + WORTH_EXACT_SECONDS
    return exact if is_quick else None


def _calibrating_conditions(design: Design) -> int:
    return len(design.calibrating_truths) if design.calibrate else 0


def _calibrating_searches(design: Design) -> int:
    if not design.calibrate or design.calibrate.over != "all":
        return 0
    groups = len(np.unique(Plan.of(design, design.configured_methods[0]).group))
    each = (1 + design.may_overrule) * (2 if design.exact else 1)
    return each * (groups if design.calibrate.by_cohort else 1)


def _seconds(design: Design, plan: Plan, conditions: int, searches: int) -> float:
    """For so many scenarios and searches of the null region."""
    if plan.has_exact_decisions:
        searches = 0
    if not design.exact or plan.design_stages is not None:
        trials = conditions * design.replicates
        if searches:
            trials += searches * search_effort.simulated_trials(plan.group, design.replicates)
        return trials * seconds_per_trial(plan)

    outcomes, cohorts = outcome_count(plan), len(plan.patients)
    fixed = [np.array(each) for each in design.truths if not isinstance(each, DesignPrior)]
    # A scenario's measures take about as long as twenty arrangements.
    a_condition = 20 + np.mean([arrangement_count(plan.group, each) for each in fixed] or [0])
    # There are fewer outcomes where the stops that do not bind are overruled.
    counts = [outcome_count(each) for each in plan.as_it_may_run()]
    a_search = np.mean(
        [
            min(10 * 2**cohorts * each, 2**cohorts * each + 10 * search_effort.MOST_TERMS)
            for each in counts
        ]
    )
    terms = cohorts * (outcomes * conditions * a_condition + searches * a_search)
    priors = (len(design.truths) - len(fixed)) * design.replicates * seconds_per_trial(plan)
    fits = sum(counts) * seconds_per_fit(plan)
    return float(fits + terms * SECONDS_A_TERM + priors)

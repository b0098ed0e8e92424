"""A rough model of a design's running time. It weights progress and admits jobs."""

from dataclasses import replace

import numpy as np

from basket.common.errors import InputError
from basket.design.candidates import candidates, scored_scenarios
from basket.design.chunks import seconds_per_fit, seconds_per_trial
from basket.design.exact.arrangements import arrangement_count
from basket.design.exact.limits import SECONDS_A_TERM, outcome_count
from basket.design.parts import DesignPrior
from basket.design.plan import Plan
from basket.design.spec import Design
from basket.design.worst import effort

# The page waits this many seconds of processor time longer for an exact result.
WORTH_EXACT_SECONDS = 20


def core_seconds(design: Design) -> float:
    """The whole design's work, if a search for the sample size tries every size."""
    searches = _calibrating_searches(design) + bool(design.region) * (1 + design.may_overrule) * (
        1 + design.exact
    )
    calibrating = len(design.calibrating_truths) * bool(design.calibrate)
    studies = len(design.truths) + calibrating + design.may_overrule + 2 * bool(design.region)
    plans = [Plan.of(design, approach) for approach in design.approaches]
    seconds = sum(_seconds(design, plan, studies, searches) for plan in plans)

    sizes = design.sample_size.sizes if design.sample_size else range(0)
    some_sizes = sizes[:: len(sizes) // 20 + 1]
    for approach in design.approaches:
        for size in some_sizes:
            plan = Plan.of(design, approach, size)
            each = _seconds(design, plan, 2 + calibrating, _calibrating_searches(design))
            seconds += each * len(sizes) / len(some_sizes)

    if design.search:
        scoring = calibrating + len(scored_scenarios(design, design.search))
        for candidate in candidates(design, design.search):
            seconds += _seconds(design, candidate.plan, scoring, _calibrating_searches(design))
        seconds += sum(_seconds(design, plan, studies, 1) for plan in plans)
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


def _calibrating_searches(design: Design) -> int:
    if not design.calibrate or design.calibrate.over != "all":
        return 0
    kinds = len(np.unique(Plan.of(design, design.approaches[0]).kind))
    each = (1 + design.may_overrule) * (3 if design.exact else 1)
    return each * (kinds if design.calibrate.by_cohort else 1)


def _seconds(design: Design, plan: Plan, studies: int, searches: int) -> float:
    """For so many scenarios and searches of the null region."""
    if not design.exact:
        trials = studies * design.replicates
        if searches:
            trials += searches * effort.simulated_trials(plan.kind, design.replicates)
        return trials * seconds_per_trial(plan)

    outcomes, cohorts = outcome_count(plan), len(plan.patients)
    fixed = [np.array(each) for each in design.truths if not isinstance(each, DesignPrior)]
    # A scenario's measures take about as long as twenty arrangements.
    a_study = 20 + np.mean([arrangement_count(plan.kind, each) for each in fixed] or [0])
    a_search = min(10 * 2**cohorts, 2**cohorts + 10 * effort.MOST_TERMS / outcomes)
    terms = outcomes * cohorts * (studies * a_study + searches * a_search)
    priors = (len(design.truths) - len(fixed)) * design.replicates * seconds_per_trial(plan)
    fits = outcomes * (1 + design.may_overrule) * seconds_per_fit(plan)
    return float(fits + terms * SECONDS_A_TERM + priors)

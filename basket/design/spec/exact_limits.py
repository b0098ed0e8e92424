"""How large an enumeration is, known before any work, and when it is too large."""

import math
from collections.abc import Iterator

import numpy as np

from basket.core.arrays import Array
from basket.design.spec.keys import DesignKeys
from basket.design.spec.plan import Plan

MOST_COHORTS = 14
MOST_OUTCOMES = 1_000_000
# Of outcomes times the counts of responders that one later stage can add.
MOST_BRANCHES = 30_000_000
# Of outcomes times arrangements, in one scenario or in the first lines of a worst-case search.
MOST_TERMS = 2_000_000_000

# For one cohort of one outcome in one arrangement.
SECONDS_A_TERM = 5e-9


def outcome_count(plan: Plan) -> int:
    """Exactly so many with one stage, and at most so many with looks."""
    count, group = 1, plan.group
    for first in np.unique(group, return_index=True)[1]:
        states = int(plan.patients[first]) + 1
        for look, patients in zip(plan.looks, plan.stages[:, first], strict=False):
            ways_to_stop = look.stops_for_futility + look.stops_for_success
            if patients < plan.patients[first] or look.success_for == "all":
                states += ways_to_stop * (int(patients) + 1)
        members = int((group == group[first]).sum())
        count *= math.comb(states + members - 1, members)
    return count


def terms(design: DesignKeys, plan: Plan) -> list[int]:
    """The size of each sum that the design asks for."""
    truths = [each for each in design.truths if isinstance(each, tuple)]
    counts = [arrangement_count(plan.group, np.array(truth)) for truth in truths]
    counts += [2 ** len(plan.patients)] if design.region else []
    return [count * outcome_count(plan) for count in counts]


def refusals(design: DesignKeys) -> Iterator[str]:
    """Why the design cannot be enumerated. The first reason is enough."""
    cohorts = len(design.cohorts)
    if design.accrual:
        yield "random accrual has no list of outcomes"
    elif cohorts > MOST_COHORTS:
        yield f"it has {cohorts} cohorts, and the limit is {MOST_COHORTS}"
    else:
        for plan in _plans(design):
            yield from _of_plan(design, plan)


def _plans(design: DesignKeys) -> Iterator[Plan]:
    """The design's own, and the largest that its search for a sample size may try."""
    for configured in design.methods_under_the_rule:
        yield Plan.of(design, configured)
        if design.sample_size:
            yield Plan.of(design, configured, design.sample_size.sizes[-1])


def _of_plan(design: DesignKeys, plan: Plan) -> Iterator[str]:
    count, sizes = outcome_count(plan), ", ".join(map(str, plan.patients))
    later_patients = int(np.diff(plan.stages, axis=0).max(initial=0))
    most = min(MOST_OUTCOMES, MOST_BRANCHES // (later_patients + 1))
    if plan.method.approximation_text(plan.settings, len(plan.patients)):
        yield f"{plan.method.label} is itself approximate with {len(plan.patients)} cohorts"
    elif count > most:
        outcomes = f"up to {count:,}" if plan.looks else f"{count:,}"
        yield f"cohorts of {sizes} have {outcomes} distinct outcomes, and the limit is {most:,}"
    elif max(terms(design, plan), default=0) > MOST_TERMS:
        yield f"different rates can be arranged among {len(plan.patients)} cohorts in too many ways"


def arrangement_count(group: Array, rates: Array) -> int:
    """The distinct ways to deal the true rates out among exchangeable cohorts."""
    count = 1
    for each in np.unique(group):
        equal = np.unique(rates[group == each], return_counts=True)[1]
        count *= math.factorial(equal.sum()) // math.prod(map(math.factorial, equal))
    return count

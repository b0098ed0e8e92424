"""The seconds that one simulated trial takes, and the size of a chunk that follows from them."""

import numpy as np

from basket.design.simulate.patients import BLOCK
from basket.design.spec.plan import Plan
from basket.methods.cost import Workload

CHUNK_SECONDS = 1.5

# Each divides a block, or is whole blocks. The trials of a chunk share their tables and repeats.
CHUNK_SIZES = (1, 2, 5, 10, 25, 50, 125, 250, 500, 1250, BLOCK, 2 * BLOCK, 4 * BLOCK)

# Trials times cohorts, in a chunk of more than one block. Larger ones gain no more.
MOST_COHORTS = 100_000

# With accrual, a chunk holds arrays with a place for every patient who could come.
MOST_PLACES = 2_000_000
SECONDS_A_PLACE = 3e-8


def seconds_per_fit(plan: Plan) -> float:
    return plan.method.cost(Workload(plan.patients), plan.settings).in_batch


def seconds_per_trial(plan: Plan) -> float:
    fit = seconds_per_fit(plan)
    if plan.accrual:
        # Trials of random sizes have little in common to share.
        fit = 2 * fit + SECONDS_A_PLACE * _places(plan)
    predicting = sum(look.by == "predictive" for look in plan.looks)
    fits = sum(look.needs_posterior for look in plan.looks) + 2 * predicting
    if not (plan.accrual and plan.has_own_clocks):
        return fit * (fits + 1)
    cohorts, rounds = len(plan.patients), len(plan.looks) + plan.final.by_cohort
    fits += plan.final.by_cohort and plan.borrows and not plan.ends_by_count
    return fit * (cohorts * fits + 1) + cohorts * rounds * SECONDS_A_PLACE * _places(plan)


def chunk_size(plan: Plan) -> int:
    largest = max(BLOCK, MOST_COHORTS / len(plan.patients))
    fitting = min(CHUNK_SECONDS / seconds_per_trial(plan), largest)
    if plan.accrual or any(look.by == "predictive" for look in plan.looks):
        fitting = min(fitting, MOST_PLACES / max(_places(plan), 50 * len(plan.patients)))
    if plan.looks:  # Each keeps its data and decisions.
        fitting = min(fitting, MOST_PLACES / (len(plan.looks) * len(plan.patients)))
    return max(size for size in CHUNK_SIZES if size <= max(fitting, 1))


def _places(plan: Plan) -> int:
    return len(plan.patients) * int(np.max(plan.patients))

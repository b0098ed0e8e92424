"""A rough model of running time. It sizes the chunks, weights progress and admits jobs."""

import numpy as np

from basket.design.patients import BLOCK
from basket.design.plan import Plan
from basket.design.spec import Design

CHUNK_SECONDS = 1.5

# Each divides a block, so no chunk straddles two.
CHUNK_SIZES = (1, 2, 5, 10, 25, 50, 125, 250, 500, 1250, BLOCK)

# With accrual, a chunk holds arrays with a place for every patient who could come.
MOST_PLACES = 2_000_000
SECONDS_A_PLACE = 3e-8


def seconds_per_trial(plan: Plan) -> float:
    """On one core of the benchmark machine, to within a factor of about three."""
    fit = plan.method.seconds_per_trial(plan.patients, plan.settings)
    if plan.accrual:
        # Trials of random sizes have little in common to share.
        fit = 2 * fit + SECONDS_A_PLACE * _places(plan)
    predicting = sum(look.by == "predictive" for look in plan.looks)
    return fit * (len(plan.looks) + 1 + 2 * predicting)


def chunk_size(plan: Plan) -> int:
    fitting = CHUNK_SECONDS / seconds_per_trial(plan)
    if plan.accrual or any(look.by == "predictive" for look in plan.looks):
        fitting = min(fitting, MOST_PLACES / max(_places(plan), 50 * len(plan.patients)))
    return max(size for size in CHUNK_SIZES if size <= max(fitting, 1))


def _places(plan: Plan) -> int:
    return len(plan.patients) * int(np.max(plan.patients))


def core_seconds(design: Design) -> float:
    """The whole design's work, if a search for the sample size tries every size."""
    studies = len(design.truths) + bool(design.calibrate) + design.may_overrule
    sizes = design.sample_size.sizes if design.sample_size else range(0)
    some_sizes = sizes[:: len(sizes) // 20 + 1]
    seconds = 0.0
    for approach in design.approaches:
        seconds += studies * seconds_per_trial(Plan.of(design, approach))
        for size in some_sizes:
            each = seconds_per_trial(Plan.of(design, approach, size))
            seconds += (2 + bool(design.calibrate)) * each * len(sizes) / len(some_sizes)
    return seconds * design.replicates

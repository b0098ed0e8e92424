"""A rough model of running time. It sizes the chunks, weights progress and admits jobs."""

from basket.design.spec import Design
from basket.design.trials import BLOCK, Plan

CHUNK_SECONDS = 1.5

# Each divides a block, so no chunk straddles two.
CHUNK_SIZES = (1, 2, 5, 10, 25, 50, 125, 250, 500, 1250, BLOCK)


def seconds_per_trial(plan: Plan) -> float:
    """On one core of the benchmark machine, to within a factor of about three."""
    return plan.method.seconds_per_trial(plan.stages[-1], plan.settings) * len(plan.stages)


def chunk_size(plan: Plan) -> int:
    fitting = CHUNK_SECONDS / seconds_per_trial(plan)
    return max(size for size in CHUNK_SIZES if size <= max(fitting, 1))


def core_seconds(design: Design) -> float:
    """The whole design's work, if a search for the sample size tries every size."""
    studies = len(design.truths) + bool(design.calibrate)
    sizes = design.sample_size.sizes if design.sample_size else range(0)
    some_sizes = sizes[:: len(sizes) // 20 + 1]
    seconds = 0.0
    for method in design.methods:
        seconds += studies * seconds_per_trial(Plan.of(design, method))
        for size in some_sizes:
            each = seconds_per_trial(Plan.of(design, method, size))
            seconds += (2 + bool(design.calibrate)) * each * len(sizes) / len(some_sizes)
    return seconds * design.replicates

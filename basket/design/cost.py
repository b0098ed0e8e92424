"""A rough model of running time. It sizes the chunks, weights progress and admits jobs."""

from basket.batch import samples_partitions
from basket.design.spec import Design
from basket.design.trials import BLOCK, Plan
from basket.methods import METHODS, Grouping

CHUNK_SECONDS = 1.5

# Each divides a block, so no chunk straddles two.
CHUNK_SIZES = (1, 2, 5, 10, 25, 50, 125, 250, 500, 1250, BLOCK)


def seconds_per_trial(plan: Plan) -> float:
    """On one core of the benchmark machine, to within a factor of about three."""
    method, cohorts = METHODS[plan.method], len(plan.benchmark)
    seconds = 1e-6 * cohorts
    if method.clusters and samples_partitions(cohorts):
        seconds += 4.5e-7 * cohorts * plan.settings.gibbs_iterations
    elif method.clusters:
        seconds += 1e-5 + 6e-9 * 3**cohorts
    if method.hierarchy:
        sizes = plan.stages[-1]
        grid = ((sizes.sum() / 200) ** 0.7 + 0.5) * (1 + (sizes.max() / 3000) ** 2)
        fits = 3 if method.model_topic == "exnex" else 1
        if method.grouping == Grouping.AVERAGED:
            fits = min(5 + 2**cohorts / 80, 200)
        seconds += 4e-6 * cohorts * grid * fits
    return seconds * len(plan.stages)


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

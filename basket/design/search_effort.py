"""How hard the null region is searched."""

import math

import numpy as np

from basket.core.arrays import Array

# With exact errors: the rates on a first line, those lines, and the same for the climbs.
EXACT_STEPS = 40
MOST_EXACT_LINES = 64
CLIMBING_STEPS = 400
CLIMBS = 3
# A line is climbed from if its error reaches this share of the highest.
WORTH_A_CLIMB = 0.85
# So are the others in turn, until the climbs have summed this many terms. A line takes as long as
# LEAST_TERMS, however few it has.
CHEAP_TERMS = 5_000_000
LEAST_TERMS = 100_000
MOST_ROUNDS = 12
# A climb passes over a line whose sum has more terms than this.
MOST_TERMS = 100_000_000

# The rates tried between a cohort's benchmark and the highest benchmark.
CROSSING_STEPS = 3

# With simulated errors: the rates on a line, the first lines, the most points in a round near the
# worst so far, those rounds, and the points that then get a full simulation.
SIMULATED_STEPS = 8
MOST_SIMULATED_LINES = 14
MOST_NEIGHBOURS = 60
MOST_SIMULATED_ROUNDS = 6
MOST_SCENARIOS = 20
FINALISTS = 4


def pilot_trials(replicates: int) -> int:
    """The trials at each point before the finalists are chosen."""
    return max(replicates // 5, min(replicates, 500))


def simulated_trials(group: Array, replicates: int) -> int:
    """About how many one search takes. `group` is by cohort."""
    sizes = np.bincount(group).tolist()
    lines = min(math.prod(size + 1 for size in sizes) - 2, MOST_SIMULATED_LINES + len(sizes))
    pilots = lines * SIMULATED_STEPS + 2 * min(8 * len(sizes), MOST_NEIGHBOURS)
    return pilots * pilot_trials(replicates) + 2 * FINALISTS * replicates

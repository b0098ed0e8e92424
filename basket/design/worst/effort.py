"""How hard the null region is searched."""

# With exact errors: the rates on a first line, those lines, and the same for the climbs.
EXACT_STEPS = 40
MOST_EXACT_LINES = 64
CLIMBING_STEPS = 400
CLIMBS = 3
# A line is climbed from if its error reaches this share of the highest.
WORTH_A_CLIMB = 0.85
MOST_ROUNDS = 12
# A climb passes over a line whose sum has more terms than this.
MOST_TERMS = 100_000_000

# With simulated errors: the rates on a line, the first lines, the points tried near the worst on
# them, and the points that then get a full study.
SIMULATED_STEPS = 8
MOST_SIMULATED_LINES = 14
NEIGHBOURS = 12
MOST_SCENARIOS = 20
FINALISTS = 4


def pilot_trials(replicates: int) -> int:
    """The trials at each point before the finalists are chosen."""
    return max(replicates // 5, min(replicates, 500))


def simulated_trials(lines: int, replicates: int) -> int:
    """About how many one search takes."""
    pilots = lines * SIMULATED_STEPS + NEIGHBOURS
    return pilots * pilot_trials(replicates) + 2 * FINALISTS * replicates

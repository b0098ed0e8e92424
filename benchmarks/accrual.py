"""What a fit costs once sizes are random, beside a fixed design: python -m benchmarks.accrual

Targets are ratios within this one run, and it exits with 1 if any is missed.
"""

import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import basket
from basket.design.spec.sections import Accrual, Look
from benchmarks.measuring import Line, verdict

FIXED = basket.Design(
    patients=(20,) * 6, benchmark=(0.2,) * 6, scenarios={"half": (0.2,) * 3 + (0.45,) * 3}
)
ACCRUING = replace(
    FIXED,
    accrual=Accrual(rate=(2, 2, 1.5, 1, 1, 0.5), delay=2, not_evaluable=0.05, closes=18),
    looks=(Look(outcomes=35, least=1, futility=0.1), Look(outcomes=65, futility=0.2)),
)
MOST_COST = 5
MOST_MEGABYTES = 1500
REPEATS = 3


def microseconds_a_fit(design: basket.Design) -> float:
    """Processor time through `simulate` on one core, so accrual itself is counted too."""
    with ThreadPoolExecutor(1) as executor:
        start = time.process_time()
        summary = basket.simulate(design, executor).summary
        taken = time.process_time() - start
    looks = sum(summary[f"held_look_{number + 1}"][0] for number in range(len(design.looks)))
    return 1e6 * taken / (design.replicates * (1 + looks))


def lines() -> Iterator[Line]:
    for method in ("berry", "mfm-bd"):
        designs = [replace(design, methods=(method,)) for design in (FIXED, ACCRUING)]
        runs = [list(map(microseconds_a_fit, designs)) for _ in range(REPEATS)]
        fixed, accruing = map(min, zip(*runs, strict=True))
        yield Line(
            f"{method}: a fit takes {accruing:.0f} µs with accrual and two looks, "
            f"{accruing / fixed:.1f} times the fixed design's {fixed:.0f} (target {MOST_COST})",
            accruing / fixed <= MOST_COST,
        )
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    text = f"Peak memory: {megabytes:.0f} MB (target {MOST_MEGABYTES})"
    yield Line(text, megabytes < MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(verdict(lines()))

"""What monitoring costs, beside a simulation: python -m benchmarks.monitoring

Targets are ratios within this one run, and it exits with 1 if any is missed.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import basket
from basket.design.spec.sections import Calibrate, Look
from benchmarks.measuring import Line, verdict

ONE_STAGE = basket.Design(
    patients=(20,) * 10, benchmark=(0.2,) * 10, scenarios={"half": (0.2,) * 5 + (0.45,) * 5}
)
WITH_LOOK = replace(ONE_STAGE, looks=(Look(patients=(10,) * 10, futility=0.2),))
CALIBRATED = replace(WITH_LOOK, calibrate=Calibrate())
RESPONDERS = (0, 1, 2, 2, 3, 4, 4, 5, 5, 6)
MOST_COST = 2
REPEATS = 2


def core_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def line(
    case: str, design: basket.Design, patients: tuple[int, ...], in_full: bool = False
) -> Line:
    trial = basket.Trial(design.cohorts, RESPONDERS, patients)
    simulating = core_seconds(lambda: basket.simulate(design))
    monitoring = core_seconds(lambda: basket.monitor(design, trial, full_errors=in_full))
    ratio = monitoring / simulating
    text = f"{case}: {monitoring:.1f} s, {ratio:.2f} times the design's {simulating:.1f} s"
    return Line(text) if in_full else Line(f"{text} (target {MOST_COST})", ratio <= MOST_COST)


def lines() -> Iterator[Line]:
    on_time, late = (10,) * 10, (10,) * 8 + (11, 12)
    yield line("No looks, half way", ONE_STAGE, on_time)
    yield line("A look that stops cohorts", WITH_LOOK, on_time)
    yield line("The same, calibrating first", CALIBRATED, on_time)
    yield line("A look at other sizes, with its error rates", WITH_LOOK, late)
    yield line("The same, with the error rates in full", WITH_LOOK, late, in_full=True)


if __name__ == "__main__":
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # All work is then done, and timed, in this process.
    sys.exit(verdict(lines()))

"""A trial with looks by cohort, beside its fits made alone: python -m benchmarks.own_clocks

Targets are ratios within this one run, and it exits with 1 if any is missed.
"""

import statistics
import sys
import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any
from unittest.mock import patch

import basket
from basket.core.progress import no_progress
from basket.design.simulate.chunks import chunk_size
from basket.design.simulate.measures import sum_outcomes
from basket.design.simulate.runner import ONE_BLAS_THREAD, Runner
from basket.design.spec.plan import Plan, SimulationCondition
from benchmarks.measuring import Line, verdict

TRIALS = 2500
MOST_TIME = 1.5
MOST_GROWTH = 1.1
LOOKS: dict[str, dict[str, Any]] = {
    "one look": {"patients": 10},
    "every third patient": {"patients": 10, "every": 3},
}


def condition_of(method: str, look: dict[str, Any]) -> SimulationCondition:
    keys: dict[str, Any] = {
        "patients": [28] * 4,
        "benchmark": 0.15,
        "scenarios": {"mixed": [0.15, 0.15, 0.35, 0.35]},
        "methods": [method],
        "accrual": {"rate": [2, 1, 0.5, 0.2], "delay": 4},
        "looks": [look | {"by_cohort": True, "futility": 0.4}],
    }
    design = basket.Design(**keys)
    return SimulationCondition(Plan.of(design, method), design.scenarios["mixed"], 0.9, TRIALS, 1)


def simulate(condition: SimulationCondition) -> None:
    """In this process, so that it is timed on one core and its memory is traced."""
    runner = Runner(None, 1, no_progress)
    list(runner.run([condition], sum_outcomes, ""))


def time_over_fits(condition: SimulationCondition) -> float:
    """The whole simulation's time, over that of the same batches fitted by themselves."""
    kind = type(condition.plan.method)
    with patch.object(kind, "fit", autospec=True, side_effect=kind.fit) as fit:
        simulate(condition)
    start = time.perf_counter()
    simulate(condition)
    whole = time.perf_counter() - start
    start = time.perf_counter()
    with ONE_BLAS_THREAD:
        for call in fit.call_args_list:
            kind.fit(*call.args[:5])
    return whole / (time.perf_counter() - start)


def peak_memory(condition: SimulationCondition, chunks: int) -> int:
    tracemalloc.start()
    simulate(replace(condition, replicates=chunks * chunk_size(condition.plan)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def lines() -> Iterator[Line]:
    for method, (name, look) in product(("berry", "mfm-bd"), LOOKS.items()):
        ratio = statistics.median(time_over_fits(condition_of(method, look)) for _ in range(3))
        text = f"{method}, {name}: {ratio:.2f} times its fits alone (target {MOST_TIME})"
        yield Line(text, ratio <= MOST_TIME)
    few, many = (peak_memory(condition_of("berry", LOOKS["one look"]), x) for x in (2, 20))
    text = f"Ten times the trials take {many / few:.2f} times the memory (target {MOST_GROWTH})"
    yield Line(text, many / few <= MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(verdict(lines()))

"""What the benchmarks share."""

import statistics
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple


class Line(NamedTuple):
    text: str
    met: bool | None = None


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def verdict(lines: Iterable[Line]) -> int:
    """Print each line as it comes, and return the exit status."""
    missed = False
    for text, met in lines:
        mark = "" if met is None else "ok" if met else "MISSED"
        missed |= mark == "MISSED"
        print(f"{mark:<7}{text}", flush=True)
    return int(missed)

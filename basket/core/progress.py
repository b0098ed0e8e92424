"""How long work says where it is, and how it is stopped."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import accumulate, pairwise
from typing import TypeVar

T = TypeVar("T")

POLL_SECONDS = 0.2
PREPARING = "Preparing the samplers, which is slow only the first time"

# Called with the fraction done and what is being done. It may raise to stop the work.
Progress = Callable[[float, str], None]


def no_progress(fraction: float, activity: str) -> None:
    """The progress callback of a caller that does not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Report a stage's own 0-to-1 progress as the stretch from `start` to `end` of the whole."""
    return lambda fraction, activity: progress(start + (end - start) * fraction, activity)


def shares_of(progress: Progress, costs: Sequence[float]) -> list[Progress]:
    """One stretch for each stage, as long as its share of the costs."""
    ends = [0.0, *accumulate(costs)]
    total = ends[-1] or 1
    return [part_of(progress, start / total, end / total) for start, end in pairwise(ends)]


def each_of(items: Sequence[T], progress: Progress, activity: str) -> Iterator[T]:
    """The items, with progress reported before each."""
    for number, item in enumerate(items):
        progress(number / len(items), activity)
        yield item


def side_by_side(
    works: Sequence[Callable[[Progress], object]], progress: Progress, activity: str
) -> None:
    """Do each work in a thread. `progress` is called from this one, and stops them all."""
    stopped = threading.Event()

    def stop_with_the_rest(fraction: float, activity: str) -> None:
        if stopped.is_set():
            raise InterruptedError

    with ThreadPoolExecutor(len(works) or 1) as threads:
        try:
            futures = [threads.submit(work, stop_with_the_rest) for work in works]
            while wait(futures, POLL_SECONDS).not_done:
                progress(0, activity)
        finally:
            stopped.set()
    for future in futures:
        future.result()

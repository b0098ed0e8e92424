"""How long work says where it is, and how it is stopped."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import TypeVar

T = TypeVar("T")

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

"""Array types and the few helpers that both steps of the model share."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Called with the fraction done and what is being done. It may raise to stop the work.
Progress = Callable[[float, str], None]


def no_progress(fraction: float, activity: str) -> None:
    """The progress callback of a caller that does not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Report a stage's own 0-to-1 progress as the stretch from `start` to `end` of the whole."""
    return lambda fraction, activity: progress(start + (end - start) * fraction, activity)


def slices(length: int, size: int) -> Iterator[slice]:
    size = max(1, size)
    return (slice(start, min(start + size, length)) for start in range(0, length, size))


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """The index of one copy of each distinct row, and every row's position among those."""
    rows = np.ascontiguousarray(rows)
    as_bytes = rows.view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()
    _, first, position = np.unique(as_bytes, return_index=True, return_inverse=True)
    return first, position


def pad(values: Array, size: int, fill: float = 0) -> Array:
    """Lengthen the last axis to `size`."""
    widths = [(0, 0)] * (values.ndim - 1) + [(0, size - values.shape[-1])]
    return np.pad(values, widths, constant_values=fill)

"""Helpers for arrays, and for records (dataclasses) whose fields are arrays."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = TypeVar("Record")


def slices(length: int, size: int) -> Iterator[slice]:
    size = max(1, size)
    return (slice(start, min(start + size, length)) for start in range(0, length, size))


def as_integers(counts: Array) -> Array:
    """The counts as integers. They index tables and make up keys, so a fraction is refused."""
    if counts.dtype.kind in "iub":
        return counts
    with np.errstate(invalid="ignore"):
        integers = counts.astype(np.intp)
    if not np.array_equal(integers, counts):
        raise ValueError("Counts of responders and patients must be whole numbers.")
    return integers


def span_of(is_wanted: Array, first: int = 0) -> slice:
    """From the first place that is wanted to the last, where places are numbered from `first`."""
    places = np.flatnonzero(is_wanted)
    if not len(places):
        return slice(first, first)
    return slice(first + int(places[0]), first + int(places[-1]) + 1)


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


def taken(record: Record, index: Any) -> Record:
    """A record of arrays, each indexed alike on its leading axes."""
    return _combined([record], lambda arrays: arrays[0][index])


def concatenated(records: Sequence[Record]) -> Record:
    """Records of arrays, joined along their first axis."""
    return _combined(records, np.concatenate)


def added(first: Record, second: Record) -> Record:
    return _combined([first, second], lambda arrays: arrays[0] + arrays[1])


def _combined(parts: Sequence[Any], combine: Callable[[Sequence[Array]], Array]) -> Any:
    """A record's fields are arrays, other records, dicts of either, or None."""
    first = parts[0]
    if first is None:
        return None
    if isinstance(first, dict):
        return {key: _combined([part[key] for part in parts], combine) for key in first}
    if not is_dataclass(first):
        return combine(parts)
    combined = {}
    for field in fields(first):
        combined[field.name] = _combined([getattr(part, field.name) for part in parts], combine)
    return replace(parts[0], **combined)

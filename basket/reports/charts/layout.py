"""Colours, symbols, labels and shapes that the charts share."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from basket.core.arrays import slices
from basket.core.words import as_heading
from basket.endpoints.trial_data import TrialData
from basket.methods.table import METHODS
from basket.render.chart import LINE_HEIGHT, Axis, Lines

# Okabe and Ito's colours for clusters and Tol's for methods; both suit colour-blind readers.
CLUSTER_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
METHOD_COLOURS = (
    "#6a5acd",
    "#44aa99",
    "#88b4d8",
    "#cc6677",
    "#999933",
    "#8a8f98",
    "#aa4499",
    "#117733",
    "#ee7733",
    "#0077bb",
    "#a6611a",
)
SYMBOLS = (
    "circle",
    "square",
    "diamond",
    "triangle-up",
    "triangle-down",
    "cross",
    "x",
    "star",
    "triangle-left",
    "triangle-right",
    "pentagon",
)

# The rows of one chart fit a printed page; more rows go on in another chart.
TALLEST_ROWS = 780
FRAME_HEIGHT = 100


@dataclass(frozen=True)
class Style:
    label: str
    colour: str
    symbol: str


def cluster_style(cluster: int | None) -> Style:
    index = (cluster or 1) - 1
    colour, symbol = CLUSTER_COLOURS[index % len(CLUSTER_COLOURS)], SYMBOLS[index % len(SYMBOLS)]
    return Style(f"Cluster {cluster}" if cluster else "Posterior", colour, symbol)


def method_style(name: str) -> Style:
    index = list(METHODS).index(name)
    colour, symbol = METHOD_COLOURS[index % len(METHOD_COLOURS)], SYMBOLS[index % len(SYMBOLS)]
    return Style(METHODS[name].label, colour, symbol)


def wrapped(text: str, width: int = 28) -> str:
    return "\n".join(textwrap.wrap(text, width))


def row_axis(labels: Sequence[str]) -> Axis:
    """One row for each label, from the top down."""
    return Axis(limits=(len(labels) - 0.5, -0.5), ticks=list(enumerate(labels)))


def column_axis(names: Sequence[str], title: str = "") -> Axis:
    crowded = len(names) * max(map(len, names)) > 54
    labels = [wrapped(name, 22) for name in names]
    return Axis(title, (-0.5, len(names) - 0.5), ticks=list(enumerate(labels)), slanted=crowded)


def column_label_height(axis: Axis) -> float:
    lines = [line for _, label in axis.ticks or () for line in label.split("\n")]
    return 5.5 * max(map(len, lines)) if axis.slanted else LINE_HEIGHT


def row_height(labels: Sequence[str], least: float) -> float:
    return max(least, 4 + LINE_HEIGHT * max(label.count("\n") + 1 for label in labels))


def runs_that_fit(count: int, height: float, room: float = TALLEST_ROWS) -> list[slice]:
    """Split `count` items evenly into as few runs as fit the room."""
    charts = -(-count // max(1, int(room // height)))
    return list(slices(count, -(-count // charts)))


def rate_axis(title: str, highest: float) -> Axis:
    top = min(1.0, np.ceil(highest * 20 + 0.3) / 20)
    return Axis(title, (-0.012 * top, 1.012 * top), percent=True)


def quantity_axis(trial: TrialData, values: ArrayLike) -> Axis:
    """For the trial's own quantity, with room for these values."""
    title, lowest, highest = as_heading(trial.short_quantity), np.nanmin(values), np.nanmax(values)
    if trial.in_percent:
        return rate_axis(title, highest)
    margin = 0.04 * (highest - lowest)
    return Axis(title, (lowest - margin, highest + margin))


def segments(
    x0: ArrayLike, x1: ArrayLike, y0: ArrayLike, y1: ArrayLike, colour: str, **style: Any
) -> Lines:
    ends = np.broadcast_arrays(*map(np.atleast_1d, (x0, x1, np.nan, y0, y1, np.nan)))
    x, y = (np.column_stack(each).ravel() for each in (ends[:3], ends[3:]))
    return Lines(x, y, colour, **style)


def outline(columns: tuple[int, int], rows: tuple[int, int], colour: str, name: str = "") -> Lines:
    """A frame just inside the cells from the first to the last of `columns` and `rows`."""
    (left, right), (top, bottom) = ((first - 0.47, last + 0.47) for first, last in (columns, rows))
    x, y = [left, right, right, left, left, right], [top, top, bottom, bottom, top, top]
    return Lines(x, y, colour, width=3, name=name)


def lanes(count: int, spread: float = 0.72) -> list[float]:
    """Offsets that set `count` marks side by side within one row or column."""
    return [(lane - (count - 1) / 2) * spread / count for lane in range(count)]

"""A chart laid out for a phone's screen: one column, and each row's labels above its marks."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from basket.render.chart import (
    LEGEND_LINE_HEIGHT,
    LINE_HEIGHT,
    Axis,
    Cells,
    Chart,
    Labels,
    Lines,
    Panel,
    Points,
    Ticks,
)

# The axis, its title and the legend, which take no part in a row's height.
_FRAME_HEIGHT = 100
_LABEL_GAP = 4
_CHARACTERS_ACROSS = 26
# In characters, of the entries of a legend.
_LONGEST_OF_TWO_ACROSS = 18


def narrowed(chart: Chart) -> Chart:
    rows = max(len(panel.y.ticks or ()) for panel in chart.panels)
    height = chart.height / chart.rows
    panels = _each_with_its_axes(chart.panels)
    if all(map(_has_labelled_rows, panels)):
        lines = max(text.count("\n") + 1 for panel in panels for _, text in panel.y.ticks or ())
        label_height = LINE_HEIGHT * lines + _LABEL_GAP
        share = label_height / (label_height + (height - _FRAME_HEIGHT) / rows)
        panels = [_with_labels_inside(panel, share) for panel in panels]
        height += rows * label_height
    panels = [_with_room_for_names(panel) for panel in panels]
    entries = {getattr(mark, "name", "") for panel in panels for mark in panel.marks} - {""}
    across = 1 if max(map(len, entries), default=0) > _LONGEST_OF_TWO_ACROSS else 2
    legend_lines = max(1, math.ceil(len(entries) / across))
    height = height * len(panels) + LEGEND_LINE_HEIGHT * (legend_lines - 1)
    return Chart(panels, height, legend_lines=legend_lines)


def _each_with_its_axes(panels: Sequence[Panel]) -> list[Panel]:
    """Side by side, panels share their neighbours' titles and labels. In one column they cannot."""

    def completed(axis: Axis, others: list[Axis]) -> Axis:
        title = axis.title or next((each.title for each in others if each.title), "")
        is_blank = bool(axis.ticks) and not any(text for _, text in axis.ticks or ())
        return replace(axis, title=title, ticks=others[0].ticks if is_blank else axis.ticks)

    across, up = [panel.x for panel in panels], [panel.y for panel in panels]
    return [replace(each, x=completed(each.x, across), y=completed(each.y, up)) for each in panels]


def _with_room_for_names(panel: Panel) -> Panel:
    names = [text for _, text in panel.x.ticks or ()]
    is_crowded = len(names) * max(map(len, names), default=0) > _CHARACTERS_ACROSS
    return replace(panel, x=replace(panel.x, slanted=True)) if is_crowded else panel


def _has_labelled_rows(panel: Panel) -> bool:
    runs_down = panel.y.limits is not None and panel.y.limits[0] > panel.y.limits[1]
    has_rows = runs_down and bool(panel.y.ticks)
    return has_rows and not any(isinstance(mark, Cells) for mark in panel.marks)


def _broken_between_rows(lines: Lines) -> Lines:
    """An upright line down the rows, such as a benchmark, must not run through their labels."""
    x, y = np.asarray(lines.x, float), np.asarray(lines.y, float)
    if len(x) % 3 or not (x[0::3] == x[1::3]).all() or not (y[1::3] - y[0::3] >= 1).all():
        return lines
    pieces = [
        point
        for at, top, bottom in zip(x[0::3], y[0::3], y[1::3], strict=True)
        for row in np.arange(top + 0.5, bottom)
        for point in ((at, row - 0.49), (at, row + 0.49), (np.nan, np.nan))
    ]
    return replace(lines, x=[at for at, _ in pieces], y=[down for _, down in pieces])


def _with_labels_inside(panel: Panel, share: float) -> Panel:
    """The labels take the top `share` of each row, which runs from y - 0.5 down to y + 0.5."""

    def lowered(mark: Points | Lines | Labels) -> Points | Lines | Labels:
        if isinstance(mark, Lines):
            mark = _broken_between_rows(mark)
        y = np.asarray(mark.y, float)
        within = y - np.round(y)
        moved = np.round(y) + share / 2 + within * (1 - share)
        # A line between two rows stays there.
        return replace(mark, y=np.where(np.isclose(abs(within), 0.5), y, moved))

    def raised(ticks: Ticks) -> Ticks:
        return [(at - 0.5 + share / 2 + 0.05, text) for at, text in ticks]

    marks = [
        lowered(each) if isinstance(each, Points | Lines | Labels) else each for each in panel.marks
    ]
    y = replace(panel.y, ticks=raised(panel.y.ticks or ()), labels_inside=True)
    return replace(panel, marks=marks, y=y, right=raised(panel.right))

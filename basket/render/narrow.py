"""A chart laid out for a phone's screen: one column, and each row's labels above its marks."""

from dataclasses import replace

import numpy as np

from basket.render.chart import LINE_HEIGHT, Cells, Chart, Lines, Panel, Points, Ticks

# The axis, its title and the legend, which take no part in a row's height.
_FRAME_HEIGHT = 100
_LABEL_GAP = 4
_CHARACTERS_ACROSS = 26


def narrowed(chart: Chart) -> Chart:
    rows = max(len(panel.y.ticks or ()) for panel in chart.panels)
    height = chart.height / chart.rows
    panels = chart.panels
    if all(map(_has_labelled_rows, panels)):
        lines = max(text.count("\n") + 1 for panel in panels for _, text in panel.y.ticks or ())
        label_height = LINE_HEIGHT * lines + _LABEL_GAP
        share = label_height / (label_height + (height - _FRAME_HEIGHT) / rows)
        panels = [_with_labels_inside(panel, share) for panel in panels]
        height += rows * label_height
    return Chart([_with_room_for_names(panel) for panel in panels], height * len(panels))


def _with_room_for_names(panel: Panel) -> Panel:
    names = [text for _, text in panel.x.ticks or ()]
    is_crowded = len(names) * max(map(len, names), default=0) > _CHARACTERS_ACROSS
    return replace(panel, x=replace(panel.x, slanted=True)) if is_crowded else panel


def _has_labelled_rows(panel: Panel) -> bool:
    runs_down = panel.y.limits is not None and panel.y.limits[0] > panel.y.limits[1]
    has_rows = runs_down and bool(panel.y.ticks)
    return has_rows and not any(isinstance(mark, Cells) for mark in panel.marks)


def _with_labels_inside(panel: Panel, share: float) -> Panel:
    """The labels take the top `share` of each row, which runs from y - 0.5 down to y + 0.5."""

    def lowered(mark: Points | Lines) -> Points | Lines:
        y = np.asarray(mark.y, float)
        within = y - np.round(y)
        moved = np.round(y) + share / 2 + within * (1 - share)
        # A line between two rows stays there.
        return replace(mark, y=np.where(np.isclose(abs(within), 0.5), y, moved))

    def raised(ticks: Ticks) -> Ticks:
        return [(at - 0.5 + share / 2 + 0.05, text) for at, text in ticks]

    marks = [lowered(each) if isinstance(each, Points | Lines) else each for each in panel.marks]
    y = replace(panel.y, ticks=raised(panel.y.ticks or ()), labels_inside=True)
    return replace(panel, marks=marks, y=y, right=raised(panel.right))

"""A chart that is too tall for its place in print, drawn tighter or else cut into pieces."""

from dataclasses import replace

import numpy as np

from basket.core.arrays import slices
from basket.render.chart import LINE_HEIGHT, Cells, Chart, Panel, Points, Ticks

# In pixels.
_FRAME = 80  # The legend and the horizontal axis.
_LEGEND = 35
_SLANTED_LETTER = 5.5
_LANE = 8
_MATRIX_ROW = 13
_TALLEST_UNCUT = 620


def pieces(chart: Chart, room: float) -> list[Chart]:
    """Each is about `room` pixels tall at most, and has the legend and axes of the whole.

    A matrix of pairs is worth seeing whole, so it may be a little taller, as may a chart without
    rows.
    """
    if chart.height <= room:
        return [chart]
    if chart.rows > 1:
        return _by_panels(chart, room)
    rows = len(chart.panels[0].y.ticks or ())
    if chart.panels[0].y.limits != (rows - 0.5, -0.5):  # It has no labelled rows to cut between.
        return [replace(chart, height=min(chart.height, max(room, _TALLEST_UNCUT)))]
    frame = _frame(chart.panels[0])
    if _is_matrix(chart.panels[0]):
        tight = frame + rows * _label_height(chart.panels[0], _MATRIX_ROW)
        if tight <= _TALLEST_UNCUT:
            return [replace(chart, height=min(chart.height, max(room, tight)))]
    least = max(_least_row_height(panel) for panel in chart.panels)
    runs = _even_runs(rows, int((room - frame) // least))
    row_height = min((chart.height - frame) / rows, max((room - frame) / len(runs[0]), least))
    return [
        Chart(
            [_rows(each, run) for each in chart.panels],
            frame + len(run) * row_height,
            chart.columns,
        )
        for run in runs
    ]


def _even_runs(count: int, most: int) -> list[range]:
    runs = -(-count // max(most, 1))
    return [range(count)[each] for each in slices(count, -(-count // runs))]


def _by_panels(chart: Chart, room: float) -> list[Chart]:
    height, across = (chart.height - _LEGEND) / chart.rows, chart.columns
    return [
        Chart(
            chart.panels[run.start * across : run.stop * across],
            _LEGEND + len(run) * height,
            across,
        )
        for run in _even_runs(chart.rows, int((room - _LEGEND) // height))
    ]


def _is_matrix(panel: Panel) -> bool:
    cells = panel.marks[0]
    return isinstance(cells, Cells) and cells.values.shape[0] == cells.values.shape[1]


def _frame(panel: Panel) -> float:
    if not panel.x.slanted:
        return _FRAME
    lines = [line for _, label in panel.x.ticks or () for line in label.split("\n")]
    return _FRAME - LINE_HEIGHT + _SLANTED_LETTER * max(map(len, lines))


def _label_height(panel: Panel, line_height: float) -> float:
    """That of the tallest text in a row."""
    texts = [label for _, label in panel.y.ticks or ()]
    for mark in panel.marks:
        if isinstance(mark, Cells):
            texts += [text for row in mark.text for text in row]
    return line_height * max(text.count("\n") + 1 for text in texts)


def _least_row_height(panel: Panel) -> float:
    """Room for a row's text, and for the points that lie above one another in it."""
    places = {y for mark in panel.marks if isinstance(mark, Points) for y in np.ravel(mark.y)}
    lanes = len(places) / len(panel.y.ticks or ())
    return max(_label_height(panel, LINE_HEIGHT) + 1, _LANE * lanes)


def _rows(panel: Panel, run: range) -> Panel:
    """The panel with only these rows in view."""

    def within(ticks: Ticks | None) -> Ticks:
        return [(at, label) for at, label in ticks or () if run.start <= at < run.stop]

    y = replace(panel.y, limits=(run.stop - 0.5, run.start - 0.5), ticks=within(panel.y.ticks))
    return replace(panel, y=y, right=within(panel.right))

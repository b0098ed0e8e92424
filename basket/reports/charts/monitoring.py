"""Charts of a running trial."""

import numpy as np
import pandas as pd

from basket.core.words import percent
from basket.design.spec.sections import analysis_name
from basket.monitoring.results import Monitoring
from basket.render.chart import LINE_HEIGHT, NEUTRAL, Axis, Chart, Lines, Panel, Points
from basket.reports.charts import layout
from basket.reports.charts.duration import BAD, GOOD

_PATH = layout.CLUSTER_COLOURS[0]
_COLUMNS = 3
_PANEL_HEIGHT = 160


def paths(result: Monitoring) -> list[Chart]:
    """A panel for each cohort, with its responders against its outcomes."""
    looks, today = result.looks, result.cohorts
    most = max(1, *looks.patients, *(today.patients + today.pending))
    highest = np.nanmax([1, *today.responders, *looks.go_from.dropna(), *looks.responders.dropna()])
    top = 1.25 * highest + 1
    titles = [f"{layout.wrapped(row.cohort, 24)}\n{row.action}" for row in today.itertuples()]
    columns = min(len(today), 2 if len(today) == 4 else _COLUMNS)
    height = _PANEL_HEIGHT + LINE_HEIGHT * max(title.count("\n") for title in titles)

    charts = []
    for rows in layout.runs_that_fit(-(-len(today) // columns), height):
        some, panels = today.iloc[rows.start * columns : rows.stop * columns], []
        for place, now in enumerate(some.itertuples()):
            is_at_foot, is_at_left = place >= len(some) - columns, place % columns == 0
            x = Axis("Evaluable patients" if is_at_foot else "", (-0.03 * most, 1.06 * most))
            y = Axis("Responders" if is_at_left else "", (-0.09 * top, top))
            own = looks[looks.cohort == now.cohort]
            marks = [*_boundaries(own, top), *_path(own, now.responders, now.patients, now.pending)]
            panels.append(Panel(marks, x, y, titles[now.Index]))
        charts.append(Chart(panels, (rows.stop - rows.start) * height + 70, columns))
    return charts


def _boundaries(looks: pd.DataFrame, top: float) -> list[Points | Lines]:
    """At each analysis, a bar over the counts that decide, with a mark at its edge."""
    marks: list[Points | Lines] = []
    kinds = (
        ("futile_up_to", "Futility, at or below", BAD, "triangle-down", -0.09 * top),
        ("go_from", "Go, at or above", GOOD, "triangle-up", top),
    )
    for column, name, colour, symbol, far_end in kinds:
        rows = looks[looks[column].notna()]
        if rows.empty:
            continue
        n, r = rows.patients.to_numpy(float), rows[column].to_numpy(float)
        hover = [
            f"{analysis_name(analysis).capitalize()}: {name.lower()} {count:g} of {size:g}"
            for analysis, count, size in zip(rows.analysis, r, n, strict=True)
        ]
        marks.append(layout.segments(n, n, r, far_end, colour, width=3))
        marks.append(Points(n, r, colour, symbol, 12, name=name, hover=hover))
    return marks


def _path(
    looks: pd.DataFrame, responders: int, outcomes: int, pending: int
) -> list[Points | Lines]:
    held = looks[looks.held]
    n, r = [0, *held.patients, outcomes], [0, *held.responders, responders]
    marks: list[Points | Lines] = []
    if pending:
        ends = [responders, responders + pending]
        style = {"width": 1.5, "dashed": True, "name": "Pending: best and worst"}
        marks.append(
            layout.segments(outcomes, outcomes + pending, responders, ends, NEUTRAL, **style)
        )
    hover = [f"{count}/{size}" for count, size in zip(r[1:], n[1:], strict=True)]
    return [
        *marks,
        Lines(n, r, _PATH),
        Points(n[1:], r[1:], _PATH, size=7, name="The cohort so far", hover=hover),
    ]


def estimates(result: Monitoring, table: pd.DataFrame) -> list[Chart]:
    """A forest plot, with each cohort's three estimates."""
    kinds = {
        "observed": ("Observed", NEUTRAL, "square"),
        "separate": ("Without borrowing", layout.CLUSTER_COLOURS[1], "diamond"),
        "borrowed": ("With borrowing", _PATH, "circle"),
    }
    labels = [layout.wrapped(name) for name in table.cohort]
    highest = table[[f"{kind}_upper" for kind in kinds]].max().max()
    x = layout.rate_axis(result.running.short_name, max(highest, result.cohorts.benchmark.max()))
    height, charts = layout.row_height(labels, 46), []
    for run in layout.runs_that_fit(len(table), height):
        rows, benchmark = table.iloc[run], result.cohorts.benchmark.iloc[run]
        at = np.arange(len(rows))
        marks: list[Points | Lines] = [
            layout.segments(
                benchmark,
                benchmark,
                at - 0.45,
                at + 0.45,
                NEUTRAL,
                width=1.2,
                dashed=True,
                name="Benchmark",
            )
        ]
        for (kind, (name, colour, symbol)), lane in zip(
            kinds.items(), layout.lanes(3), strict=True
        ):
            y, hover = at + lane, [f"{name}: {percent(each)}" for each in rows[kind]]
            marks.append(
                layout.segments(rows[f"{kind}_lower"], rows[f"{kind}_upper"], y, y, colour)
            )
            marks.append(Points(rows[kind], y, colour, symbol, 8, name=name, hover=hover))
        panel = Panel(marks, x, layout.row_axis(labels[run]))
        charts.append(Chart([panel], len(rows) * height + layout.FRAME_HEIGHT))
    return charts

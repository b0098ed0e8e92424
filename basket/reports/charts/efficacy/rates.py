"""A forest plot of the observed response rates."""

import numpy as np

from basket.core.words import as_heading, percent
from basket.efficacy.summary import Summary
from basket.endpoints.response.trial import name_in_headings
from basket.render.chart import NEUTRAL, Chart, Lines, Panel, Points
from basket.reports.charts import layout
from basket.reports.charts.layout import segments

_COLOUR = layout.CLUSTER_COLOURS[0]


def forest(summary: Summary) -> list[Chart]:
    table = summary.response if len(summary.cohorts) > 1 else summary.response.iloc[:1]
    highest = np.nanmax([0.1, *table.upper, *table.benchmark])
    x = layout.rate_axis(as_heading(name_in_headings(summary.response_name)), highest)
    labels = [
        f"{layout.wrapped(row.cohort, 40)}  ({row.responders:,}/{row.patients:,})"
        for row in table.itertuples()
    ]
    height, charts = layout.row_height(labels, 26 if len(table) < 13 else 17), []
    for run in layout.runs_that_fit(len(table), height):
        rows = table.iloc[run]
        y, is_overall = np.arange(len(rows)), rows.index == len(summary.cohorts)
        shown = [
            f"{percent(row.rate)} ({percent(row.lower)} to {percent(row.upper)})"
            if row.patients
            else "NE"
            for row in rows.itertuples()
        ]
        marks: list[Points | Lines] = [
            segments(rows.lower, rows.upper, y, y, _COLOUR),
            Points(rows.rate[~is_overall], y[~is_overall], _COLOUR, "square"),
            Points(rows.rate[is_overall], y[is_overall], _COLOUR, "diamond", 13),
            segments(-1, 2, y[is_overall] - 0.5, y[is_overall] - 0.5, NEUTRAL, width=0.6),
        ]
        if rows.benchmark.notna().any():
            place = rows.benchmark, rows.benchmark, y - 0.5, y + 0.5
            marks.append(segments(*place, NEUTRAL, width=1.5, dashed=True, name="Benchmark"))
        panel = Panel(marks, x, layout.row_axis(labels[run]), right=list(enumerate(shown)))
        charts.append(Chart([panel], len(rows) * height + 85))
    return charts

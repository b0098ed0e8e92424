"""Charts of how a design's trials run."""

import numpy as np
import pandas as pd

from basket.content.charts import layout
from basket.content.charts.design import boxes, styles_of
from basket.content.charts.layout import FRAME_HEIGHT, row_axis, segments
from basket.design.examples import COMPLETE, CONTINUE, FUTILITY, SUCCESS
from basket.design.results import Simulation
from basket.design.spec import Design
from basket.render.chart import NEUTRAL, Axis, Chart, Lines, Panel, Points

_GOOD, _BAD, _MIDDLING = "#009e73", "#d55e00", "#e69f00"
_ACTIONS = {
    CONTINUE: (NEUTRAL, "circle"),
    COMPLETE: (NEUTRAL, "square"),
    FUTILITY: (_BAD, "x"),
    SUCCESS: (_GOOD, "star"),
    "Go": (_GOOD, "triangle-up"),
    "Consider": (_MIDDLING, "diamond"),
    "No-go": (_BAD, "triangle-down"),
}


def timeline(simulation: Simulation) -> list[Chart]:
    design, summary = simulation.design, simulation.summary
    styles, labels = styles_of(design), [layout.wrapped(name, 22) for name in design.scenarios]
    last = 1.04 * max(summary.duration_q975.max(), summary.duration.max())
    height = layout.row_height(labels, 12 * len(styles) + 16)
    charts = []
    for run in layout.runs_that_fit(len(labels), height):
        names = list(design.scenarios)[run]
        marks: list[Points | Lines] = []
        for (name, style), lane in zip(styles.items(), layout.lanes(len(styles)), strict=True):
            rows = summary[(summary.method == name) & summary.scenario.isin(names)]
            y = np.arange(len(rows)) + lane
            marks.append(segments(rows.duration_q025, rows.duration_q975, y, y, style.colour))
            for number in range(1, len(design.looks) + 1):
                month = rows[f"month_look_{number}"]
                hover = [f"{style.label}, look {number}: month {each:.1f}" for each in month]
                marks.append(Points(month, y, NEUTRAL, hollow=True, name="A look", hover=hover))
            hover = [f"{style.label}: ends in month {each:.1f}" for each in rows.duration]
            end = f"The end, {style.label}"
            marks.append(
                Points(rows.duration, y, style.colour, style.symbol, name=end, hover=hover)
            )
        panel = Panel(marks, Axis("Month", (0, last)), row_axis(labels[run]))
        charts.append(Chart([panel], len(names) * height + FRAME_HEIGHT + 10))
    return charts


def sizes(simulation: Simulation, scenario: str) -> list[Chart]:
    table = simulation.cohorts[simulation.cohorts.scenario == scenario]
    y = Axis("Patients enrolled", (0, 1.05 * max(table.patients_q975.max(), 1)))
    return boxes(simulation.design, table, "patients", y, "{:g}".format)


def examples(design: Design, rows: pd.DataFrame) -> Chart:
    """A panel for each trial, in which a cohort's line runs until its decision."""
    cohorts = list(dict.fromkeys(rows.cohort))
    stages = [*(f"Look {number + 1}" for number in range(len(design.looks))), "Final"]
    if design.accrual:
        starts = np.broadcast_to(design.accrual.opens, len(design.cohorts))[: len(cohorts)]
        x, rows = Axis("", (0, 1.04 * max(rows.month.max(), 0.1))), rows.assign(x=rows.month)
    else:
        starts = np.zeros(len(cohorts))
        x = Axis("", (0, len(stages) + 0.15), ticks=list(enumerate(stages, 1)))
        rows = rows.assign(x=rows.analysis.map(stages.index) + 1)
    rows = rows.assign(y=rows.cohort.map(cohorts.index))
    labels = [layout.wrapped(name) for name in cohorts]

    panels = []
    for trial, own in rows.groupby("trial"):
        last = own.drop_duplicates("cohort", keep="last").sort_values("y")
        times = own.x.unique()
        marks: list[Points | Lines] = [
            segments(times, times, -0.5, len(cohorts) - 0.5, NEUTRAL, width=1, dashed=True),
            segments(np.minimum(starts, last.x), last.x, last.y, last.y, NEUTRAL, width=2),
        ]
        for action, (colour, symbol) in _ACTIONS.items():
            if len(acting := own[own.action == action]):
                hover = [f"{r.cohort}: {r.responders}/{r.outcomes}" for r in acting.itertuples()]
                marks.append(
                    Points(acting.x, acting.y, colour, symbol, 11, name=action, hover=hover)
                )
        counts = [(r.y, f"{r.responders}/{r.outcomes}") for r in last.itertuples()]
        title = f"Trial {trial}{', by month' if design.accrual else ''}"
        panels.append(Panel(marks, x, row_axis(labels), title, counts))
    return Chart(panels, len(panels) * (len(cohorts) * layout.row_height(labels, 19) + 78) + 30)

"""Charts of how a design's trials run."""

import numpy as np
import pandas as pd

from basket.core.arrays import Array
from basket.core.words import listed
from basket.design.results import Simulation
from basket.design.simulate.examples import COMPLETE, CONTINUE, FUTILITY, SUCCESS
from basket.design.spec.design import Design
from basket.design.spec.sections import Accrual
from basket.render.chart import NEUTRAL, Axis, Chart, Lines, Panel, Points
from basket.reports.charts import layout
from basket.reports.charts.design import boxes, styles_of
from basket.reports.charts.layout import FRAME_HEIGHT, row_axis, segments

MOST_NAMED_LINES = 8

GOOD, BAD, _MIDDLING = "#009e73", "#d55e00", "#e69f00"
_ACTIONS = {
    CONTINUE: (NEUTRAL, "circle"),
    COMPLETE: (NEUTRAL, "square"),
    FUTILITY: (BAD, "x"),
    SUCCESS: (GOOD, "star"),
    "Go": (GOOD, "triangle-up"),
    "Consider": (_MIDDLING, "diamond"),
    "No-go": (BAD, "triangle-down"),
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
            # Where each cohort has its own clock, a look has no one month.
            own = design.alone(name)
            for number in range(1, 1 if own.has_own_clocks else len(own.all_looks) + 1):
                month = rows[f"month_look_{number}"]
                hover = [f"{style.label}, interim {number}: month {each:.1f}" for each in month]
                marks.append(
                    Points(month, y, NEUTRAL, hollow=True, name="Interim analysis", hover=hover)
                )
            hover = [f"{style.label}: ends in month {each:.1f}" for each in rows.duration]
            end = f"End, {style.label}"
            marks.append(
                Points(rows.duration, y, style.colour, style.symbol, name=end, hover=hover)
            )
        panel = Panel(marks, Axis("Month", (0, last)), row_axis(labels[run]))
        charts.append(Chart([panel], len(names) * height + FRAME_HEIGHT + 10))
    return charts


def accrual(simulation: Simulation, accrual: Accrual, scenario: str) -> Chart:
    """How each cohort would fill at its mean rate, beside the first method's analyses."""
    summary = simulation.summary
    design = simulation.design.alone(summary.method[0])
    row = summary[summary.scenario == scenario].iloc[0]
    months = np.linspace(0, 1.08 * max(row.duration, 0.1), 200)
    rate, opens, caps = np.broadcast_arrays(accrual.rate, accrual.opens, design.patients)
    enrolling = np.minimum(months, accrual.closes or np.inf)[:, None] - opens
    for look in design.all_looks:
        if look.by_cohort and look.pause and look.patients:  # Nobody enrols during the delay.
            beyond = np.maximum(rate * enrolling - look.patients, 0)
            enrolling = enrolling - np.minimum(beyond / np.maximum(rate, 1e-12), accrual.delay)
    enrolled = np.clip(rate * enrolling, 0, caps)
    if accrual.total:
        enrolled = np.minimum(enrolled, enrolled[enrolled.sum(axis=1) <= accrual.total][-1])

    same_course: dict[bytes, list[int]] = {}
    for cohort, course in enumerate(enrolled.T):
        same_course.setdefault(course.tobytes(), []).append(cohort)
    marks: list[Points | Lines] = []
    for number, cohorts in enumerate(same_course.values(), 1):
        style, y = layout.cluster_style(number), enrolled[:, cohorts[0]]
        name = listed((design.cohorts[each] for each in cohorts), 3)
        name = "Each cohort" if len(same_course) == 1 else name
        if len(same_course) > MOST_NAMED_LINES:
            name = ""
        marks.append(Lines(months, y, style.colour))
        marks.append(Points(months[-1:], y[-1:], style.colour, style.symbol, name=name))
    top = 1.08 * max(enrolled.max(), 1)
    looks = [row[f"month_look_{number}"] for number in range(1, len(design.all_looks) + 1)]
    if design.has_own_clocks and design.looks:
        marks.append(_own_first_looks(simulation, design, scenario, months, enrolled))
    elif looks:
        marks.append(
            segments(looks, looks, 0, top, NEUTRAL, width=1.2, dashed=True, name="Interim analysis")
        )
    marks.append(
        segments(row.duration, row.duration, 0, top, NEUTRAL, width=1.2, name="End of the trial")
    )
    x, y_axis = Axis("Month", (0, 1.02 * months[-1])), Axis("Patients in a cohort", (0, top))
    return Chart([Panel(marks, x, y_axis)], 300)


def _own_first_looks(
    simulation: Simulation, design: Design, scenario: str, months: Array, enrolled: Array
) -> Points:
    """On each cohort's line, at the mean month of its first interim analysis."""
    rows = simulation.cohorts[simulation.cohorts.scenario == scenario]
    at = rows.cohort_month_look_1.to_numpy()[: len(design.cohorts)]
    y = [np.interp(month, months, own) for month, own in zip(at, enrolled.T, strict=True)]
    return Points(at, y, NEUTRAL, "diamond", 11, hollow=True, name="First interim analysis")


def sizes(simulation: Simulation, scenario: str) -> list[Chart]:
    table = simulation.cohorts[simulation.cohorts.scenario == scenario]
    y = Axis("Patients enrolled", (0, 1.05 * max(table.patients_q975.max(), 1)))
    return boxes(simulation.design, table, "patients", y, "{:g}".format)


def examples(design: Design, rows: pd.DataFrame) -> Chart:
    """A panel for each trial, in which a cohort's line runs until its decision."""
    cohorts = list(dict.fromkeys(rows.cohort))
    stages = [*(f"Look {number + 1}" for number in range(len(design.all_looks))), "Final"]
    if design.accrual:
        starts = np.broadcast_to(design.accrual.opens, len(design.cohorts))[: len(cohorts)]
        x, rows = Axis("", (0, 1.04 * max(rows.month.max(), 0.1))), rows.assign(x=rows.month)
    else:
        starts = np.zeros(len(cohorts))
        ticks = [(at, name.replace("Look", "Interim")) for at, name in enumerate(stages, 1)]
        x = Axis("", (0, len(stages) + 0.15), ticks=ticks[:: -(len(ticks) // 6 + 1)])
        rows = rows.assign(x=rows.analysis.map(stages.index) + 1)
    rows = rows.assign(y=rows.cohort.map(cohorts.index))
    labels = [layout.wrapped(name) for name in cohorts]

    panels = []
    for trial, own in rows.groupby("trial"):
        last = own.drop_duplicates("cohort", keep="last").sort_values("y")
        times = [] if design.has_own_clocks and design.accrual else own.x.unique()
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

"""Charts of a design's error across the null region."""

from dataclasses import replace

import numpy as np
import pandas as pd

from basket.core.words import given_percent, percent
from basket.design.results import Simulation
from basket.render.chart import NEUTRAL, Axis, Chart, Lines, Panel, Points
from basket.reports.charts.design import styles_of
from basket.reports.charts.layout import cluster_style, method_style, rate_axis, segments

PANELS_ACROSS = 3
PANELS_IN_A_CHART = 9
MARKS_ON_A_LINE = 8
# Errors above this interest nobody, unless a method's own is there.
USUAL_HIGHEST_ERROR = 0.4


def profiles(simulation: Simulation, profile: pd.DataFrame, title: str) -> list[Chart]:
    """A panel for each method, with a line for each number of active cohorts."""
    design = simulation.design
    level = design.calibrate.level if design.calibrate else 0
    y = rate_axis(title, max(profile.error.max(), level))
    ends = (min(design.benchmark), design.region.highest if design.region else 1)
    x = Axis(f"True {design.short_name} if active", (ends[0] - 0.02, ends[1] + 0.02), percent=True)
    panels = []
    for method, rows in profile.groupby("method", sort=False):
        null = rows.error.iloc[0]
        marks: list[Points | Lines] = [segments(*ends, null, null, NEUTRAL, name="Global null")]
        if level:
            marks.append(segments(*ends, level, level, NEUTRAL, dashed=True, name="Level"))
        for number, (active, line) in enumerate(rows[rows.active > 0].groupby("active"), 1):
            marks += _line(line, cluster_style(number).colour, cluster_style(number).symbol, active)
        panels.append(Panel(marks, x, y, design.labels[method]))
    charts = []
    for start in range(0, len(panels), PANELS_IN_A_CHART):
        some = panels[start : start + PANELS_IN_A_CHART]
        across = 2 if len(some) == 4 else min(len(some), PANELS_ACROSS)
        # A row's first title serves it all. On a tablet the others would lie over their neighbours.
        untitled = replace(y, title="")
        some = [replace(each, y=untitled) if at % across else each for at, each in enumerate(some)]
        charts.append(Chart(some, 90 + 240 * -(-len(some) // across), across))
    return charts


def _line(line: pd.DataFrame, colour: str, symbol: str, active: int) -> list[Points | Lines]:
    marked = line.iloc[:: -max(len(line) // MARKS_ON_A_LINE, 1)]
    name = f"{active} active"
    hover = [f"{name} at {given_percent(r.rate)}: {percent(r.error)}" for r in marked.itertuples()]
    return [
        Lines(line.rate, line.error, colour, 1.6),
        Points(marked.rate, marked.error, colour, symbol, 6, name=name, hover=hover),
    ]


def trade_off(simulation: Simulation, curves: pd.DataFrame, power: pd.Series, title: str) -> Chart:
    """`power` is by method, at the design's own thresholds."""
    design, errors = simulation.design, simulation.errors.set_index("method").max_error
    x = rate_axis(f"Maximum {title}", max(USUAL_HIGHEST_ERROR, errors.max()))
    styles = styles_of(design)
    marks: list[Points | Lines] = []
    for method, rows in curves.groupby("method", sort=False):
        style = styles.get(method) or method_style(method)
        # Between two thresholds that can be had, more error buys no more power.
        steps_x, steps_y = np.repeat(rows.max_error, 2)[1:], np.repeat(rows.power, 2)[:-1]
        name = "" if method in errors else style.label
        marks.append(Lines(steps_x, steps_y, style.colour, 1.8, dashed=bool(name), name=name))
        if method in errors:
            hover = [f"{style.label}: {percent(power[method])} for {percent(errors[method])}"]
            at = [errors[method]], [power[method]]
            marks.append(Points(*at, style.colour, style.symbol, 11, name=style.label, hover=hover))
    return Chart([Panel(marks, x, rate_axis("Power", 1))], 380)

"""Charts of a design's operating characteristics."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd

from basket.core.words import given_percent, percent
from basket.design.results import Simulation
from basket.design.simulate.estimates import QUANTILES
from basket.design.spec.design import Design
from basket.design.spec.sections import Search
from basket.methods.table import METHODS
from basket.render.chart import NEUTRAL, Axis, Bars, Cells, Chart, Lines, Panel, Points
from basket.reports.charts import layout, rates
from basket.reports.charts.layout import (
    FRAME_HEIGHT,
    Style,
    method_style,
    rate_axis,
    row_axis,
    segments,
)

BOXES_ACROSS = 42
TRUTH = "#d55e00"


def styles_of(design: Design) -> dict[str, Style]:
    """By name. A method keeps its usual style, and its other priors take styles left over."""
    used = {each.method for each in design.configured_methods}
    spare = cycle([name for name in METHODS if name not in used] or list(METHODS))
    styles, taken = {}, set()
    for each in design.configured_methods:
        look_like = next(spare) if each.method in taken else each.method
        styles[each.name] = replace(method_style(look_like), label=each.label)
        taken.add(each.method)
    return styles


def error_and_power(simulation: Simulation) -> list[Chart]:
    design, summary = simulation.design, simulation.summary
    by_family = design.error_kind == "family-wise"
    # Where every cohort is active there is no error to make.
    summary = summary.assign(fwer=summary.fwer.where(summary.type_one_error.notna()))
    error = "fwer" if by_family else "type_one_error"
    level = design.calibrate.level if design.calibrate else 0
    highest = max(level, (summary[error] + 2 * summary[f"{error}_se"]).fillna(0).max())
    axes = {
        error: rate_axis("Family-wise error rate" if by_family else "Type I error rate", highest),
        "power": rate_axis("Power", 1),
    }
    labels = [layout.wrapped(name, 22) for name in design.scenarios]
    height = layout.row_height(labels, 11 * len(design.methods) + 14)
    charts = []
    for run in layout.runs_that_fit(len(labels), height):
        names, panels = list(design.scenarios)[run], list[Panel]()
        for measure, x in axes.items():
            marks = _by_method(summary[summary.scenario.isin(names)], measure, styles_of(design))
            marks.append(rates.dividers(list(np.arange(1, len(names)) - 0.5)))
            if level and measure == error:
                line = {"width": 1.5, "dashed": True, "name": "Level"}
                marks.append(segments(level, level, -0.5, len(names) - 0.5, NEUTRAL, **line))
            panels.append(Panel(marks, x, row_axis([""] * len(names) if panels else labels[run])))
        charts.append(Chart(panels, len(names) * height + FRAME_HEIGHT + 10, columns=2))
    return charts


def _by_method(
    summary: pd.DataFrame, measure: str, styles: dict[str, Style]
) -> list[Points | Lines]:
    marks: list[Points | Lines] = []
    methods = summary.groupby("method", sort=False)
    for (method, rows), lane in zip(methods, layout.lanes(len(methods)), strict=True):
        style, y = styles[method], np.arange(len(rows)) + lane
        value, reach = rows[measure], 2 * rows[f"{measure}_se"]
        pairs = zip(rows.scenario, value, strict=True)
        hover = [f"{style.label}, {scenario}: {percent(each)}" for scenario, each in pairs]
        marks += [
            segments(value - reach, value + reach, y, y, style.colour),
            Points(value, y, style.colour, style.symbol, 8, name=style.label, hover=hover),
        ]
    return marks


def box_plots(design: Design, table: pd.DataFrame) -> list[Chart]:
    y = rate_axis(
        f"Posterior mean {design.short_name}", table[["estimate_q975", "true_rate"]].max().max()
    )
    return boxes(design, table, "estimate", y, percent, with_truth=True)


def boxes(
    design: Design,
    table: pd.DataFrame,
    name: str,
    y: Axis,
    word: Callable[[float], str],
    with_truth: bool = False,
) -> list[Chart]:
    """A box for each cohort and method of `table`, from the quantiles of `name`."""
    styles = styles_of(design)
    cohorts = list(table.cohort[table.method == table.method.iloc[0]])
    charts = []
    for run in layout.runs_that_fit(len(cohorts), max(len(styles), 3), BOXES_ACROSS):
        at = np.arange(len(cohorts[run]))
        marks: list[Points | Lines | Bars] = []
        for (method, style), lane in zip(
            styles.items(), layout.lanes(len(styles), 0.8), strict=True
        ):
            rows, x = table[table.method == method].iloc[run], at + lane
            lowest, low, median, high, highest = (rows[f"{name}_{each}"] for each in QUANTILES)
            hover = [f"{style.label}: median {word(each)}" for each in median]
            marks += [
                segments(x, x, lowest, low, style.colour, width=1.2),
                segments(x, x, high, highest, style.colour, width=1.2),
                Bars(x, low, high, 0.62 / len(styles), style.colour, hollow=True),
                Points(x, median, style.colour, style.symbol, 7, name=style.label, hover=hover),
            ]
        if with_truth:
            truth = rows.true_rate
            marks.append(
                segments(at - 0.46, at + 0.46, truth, truth, TRUTH, width=1.5, name="True rate")
            )
        axis = layout.column_axis(cohorts[run])
        charts.append(Chart([Panel(marks, axis, y)], 290 + layout.column_label_height(axis)))
    return charts


def cluster_counts(simulation: Simulation, method: str) -> list[Chart]:
    scenarios, table = simulation.design.scenarios, simulation.cluster_counts
    shares = table[table.method == method].share.to_numpy().reshape(len(scenarios), -1)
    # A design prior has no one true number.
    true_counts = [len(set(each)) if isinstance(each, tuple) else 0 for each in scenarios.values()]
    last = max(*true_counts, np.flatnonzero(shares.max(axis=0))[-1] + 1)
    x = layout.column_axis([str(k) for k in range(1, last + 1)], "Clusters in Dahl's partition")
    labels = [layout.wrapped(name) for name in scenarios]
    height = layout.row_height(labels, 30)
    charts = []
    for run in layout.runs_that_fit(len(labels), height):
        values = shares[run, :last]
        text = [[percent(share) if share else "" for share in row] for row in values]
        frames = [
            layout.outline((k - 1, k - 1), (row, row), TRUTH, "True number")
            for row, k in enumerate(true_counts[run])
            if k
        ]
        cells = Cells(values, "Share of trials", text if last <= 12 else ())
        panel = Panel([cells, *frames], x, row_axis(labels[run]))
        charts.append(Chart([panel], max(len(values) * height, 90) + FRAME_HEIGHT))
    return charts


def power_curve(design: Design, curve: pd.DataFrame, wanted: float) -> Chart:
    ends = (curve.patients.min() - 0.7, curve.patients.max() + 0.7)
    marks: list[Points | Lines] = []
    for method, rows in curve.groupby("method", sort=False):
        style, n, reach = styles_of(design)[method], rows.patients, 2 * rows.power_se
        hover = [f"{style.label}, n = {r.patients}: {percent(r.power)}" for r in rows.itertuples()]
        marks += [
            Lines(n, rows.power, style.colour, 1.2),
            segments(n, n, rows.power - reach, rows.power + reach, style.colour, width=1.2),
            Points(n, rows.power, style.colour, style.symbol, 7, name=style.label, hover=hover),
        ]
    name = f"Required: {given_percent(wanted)}"
    marks.append(segments(*ends, wanted, wanted, NEUTRAL, width=1.5, dashed=True, name=name))
    return Chart([Panel(marks, Axis("Patients in each cohort", ends), rate_axis("Power", 1))], 380)


def scores(design: Design, tried: pd.DataFrame, title: str, search: Search) -> Chart:
    """Of every design that a search tried."""
    margin = 0.04 * (tried.total.max() - tried.total.min())
    ends = (tried.total.min() - margin, tried.total.max() + margin)
    marks: list[Points | Lines] = []
    for method, rows in tried.groupby("method", sort=False):
        style, best = styles_of(design)[method], rows.groupby("total").score.max()
        marks += [
            Lines(best.index, best, style.colour, 1.2),
            Points(rows.total, rows.score, style.colour, style.symbol, 7, name=style.label),
        ]
    if enough := search.enough:
        marks.append(segments(*ends, enough, enough, NEUTRAL, dashed=True, name="Required"))
    y = rate_axis(title, 1) if search.goal == "power" else Axis(title)
    return Chart([Panel(marks, Axis("Patients in the trial", ends), y)], 380)

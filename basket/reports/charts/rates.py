"""Charts of the cohorts' response rates, a row for each cohort."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from basket.analysis.results import Analysis, RateSummary
from basket.core.arrays import Array
from basket.core.words import given_percent, percent, probability
from basket.inference.likelihoods.link import LOGIT
from basket.render.chart import NEUTRAL, Chart, Lines, Panel, Points
from basket.reports.charts import layout
from basket.reports.charts.layout import FRAME_HEIGHT, cluster_style, rate_axis, row_axis, segments

TARGET = "#009e73"


def cohort_rows(analysis: Analysis, least_height: float) -> list[tuple[pd.DataFrame, float]]:
    """The summary in display order with labels, in runs that each fit a chart of that height."""
    table = analysis.summary.iloc[analysis.display_order]
    counts = [f"{r}/{n}" for r, n in zip(table.responders, table.patients, strict=True)]
    labels = [f"{layout.wrapped(a)}  ({b})" for a, b in zip(table.cohort, counts, strict=True)]
    table = table.assign(
        label=labels, observed=table.responders / table.patients.where(table.patients > 0)
    )
    height = layout.row_height(labels, least_height)
    runs = [table.iloc[run] for run in layout.runs_that_fit(len(table), height)]
    return [(run.assign(y=range(len(run))), len(run) * height + FRAME_HEIGHT) for run in runs]


def benchmark_marks(rows: pd.DataFrame) -> Lines:
    name = "Benchmark (assumed)" if rows.benchmark_assumed.any() else "Benchmark"
    return _level_marks(rows.benchmark, rows.y, NEUTRAL, name)


def _level_marks(levels: pd.Series, y: ArrayLike, colour: str, name: str) -> Lines:
    """A line down the rows, which steps aside where the level changes."""
    top, bottom = np.asarray(y) - 0.5, np.asarray(y) + 0.5
    if levels.nunique() == 1:
        levels, top, bottom = levels.iloc[:1], top[:1], bottom[-1:]
    dashed = colour == NEUTRAL
    return segments(
        levels, levels, top, bottom, colour, width=1.5 if dashed else 1, dashed=dashed, name=name
    )


def observed_marks(rows: pd.DataFrame) -> Points:
    hover = [
        f"{row.cohort}\nObserved: {row.responders}/{row.patients}" for row in rows.itertuples()
    ]
    return Points(
        rows.observed, rows.y, NEUTRAL, size=11, hollow=True, name="Observed", hover=hover
    )


def describe(rows: pd.DataFrame, lead: str = "") -> list[str]:
    return [
        f"{lead}{row.cohort}\nMean {percent(row.mean)} ({percent(row.lower)} to "
        f"{percent(row.upper)})\nP(rate > {given_percent(row.benchmark)}): "
        f"{probability(row.prob_above)}, {row.decision}"
        for row in rows.itertuples()
    ]


def dividers(positions: Sequence[float]) -> Lines:
    return segments(-1, 2, positions, positions, NEUTRAL, width=0.6)


def forest(analysis: Analysis) -> list[Chart]:
    runs = cohort_rows(analysis, _roomy(analysis))
    beyond = analysis.outlook.rows if analysis.outlook else []
    targets = pd.Series(analysis.settings.target, range(len(analysis.trial)), float)
    highest = max(rows[["upper", "observed", "benchmark"]].max().max() for rows, _ in runs)
    highest = max(highest, targets.fillna(0).max(), *(each.upper for each in beyond))
    if has_averaged := analysis.has_averaged_intervals:
        highest = max(highest, analysis.summary.upper_averaged.max())
    borrowed = analysis.borrowed
    charts = []
    for rows, height in runs:
        marks: list[Points | Lines] = []
        if has_averaged:
            limits = rows.lower_averaged, rows.upper_averaged, rows.y, rows.y
            name = "Averaged over partitions"
            marks.append(segments(*limits, NEUTRAL, width=9, opacity=0.35, name=name))
        clusters = list(rows.groupby("cluster", dropna=False, sort=False))
        for _, own in clusters:
            style = cluster_style(own.cluster.iloc[0])
            marks += [
                segments(own.lower, own.upper, own.y, own.y, style.colour, width=2.5),
                Points(
                    *(own["mean"], own.y, style.colour, style.symbol, 10),
                    name=style.label,
                    hover=describe(own),
                ),
            ]
        lines = dividers([own.y.min() - 0.5 for _, own in clusters[1:]])
        marks += [observed_marks(rows), benchmark_marks(rows), lines]
        decisions = rows.decision.mask(borrowed[rows.index], "Go, borrowed")
        decision_labels = [
            (at, f"{probability(chance)}  {decision}")
            for at, chance, decision in zip(rows.y, rows.prob_above, decisions, strict=True)
        ]
        if targets.notna().all():
            marks.append(_level_marks(targets[rows.index], rows.y, TARGET, "Target"))
        labels = list(rows.label)
        if beyond and rows is runs[-1][0]:
            y = len(rows) + np.arange(len(beyond))
            marks += _outlook_marks(beyond, y)
            labels += [each.label for each in beyond]
            decision_labels += [
                (at, probability(each.prob_above)) for at, each in zip(y, beyond, strict=True)
            ]
            height += len(beyond) * (height - FRAME_HEIGHT) / len(rows)
        x = rate_axis("Response rate", highest)
        charts.append(Chart([Panel(marks, x, row_axis(labels), right=decision_labels)], height))
    return charts


def _outlook_marks(beyond: list[RateSummary], y: Array) -> list[Points | Lines]:
    rows = pd.DataFrame(beyond)
    hover = [
        f"{each.label}\nMean {percent(each.mean)} ({percent(each.lower)} to {percent(each.upper)})"
        for each in beyond
    ]
    return [
        segments(-1, 2, y[0] - 0.5, y[0] - 0.5, NEUTRAL, width=1.4),
        segments(rows.lower, rows.upper, y, y, NEUTRAL, width=2.5),
        Points(rows["mean"], y, NEUTRAL, "diamond", 11, hover=hover),
        _level_marks(rows.benchmark, y, NEUTRAL, ""),
    ]


def densities(analysis: Analysis) -> list[Chart]:
    summary, step = analysis.summary, LOGIT.bin_edges[1]
    x = rate_axis("Response rate", max((summary.upper + summary.sd).max(), summary.benchmark.max()))
    charts = []
    for rows, height in cohort_rows(analysis, _roomy(analysis)):
        marks = []
        for row in rows.itertuples():
            density = np.array(analysis.plots.bins[row.Index])
            if analysis.diagnostics.nuts:
                density = gaussian_filter1d(density, max(0.15 * row.sd / step, 0.1))
            rise = np.pad(0.85 * density / density.max(), 1)
            style, rates = cluster_style(row.cluster), [0, *(LOGIT.bin_edges[1:] - step / 2), 1]
            marks.append(
                Lines(rates, row.y + 0.42 - rise, style.colour, 1.2, filled=True, name=style.label)
            )
        panel = Panel([*marks, benchmark_marks(rows)], x, row_axis(list(rows.label)))
        charts.append(Chart([panel], height))
    return charts


def _roomy(analysis: Analysis) -> float:
    return float(np.clip(layout.TALLEST_ROWS / len(analysis.trial), 19, 38))

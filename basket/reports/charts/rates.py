"""Charts of the cohorts' estimates, a row for each cohort."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from basket.analysis.results import Analysis, RateSummary
from basket.core.arrays import Array
from basket.core.words import prob_above, probability
from basket.endpoints.trial_data import TrialData
from basket.inference.likelihoods.link import LOGIT
from basket.render.chart import NEUTRAL, Chart, Lines, Panel, Points
from basket.reports.charts import layout
from basket.reports.charts.layout import FRAME_HEIGHT, cluster_style, row_axis, segments

TARGET = "#009e73"

Limits = tuple[float, float] | None


def cohort_rows(analysis: Analysis, least_height: float) -> list[tuple[pd.DataFrame, float]]:
    """The summary in display order with labels, in runs that each fit a chart of that height."""
    trial, order = analysis.trial, analysis.display_order
    labels = [f"{layout.wrapped(trial.cohorts[row])}  ({trial.data_label(row)})" for row in order]
    table = analysis.summary.assign(observed=trial.observed(), benchmark=trial.benchmarks)
    table = table.iloc[order].assign(label=labels)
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


def _observed_marks(trial: TrialData, rows: pd.DataFrame) -> Points:
    name = f"Observed {trial.short_quantity}"
    hover = [
        f"{row.cohort}\n{name}: {trial.shown(row.observed)} ({trial.data_label(row.Index)})"
        for row in rows.itertuples()
    ]
    return Points(rows.observed, rows.y, NEUTRAL, size=11, hollow=True, name=name, hover=hover)


def _posterior_text(trial: TrialData, row: Any) -> str:
    """`row` is a RateSummary, or a row of the summary."""
    mean, lower, upper = map(trial.shown, (row.mean, row.lower, row.upper))
    above = prob_above(trial.short_quantity, trial.shown_as_given(row.benchmark))
    return (
        f"Posterior mean {trial.short_quantity}: {mean} (CrI {lower} to {upper})\n"
        f"{above}: {probability(row.prob_above)}"
    )


def describe(trial: TrialData, rows: pd.DataFrame, lead: str = "") -> list[str]:
    return [
        f"{lead}{row.cohort}\n{_posterior_text(trial, row)}, {row.decision}"
        for row in rows.itertuples()
    ]


def dividers(positions: Sequence[float], across: Limits = None, width: float = 0.6) -> Lines:
    """Lines between rows, from one limit of the axis to the other. None suits any rates."""
    left, right = across or (-1, 2)
    return segments(left, right, positions, positions, NEUTRAL, width=width)


def forest(analysis: Analysis, beyond: Mapping[str, RateSummary]) -> list[Chart]:
    """`beyond` are the rows below the cohorts, by their labels."""
    runs = cohort_rows(analysis, _roomy(analysis))
    targets = pd.Series(analysis.settings.target, range(len(analysis.trial)), float)
    drawn = ["lower", "upper", "observed", "benchmark"]
    if has_averaged := analysis.has_averaged_intervals:
        drawn += ["lower_averaged", "upper_averaged"]
    values = [*targets, *pd.concat(rows for rows, _ in runs)[drawn].to_numpy().ravel()]
    values += [limit for each in beyond.values() for limit in (each.lower, each.upper)]
    x = layout.quantity_axis(analysis.trial, values)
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
                    hover=describe(analysis.trial, own),
                ),
            ]
        lines = dividers([own.y.min() - 0.5 for _, own in clusters[1:]], x.limits)
        marks += [_observed_marks(analysis.trial, rows), benchmark_marks(rows), lines]
        decisions = rows.decision.mask(borrowed[rows.index], "Go (borrowing)")
        decision_labels = [
            (at, f"{probability(chance)}  {decision}")
            for at, chance, decision in zip(rows.y, rows.prob_above, decisions, strict=True)
        ]
        if targets.notna().all():
            marks.append(_level_marks(targets[rows.index], rows.y, TARGET, "Target"))
        labels = list(rows.label)
        if beyond and rows is runs[-1][0]:
            y = len(rows) + np.arange(len(beyond))
            marks += _outlook_marks(analysis.trial, beyond, y, x.limits)
            labels += beyond
            decision_labels += [
                (at, probability(each.prob_above))
                for at, each in zip(y, beyond.values(), strict=True)
            ]
            height += len(beyond) * (height - FRAME_HEIGHT) / len(rows)
        charts.append(Chart([Panel(marks, x, row_axis(labels), right=decision_labels)], height))
    return charts


def _outlook_marks(
    trial: TrialData, beyond: Mapping[str, RateSummary], y: Array, across: Limits
) -> list[Points | Lines]:
    rows = pd.DataFrame(beyond.values())
    hover = [f"{label}\n{_posterior_text(trial, each)}" for label, each in beyond.items()]
    return [
        dividers([y[0] - 0.5], across, width=1.4),
        segments(rows.lower, rows.upper, y, y, NEUTRAL, width=2.5),
        Points(rows["mean"], y, NEUTRAL, "diamond", 11, hover=hover),
        _level_marks(rows.benchmark, y, NEUTRAL, ""),
    ]


def densities(analysis: Analysis) -> list[Chart]:
    summary, step = analysis.summary, LOGIT.bin_edges[1]
    x = layout.quantity_axis(analysis.trial, [*(summary.upper + summary.sd), *summary.benchmark])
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

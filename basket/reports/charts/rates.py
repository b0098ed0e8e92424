"""Charts of the cohorts' estimates, a row for each cohort."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from basket.analysis.results import Analysis, RateSummary
from basket.core.arrays import Array
from basket.core.words import given_percent, prob_above, probability
from basket.endpoints.trial_data import TrialData
from basket.inference.likelihoods.link import LOGIT
from basket.render.chart import NEUTRAL, Chart, Lines, Panel, Points
from basket.render.document import P_VALUE
from basket.reports.charts import layout
from basket.reports.charts.layout import FRAME_HEIGHT, cluster_style, row_axis, segments

TARGET = "#009e73"

# Where the posterior and the exact interval lie in a row, whose height is 1.
POSTERIOR_LANE, EXACT_LANE = -0.17, 0.25
# With more cohorts, print draws the rows so tight that marks of full size would touch.
MOST_COHORTS_AT_FULL_SIZE = 10

Limits = tuple[float, float] | None


def cohort_rows(analysis: Analysis, least_height: float) -> list[tuple[pd.DataFrame, float]]:
    """The summary in display order with labels, in runs that each fit a chart of that height."""
    trial, order = analysis.trial, analysis.display_order
    labels = [f"{layout.wrapped(trial.cohorts[row])}  ({trial.data_label(row)})" for row in order]
    benchmarks = trial.benchmarks if analysis.has_benchmark else np.nan
    table = analysis.summary.assign(observed=trial.observed(), benchmark=benchmarks)
    table = table.iloc[order].assign(label=labels)
    height = layout.row_height(labels, least_height)
    runs = [table.iloc[run] for run in layout.runs_that_fit(len(table), height)]
    return [(run.assign(y=range(len(run))), len(run) * height + FRAME_HEIGHT) for run in runs]


def benchmark_marks(rows: pd.DataFrame) -> list[Lines]:
    if rows.benchmark.isna().all():
        return []
    name = "Benchmark (assumed)" if rows.benchmark_assumed.any() else "Benchmark"
    return [_level_marks(rows.benchmark, rows.y, NEUTRAL, name)]


def _level_marks(levels: pd.Series, y: ArrayLike, colour: str, name: str) -> Lines:
    """A line down the rows, which steps aside where the level changes."""
    top, bottom = np.asarray(y) - 0.5, np.asarray(y) + 0.5
    if levels.nunique() == 1:
        levels, top, bottom = levels.iloc[:1], top[:1], bottom[-1:]
    dashed = colour == NEUTRAL
    return segments(
        levels, levels, top, bottom, colour, width=1.5 if dashed else 1, dashed=dashed, name=name
    )


def _observed_marks(analysis: Analysis, rows: pd.DataFrame) -> list[Points | Lines]:
    """An exact interval has a thin lane of its own. A bare estimate lies on the posterior's."""
    trial = analysis.trial
    name = f"Observed {trial.short_quantity}"
    hover = [_observed_text(analysis, name, row) for row in rows.itertuples()]
    if not trial.endpoint.has_counts:
        return [
            Points(rows.observed, rows.y, NEUTRAL, size=11, hollow=True, name=name, hover=hover)
        ]
    y = rows.y + EXACT_LANE
    return [
        segments(rows.observed_lower, rows.observed_upper, y, y, NEUTRAL, width=1),
        Points(
            rows.observed, y, NEUTRAL, size=7 * _scale(trial), hollow=True, name=name, hover=hover
        ),
    ]


def _observed_text(analysis: Analysis, name: str, row: Any) -> str:
    trial = analysis.trial
    lines = [row.cohort, f"{name}: {trial.shown(row.observed)} ({trial.data_label(row.Index)})"]
    if trial.endpoint.has_counts:
        limits = f"{trial.shown(row.observed_lower)} to {trial.shown(row.observed_upper)}"
        lines.append(f"Exact {given_percent(analysis.settings.level)} CI: {limits}")
        if not pd.isna(row.p_value):
            benchmark = trial.shown_as_given(row.benchmark)
            lines.append(f"One-sided p-value against {benchmark}: {P_VALUE.text(row.p_value)}")
    return "\n".join(lines)


def _posterior_text(trial: TrialData, row: Any) -> str:
    """`row` is a RateSummary, or a row of the summary."""
    mean, lower, upper = map(trial.shown, (row.mean, row.lower, row.upper))
    text = f"Posterior mean {trial.short_quantity}: {mean} (CrI {lower} to {upper})"
    if pd.isna(row.prob_above):
        return text
    above = prob_above(trial.short_quantity, trial.shown_as_given(row.benchmark))
    return f"{text}\n{above}: {probability(row.prob_above)}"


def describe(trial: TrialData, rows: pd.DataFrame, lead: str = "") -> list[str]:
    texts = []
    for row in rows.itertuples():
        text = f"{lead}{row.cohort}\n{_posterior_text(trial, row)}"
        texts.append(f"{text}, {row.decision}" if row.decision else text)
    return texts


def _right_label(trial: TrialData, row: Any, decision: str | None = None) -> str:
    """`row` is a RateSummary, or a row of the summary."""
    number = trial.shown(row.mean) if pd.isna(row.prob_above) else probability(row.prob_above)
    return f"{number}  {decision}" if decision else number


def dividers(positions: Sequence[float], across: Limits = None, width: float = 0.6) -> Lines:
    """Lines between rows, from one limit of the axis to the other. None suits any rates."""
    left, right = across or (-1, 2)
    return segments(left, right, positions, positions, NEUTRAL, width=width)


def forest(analysis: Analysis, beyond: Mapping[str, RateSummary]) -> list[Chart]:
    """`beyond` are the rows below the cohorts, by their labels."""
    trial, runs = analysis.trial, cohort_rows(analysis, _roomy(analysis))
    targets = pd.Series(analysis.settings.target, range(len(trial)), float)
    drawn, lane = ["lower", "upper", "observed", "benchmark"], 0.0
    if trial.endpoint.has_counts:
        drawn, lane = [*drawn, "observed_upper"], POSTERIOR_LANE
    if has_averaged := analysis.has_averaged_intervals:
        drawn += ["lower_averaged", "upper_averaged"]
    values = [*targets, *pd.concat(rows for rows, _ in runs)[drawn].to_numpy().ravel()]
    values += [limit for each in beyond.values() for limit in (each.lower, each.upper)]
    x = layout.quantity_axis(trial, values)
    borrowed, scale = analysis.borrowed, _scale(trial)
    charts = []
    for rows, height in runs:
        marks: list[Points | Lines] = []
        if has_averaged:
            limits = rows.lower_averaged, rows.upper_averaged, rows.y + lane, rows.y + lane
            name = "Averaged over partitions"
            marks.append(segments(*limits, NEUTRAL, width=7 * scale, opacity=0.3, name=name))
        clusters = list(rows.groupby("cluster", dropna=False, sort=False))
        for _, own in clusters:
            style, at = cluster_style(own.cluster.iloc[0]), own.y + lane
            marks += [
                segments(own.lower, own.upper, at, at, style.colour, width=2.5 * scale),
                Points(
                    *(own["mean"], at, style.colour, style.symbol, 10 * scale),
                    name=style.label,
                    hover=describe(trial, own),
                ),
            ]
        lines = dividers([own.y.min() - 0.5 for _, own in clusters[1:]], x.limits)
        marks += [*_observed_marks(analysis, rows), *benchmark_marks(rows), lines]
        decisions = rows.decision.mask(borrowed[rows.index], "Go (borrowing)")
        right = [
            (row.y, _right_label(trial, row, decision))
            for row, decision in zip(rows.itertuples(), decisions, strict=True)
        ]
        if targets.notna().all():
            marks.append(_level_marks(targets[rows.index], rows.y, TARGET, "Target"))
        labels = list(rows.label)
        if beyond and rows is runs[-1][0]:
            y = len(rows) + np.arange(len(beyond))
            marks += _outlook_marks(analysis, beyond, y, x.limits)
            labels += beyond
            right += zip(y, (_right_label(trial, each) for each in beyond.values()), strict=True)
            height += len(beyond) * (height - FRAME_HEIGHT) / len(rows)
        charts.append(Chart([Panel(marks, x, row_axis(labels), right=right)], height))
    return charts


def _outlook_marks(
    analysis: Analysis, beyond: Mapping[str, RateSummary], y: Array, across: Limits
) -> list[Points | Lines]:
    trial, rows = analysis.trial, pd.DataFrame(beyond.values())
    hover = [f"{label}\n{_posterior_text(trial, each)}" for label, each in beyond.items()]
    marks: list[Points | Lines] = [
        dividers([y[0] - 0.5], across, width=1.4),
        segments(rows.lower, rows.upper, y, y, NEUTRAL, width=2.5),
        Points(rows["mean"], y, NEUTRAL, "diamond", 11, hover=hover),
    ]
    if analysis.has_benchmark:
        marks.append(_level_marks(rows.benchmark, y, NEUTRAL, ""))
    return marks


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
        panel = Panel([*marks, *benchmark_marks(rows)], x, row_axis(list(rows.label)))
        charts.append(Chart([panel], height))
    return charts


def _scale(trial: TrialData) -> float:
    """Of the marks in a forest plot."""
    return 1 if len(trial) <= MOST_COHORTS_AT_FULL_SIZE else 0.8


def _roomy(analysis: Analysis) -> float:
    return float(np.clip(layout.TALLEST_ROWS / len(analysis.trial), 19, 38))

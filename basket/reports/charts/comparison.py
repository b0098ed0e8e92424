"""Charts that set methods and priors side by side."""

import numpy as np
import pandas as pd

from basket.analysis.comparison import Comparison, Variant
from basket.core.words import given_percent, percent, prob_above, probability
from basket.endpoints.trial_data import TrialData
from basket.render.chart import NEUTRAL, Axis, Cells, Chart, Lines, Panel, Points
from basket.reports.charts import layout, rates
from basket.reports.charts.layout import method_style, quantity_axis, row_axis, segments

CHANGED = "#e69f00"
COHORTS_ACROSS = 8


def methods_forest(comparison: Comparison) -> list[Chart]:
    trial = comparison.main.trial
    tables = {name: analysis.summary for name, analysis in comparison.analyses.items()}
    highest = max(table[["upper", "benchmark"]].max().max() for table in tables.values())
    targets = pd.Series(comparison.main.settings.target, range(len(trial)), float)
    highest = max(highest, targets.fillna(0).max())
    charts = []
    for rows, height in rates.cohort_rows(comparison.main, 10 * len(tables) + 8):
        marks: list[Points | Lines] = []
        for (name, table), lane in zip(
            tables.items(), layout.lanes(len(tables), 0.84), strict=True
        ):
            own, y, style = table.loc[rows.index], rows.y + lane, method_style(name)
            marks += [
                segments(own.lower, own.upper, y, y, style.colour, width=1.6),
                Points(
                    *(own["mean"], y, style.colour, style.symbol, 8),
                    name=style.label,
                    hover=_describe(trial, own, style.label, targets),
                ),
            ]
        marks += [*rates.benchmark_marks(rows), rates.dividers(list(rows.y[1:] - 0.5))]
        if targets.notna().all():
            level, top, bottom = targets[rows.index], rows.y - 0.5, rows.y + 0.5
            marks.append(segments(level, level, top, bottom, rates.TARGET, width=1, name="Target"))
        panel = Panel(marks, quantity_axis(trial, [highest]), row_axis(list(rows.label)))
        charts.append(Chart([panel], height + 20))
    return charts


def _describe(trial: TrialData, rows: pd.DataFrame, label: str, targets: pd.Series) -> list[str]:
    texts = rates.describe(trial, rows, f"{label}: ")
    if targets.isna().all():
        return texts
    return [
        f"{text}\n{prob_above(trial.short_quantity, given_percent(target))}: {probability(chance)}"
        for text, target, chance in zip(
            texts, targets[rows.index], rows.prob_above_target, strict=True
        )
    ]


def sensitivity(comparison: Comparison, priors: list[str], shading: str) -> list[Chart]:
    """`priors` label the rows, and `shading` the quantity that shades the cells.

    That is the probability of exceeding the benchmark or, with no benchmark, the posterior mean.
    """
    main, variants = comparison.main, comparison.variants
    shades = np.array([each.prob_above or each.mean for each in variants])
    shown = probability if main.has_benchmark else percent
    charts = []
    for run in layout.runs_that_fit(len(main.trial), 1, COHORTS_ACROSS):
        cohorts = main.display_order[run]
        names, values = [main.trial.cohorts[cohort] for cohort in cohorts], shades[:, cohorts]
        text = [[_cell_text(each, cohort) for cohort in cohorts] for each in variants]
        hover = [
            [
                f"{name}\n{prior}\n{shading}: {shown(value)}"
                for name, value in zip(names, row, strict=True)
            ]
            for prior, row in zip(priors, values, strict=True)
        ]
        decisions = [each.decision for each in variants if each.decision]
        frames = [
            layout.outline((column, column), (row, row), CHANGED, "Decision differs")
            for row, each in enumerate(decisions)
            for column, cohort in enumerate(cohorts)
            if each[cohort] != decisions[0][cohort]
        ]
        x, y = layout.column_axis(names), row_axis(priors)
        panel = Panel([Cells(values, shading, text, hover), *frames], x, y)
        charts.append(Chart([panel], 34 * len(variants) + layout.column_label_height(x) + 60))
    return charts


def _cell_text(variant: Variant, cohort: int) -> str:
    mean = percent(variant.mean[cohort])
    return f"{mean}\n{variant.decision[cohort]}" if variant.decision else mean


def borrowing(comparison: Comparison) -> list[Chart]:
    table = comparison.summary.query("method == @comparison.method").reset_index()
    most = 1.08 * max(table.effective_size.max(), table.patients.max(), 1)
    style = method_style(comparison.method)
    runs = rates.cohort_rows(comparison.main, 19 if len(table) > 24 else 30)
    highest = max(rows[["observed", "mean"]].max().max() for rows, _ in runs)
    rate = quantity_axis(comparison.main.trial, [highest])
    charts = []
    for rows, height in runs:
        size = table.effective_size[rows.index]
        panels = []
        for own, fitted, x, y in (
            (rows.observed, rows["mean"], rate, list(rows.label)),
            (
                rows.patients,
                size,
                Axis("Effective sample size", (-0.02 * most, most)),
                [""] * len(rows),
            ),
        ):
            marks: list[Points | Lines] = [
                segments(own, fitted, rows.y, rows.y, NEUTRAL, width=1.5),
                Points(own, rows.y, NEUTRAL, size=11, hollow=True, name="Observed"),
                Points(fitted, rows.y, style.colour, style.symbol, name=style.label),
            ]
            panels.append(Panel(marks, x, row_axis(y)))
        charts.append(Chart(panels, height, columns=2))
    return charts

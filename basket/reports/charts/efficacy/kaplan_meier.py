"""Kaplan-Meier curves, with marks for censoring and the numbers at risk below them.

A few cohorts share one panel. More have a small panel each, since their curves would hide another.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from basket.efficacy.kaplan_meier import Curve
from basket.efficacy.summary import OVERALL, Summary
from basket.readers.efficacy.patient_data import EventTimes
from basket.render.chart import (
    LINE_HEIGHT,
    NEUTRAL,
    Axis,
    Chart,
    Labels,
    Lines,
    Mark,
    Panel,
    Points,
)
from basket.reports.charts import layout
from basket.reports.charts.efficacy.months import Months
from basket.reports.charts.layout import segments

MOST_STEPS = 1000
MOST_IN_ONE_PANEL = 5

_DASHES = ((), (8, 3), (2, 2), (10, 3, 2, 3), (5, 5))
_SHARES = (0, 0.25, 0.5, 0.75, 1)
_COLUMNS = 3
# In pixels.
_TALL_CURVE, _SMALL_CURVE, _ROW = 240, 85, 18


def is_drawn_in_full(curve: Curve) -> bool:
    return len(curve.times) <= MOST_STEPS


def charts(summary: Summary, times: EventTimes) -> list[Chart]:
    curves = dict(summary.curves[times.name])
    longest = float(curves[OVERALL].times[-1])
    if len(curves) == 2:  # All together would only repeat the one cohort.
        del curves[OVERALL]
    if len(summary.cohorts) <= MOST_IN_ONE_PANEL:
        return [_in_one_panel(curves, summary.cohorts, Months.up_to(longest, 10), times.state)]
    return _in_small_panels(curves, Months.up_to(longest, 5), times.state)


def _in_one_panel(
    curves: Mapping[str, Curve], cohorts: Sequence[str], months: Months, title: str
) -> Chart:
    marks = _frame(months, _SHARES, _ROW / _TALL_CURVE)
    labels = [(share, f"{share:.0%}") for share in _SHARES]
    marks.append(Labels([months.end / 2], [-1.8 * _ROW / _TALL_CURVE], ["Months"]))
    below = 2.7 * _ROW
    labels.append((-below / _TALL_CURVE, "Number at risk"))
    for name, curve in curves.items():
        label = layout.wrapped(name, 24)
        if name == OVERALL:
            marks += _curve(curve, NEUTRAL, label, width=1.2)
        else:
            place = cohorts.index(name)  # A cohort has one style in every figure.
            marks += _curve(curve, layout.CLUSTER_COLOURS[place], label, dashes=_DASHES[place])
        extra = LINE_HEIGHT * label.count("\n") / 2
        below += _ROW + extra
        marks.append(_at_risk(curve, months, -below / _TALL_CURVE))
        labels.append((-below / _TALL_CURVE, label))
        below += extra
    y = Axis(limits=(-(below + _ROW / 2) / _TALL_CURVE, 1.03), ticks=labels)
    legend_lines = 1 + sum(len(name) + 8 for name in curves) // 95
    height = _TALL_CURVE + below + 55 + 22 * legend_lines
    return Chart([Panel(marks, _month_axis(months), y, title)], height, legend_lines=legend_lines)


def _in_small_panels(curves: Mapping[str, Curve], months: Months, title: str) -> list[Chart]:
    row, shares = _ROW / _SMALL_CURVE, _SHARES[::2]
    labels = [*((x, f"{x:.0%}") for x in shares), (-0.8 * row, "Month"), (-1.7 * row, "At risk")]
    panels = []
    for position, (name, curve) in enumerate(curves.items()):
        colour = NEUTRAL if name == OVERALL else layout.CLUSTER_COLOURS[0]
        marks = _frame(months, shares, row)
        marks += [*_curve(curve, colour, "", width=1.6), _at_risk(curve, months, -1.7 * row)]
        y = Axis(title, (-2.2 * row, 1.06), ticks=labels)
        if position % _COLUMNS:
            y = Axis(limits=y.limits, ticks=[(at, "") for at, _ in labels])
        panels.append(Panel(marks, _month_axis(months), y, layout.wrapped(name, 22)))
    lines = max(panel.title.count("\n") + 1 for panel in panels)
    height = _SMALL_CURVE + 2.2 * _ROW + LINE_HEIGHT * lines + 40
    return [
        Chart(
            panels[run.start * _COLUMNS : run.stop * _COLUMNS],
            (run.stop - run.start) * height + 35,
            _COLUMNS,
            is_compact=True,
        )
        for run in layout.runs_that_fit(-(-len(panels) // _COLUMNS), height)
    ]


def _month_axis(months: Months) -> Axis:
    """Its own labels would come below the numbers at risk, so `_frame` writes them."""
    return Axis(limits=(-0.05 * months.end, 1.05 * months.end), ticks=[])


def _frame(months: Months, shares: Sequence[float], row: float) -> list[Mark]:
    return [
        segments(0, months.end, shares[1:], shares[1:], NEUTRAL, width=0.6, opacity=0.4),
        segments(0, months.end, 0, 0, NEUTRAL, width=1),
        segments(months.ticks, months.ticks, 0, -0.2 * row, NEUTRAL, width=1),
        Labels(months.ticks, np.full(len(months.ticks), -0.8 * row), months.labels),
    ]


def _at_risk(curve: Curve, months: Months, y: float) -> Labels:
    counts = [f"{n:,}" for n in curve.number_at_risk(months.ticks)]
    return Labels(months.ticks, np.full(len(counts), y), counts)


def _curve(
    curve: Curve,
    colour: str,
    name: str,
    width: float = 2,
    dashes: Sequence[float] = (),
) -> list[Mark]:
    times, shares = curve.times, curve.event_free
    if not is_drawn_in_full(curve):
        times = np.linspace(times[0], times[-1], MOST_STEPS)
        shares = shares[np.searchsorted(curve.times, times, side="right") - 1]
    x, y = np.r_[0, np.repeat(times, 2)], np.r_[1, 1, np.repeat(shares, 2)][:-1]
    marks: list[Mark] = [Lines(x, y, colour, width, name=name, dashes=dashes)]
    if is_drawn_in_full(curve):
        is_censored = curve.censored > 0
        marks.append(Points(times[is_censored], shares[is_censored], colour, "line-ns", 10, True))
    return marks

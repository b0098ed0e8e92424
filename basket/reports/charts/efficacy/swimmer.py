"""Swimmer plots: a bar for each patient's time, with marks for response, events and who goes on."""

from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array
from basket.readers.efficacy.patient_data import EventTimes, PatientData
from basket.readers.times.names import Kind
from basket.render.chart import LINE_HEIGHT, NEUTRAL, Axis, Chart, Mark, Panel, Points
from basket.reports.charts import layout
from basket.reports.charts.efficacy.months import Months
from basket.reports.charts.efficacy.responses import by_response
from basket.reports.charts.layout import segments

# Some five pages.
MOST_PATIENTS = 400

_MARK, _RESPONSE_MARK = "#6b7482", "#e0529c"
# In pixels.
_TALLEST, _GAP, _THINNEST_ROW, _THICKEST_ROW = 500, 8, 6, 14


class _Group(NamedTuple):
    label: str
    patients: Array
    height: float


def time_to_draw(data: PatientData) -> EventTimes | None:
    """The time on treatment, or else the likeliest one that runs from the start of treatment."""
    if data.on_treatment:
        return data.on_treatment
    order = [Kind.TREATMENT, Kind.PFS, Kind.TTP, Kind.EFS, Kind.DFS, Kind.RFS, Kind.OS, None]
    found = [each for each in data.event_times if each.kind in order]
    return min(found, key=lambda each: order.index(each.kind), default=None)


def charts(data: PatientData, bars: EventTimes) -> list[Chart]:
    drawn = ~np.isnan(bars.months)
    room = _TALLEST - _GAP * len(data.cohorts)
    row = float(np.clip(room / drawn.sum(), _THINNEST_ROW, _THICKEST_ROW))
    pages: list[list[_Group]] = [[]]
    for group in _groups(data, bars, row):
        if pages[-1] and sum(each.height for each in pages[-1]) + group.height > _TALLEST + 1:
            pages.append([])
        pages[-1].append(group)
    events = _events(data, bars)
    latest = [
        bars.months,
        events[1],
        *([] if data.first_response is None else [data.first_response]),
    ]
    axis = Months.up_to(float(np.nanmax(np.array(latest)[:, drawn])), 10)
    return [_chart(data, bars, page, row, axis) for page in pages]


def _groups(data: PatientData, bars: EventTimes, row: float) -> list[_Group]:
    """Each cohort's patients from the longest time down, in parts if they would not fit a page."""
    groups, most = [], int((_TALLEST - _GAP) / row)
    for position, name in enumerate(data.cohorts):
        patients = np.flatnonzero((data.cohort == position) & ~np.isnan(bars.months))
        patients = patients[np.argsort(-bars.months[patients], kind="stable")]
        for start in range(0, len(patients), most):
            label = layout.wrapped(f"{name} ({'continued' if start else f'n={len(patients)}'})", 24)
            own = patients[start : start + most]
            height = max(row * len(own), LINE_HEIGHT * (label.count("\n") + 1)) + _GAP
            groups.append(_Group(label, own, height))
    return groups


def _events(data: PatientData, bars: EventTimes) -> tuple[str, Array]:
    """The name of the event to mark, and its month by patient."""
    times = bars
    if bars.kind is Kind.TREATMENT:
        progression = [each for each in data.event_times if each.kind is Kind.PFS]
        if not progression:
            return "", np.full(len(bars.months), np.nan)
        times = progression[0]
    name = {Kind.PFS: "Progression or death", Kind.OS: "Death"}.get(times.kind or Kind.EFS, "Event")
    return name, np.where(times.is_event, times.months, np.nan)


def _chart(
    data: PatientData, bars: EventTimes, groups: list[_Group], row: float, axis: Months
) -> Chart:
    tops = -np.cumsum([0, *(each.height for each in groups)])
    centres = (tops[:-1] + tops[1:]) / 2
    patients = np.concatenate([each.patients for each in groups])
    y = np.concatenate(
        [
            centre - row * (np.arange(len(each.patients)) - (len(each.patients) - 1) / 2)
            for centre, each in zip(centres, groups, strict=True)
        ]
    )
    months, end, size = bars.months[patients], axis.end, float(np.clip(row + 1.5, 8, 11))
    marks: list[Mark] = [
        segments(axis.ticks, axis.ticks, 0, tops[-1], NEUTRAL, width=0.6, opacity=0.3),
        segments(-end, 2 * end, tops[1:-1], tops[1:-1], NEUTRAL, width=0.6),
    ]
    responses: list[Mark] = []
    for style, has_style in by_response(data):
        if not (own := has_style[patients]).any():
            continue
        at = y[own]
        marks.append(segments(0, months[own], at, at, style.colour, width=0.7 * row))
        if style.label:  # Without colour, a mark before each bar tells its response.
            before = np.full(own.sum(), -0.018 * end)
            responses.append(Points(before, at, style.colour, style.symbol, row, name=style.label))
    marks += responses
    if data.first_response is not None:
        month = data.first_response[patients]
        if data.responses:
            month = np.where(data.responses.is_responder[patients], month, np.nan)
        marks += _marks(month, y, "diamond", size - 1, "First response", _RESPONSE_MARK)
    name, month = _events(data, bars)
    marks += _marks(month[patients], y, "x", size - 1, name)
    goes_on = np.where(bars.is_event[patients], np.nan, months + 0.008 * end)
    marks += _marks(goes_on, y, "triangle-right", size, _going_on(bars))

    ticks = list(zip(axis.ticks, axis.labels, strict=True))
    x = Axis("Months", (-0.035 * end, 1.03 * end), ticks=ticks)
    labels = [(centre, each.label) for centre, each in zip(centres, groups, strict=True)]
    panel = Panel(marks, x, Axis(limits=(tops[-1], 0), ticks=labels))
    return Chart([panel], 110 - tops[-1], legend_lines=2)


def _going_on(bars: EventTimes) -> str:
    if bars.kind is Kind.TREATMENT:
        return "Treatment ongoing"
    return "Ongoing" if bars.says_ongoing else "Censored"


def _marks(
    months: Array, y: Array, symbol: str, size: float, name: str, colour: str = _MARK
) -> list[Mark]:
    known = ~np.isnan(months)
    hover = [f"{name}: month {each:.1f}" for each in months[known]]
    points = Points(months[known], y[known], colour, symbol, size, name=name, hover=hover)
    return [points] if known.any() else []

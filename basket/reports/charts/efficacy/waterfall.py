"""Waterfall plots: a bar for each patient's best change in tumour size, from worst to best."""

from dataclasses import replace

import numpy as np

from basket.core.arrays import Array
from basket.readers.efficacy.patient_data import PatientData
from basket.render.chart import NEUTRAL, Axis, Bars, Chart, Labels, Mark, Panel, Points
from basket.reports.charts import layout
from basket.reports.charts.efficacy.responses import by_response
from basket.reports.charts.layout import segments

# A bar is then about one pixel wide in print.
MOST_PATIENTS = 600
HIGHEST = 100

_RESPONSE, _PROGRESSION = -30, 20
# Without colour, a mark below each bar tells its response.
_MARKS_AT = -110
# In pixels.
_ACROSS, _GAP, _NARROWEST_BAR, _LETTER, _NAME_LINE = 630, 14, 7, 6.6, 17
# In letters. A cohort's name needs some room, however few its patients.
_NAME_ROOM = (10, 24)


def overall(data: PatientData) -> Chart:
    patients = _in_order(data, np.ones(len(data.cohort), bool))
    slot = _ACROSS / max(len(patients), 12)
    x = (_ACROSS - slot * len(patients)) / 2 + slot * (np.arange(len(patients)) + 0.5)
    panel = _panel(data, patients, x, slot, _MARKS_AT - 6)
    return Chart([replace(panel, x=replace(panel.x, title="Patients"))], 330)


def by_cohort(data: PatientData) -> list[Chart]:
    """Cohorts stand side by side, in as many rows as they need. All bars have one width."""
    groups = [_in_order(data, data.cohort == position) for position in range(len(data.cohorts))]
    letters = np.clip([max(map(len, name.split())) for name in data.cohorts], *_NAME_ROOM)
    sizes = np.array([len(each) for each in groups])
    slot = _slot(sizes, _LETTER * letters)
    widths = np.maximum(_LETTER * letters, slot * sizes)
    rows: list[list[int]] = [[]]
    for position, width in enumerate(widths):
        if rows[-1] and sum(widths[each] + _GAP for each in rows[-1]) + width > _ACROSS + 1:
            rows.append([])
        rows[-1].append(position)

    names = [
        f"{layout.wrapped(name, round(width / _LETTER))}\n{drawn} of {patients}"
        for name, width, drawn, patients in zip(
            data.cohorts, widths, sizes, np.bincount(data.cohort), strict=True
        )
    ]
    lines = np.array([name.count("\n") + 1 for name in names])
    height, low = (260 if len(rows) == 1 else 150), _MARKS_AT - 14
    line = _NAME_LINE * (_highest(data) - low) / height  # In percentage points.
    panels = []
    for row in rows:
        starts = np.cumsum([0, *(widths[row] + _GAP)])
        centres = starts[:-1] + widths[row] / 2
        places = [
            centre + slot * (np.arange(drawn) - (drawn - 1) / 2)
            for centre, drawn in zip(centres, sizes[row], strict=True)
        ]
        patients = np.concatenate([groups[each] for each in row])
        panel = _panel(data, patients, np.concatenate(places), slot, low - line * lines.max())
        between = starts[1:-1] - _GAP / 2
        marks: list[Mark] = [
            segments(between, between, low, _highest(data), NEUTRAL, width=0.6, opacity=0.6),
            Labels(centres, low - line * lines[row] / 2, [names[each] for each in row]),
        ]
        panels.append(replace(panel, marks=[*marks, *panel.marks]))
    height += _NAME_LINE * lines.max() + 15
    return [
        Chart(panels[run], (run.stop - run.start) * height + 35, is_compact=True)
        for run in layout.runs_that_fit(len(panels), height)
    ]


def _highest(data: PatientData) -> float:
    """The top of the axis, with room for the mark of a bar that is cut."""
    assert data.best_change is not None
    return float(np.clip(np.nanmax(data.best_change), 2 * _PROGRESSION, HIGHEST)) + 14


def _slot(sizes: Array, name_widths: Array) -> float:
    """The width for each bar: what fits all cohorts in one row, if that is not too narrow."""
    for slot in np.arange(40, _NARROWEST_BAR, -0.5):
        if (np.maximum(name_widths, slot * sizes) + _GAP).sum() - _GAP <= _ACROSS:
            return float(slot)
    return min(_NARROWEST_BAR, _ACROSS / max(1, *sizes))


def _in_order(data: PatientData, among: Array) -> Array:
    assert data.best_change is not None
    patients = np.flatnonzero(among & ~np.isnan(data.best_change))
    return patients[np.argsort(-data.best_change[patients], kind="stable")]


def _panel(data: PatientData, patients: Array, x: Array, slot: float, lowest: float) -> Panel:
    assert data.best_change is not None
    changes = data.best_change[patients]
    tops = np.minimum(changes, HIGHEST)
    top = _highest(data)
    marks: list[Mark] = []
    for style, has_style in by_response(data):
        own = has_style[patients]
        hover = [
            f"{data.cohorts[data.cohort[patient]]}\n{change:+.1f}%\n{style.label}".strip()
            for patient, change in zip(patients[own], changes[own], strict=True)
        ]
        if own.any():
            # A bar's outline adds to its width.
            width = max(0.85 * slot - 1.5, 0.2 * slot)
            marks.append(Bars(x[own], 0 * tops[own], tops[own], width, style.colour, hover=hover))
        if style.label and (has_style & ~np.isnan(data.best_change)).any():
            below = np.full(own.sum(), _MARKS_AT)
            size = float(np.clip(slot, 4, 8))
            # The legend has its own mark, which is of full size and in every panel.
            marks.append(Points([np.nan], [np.nan], style.colour, style.symbol, name=style.label))
            marks.append(Points(x[own], below, style.colour, style.symbol, size))
    is_cut = changes > HIGHEST
    thresholds = [_RESPONSE, _PROGRESSION]
    marks += [
        Labels(x[is_cut], np.full(is_cut.sum(), HIGHEST + 6), ["*"] * is_cut.sum()),
        segments(-_GAP, _ACROSS + _GAP, 0, 0, NEUTRAL, width=1),
        segments(-_GAP, _ACROSS + _GAP, thresholds, thresholds, NEUTRAL, width=1.3, dashed=True),
    ]
    levels = [
        -100,
        -60,
        _RESPONSE,
        0,
        _PROGRESSION,
        *(each for each in (60, 100) if each < top),
    ]
    ticks = [(each, f"{each:+}%".replace("-", "−") if each else "0") for each in levels]
    y = Axis("Best change", (lowest, top), ticks=ticks)
    return Panel(marks, Axis(limits=(-_GAP / 2, _ACROSS + _GAP / 2), ticks=[]), y)

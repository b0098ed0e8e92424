"""The table as it was given, with the rows and columns that were counted marked."""

from collections.abc import Collection, Sequence

import pandas as pd
import streamlit as st

from basket.readers.table import InputTable, Row, column_letter
from basket.readers.tables.counts import DerivedCounts

_MOST_ROWS = 200
_MOST_COLUMNS = 250
_ROWS_IN_VIEW, _MOST_ROWS_IN_VIEW = 8, 16
_ROW_PIXELS = 31
_LABEL_PIXELS = {False: 64, True: 130}
_COLUMNS_IN_VIEW = 9
_USED = "background-color: rgba(0, 114, 178, 0.16); font-weight: 600"
_UNUSED = "color: #6b7280"
_TICK = "✓"


def show_as_given(table: InputTable, counts: DerivedCounts | None) -> None:
    """Nothing is marked while there are no `counts`."""
    sheet = table.sheet
    rows = sheet.rows[:_MOST_ROWS]
    roles = counts.roles if counts else {}
    by_role = {table.positions[n]: role for n, role in roles.items() if n in table.positions}
    by_cohort = dict.fromkeys(counts.rows if counts else (), "")
    row_marks, column_marks = (by_role, by_cohort) if table.transposed else (by_cohort, by_role)

    width = max([len(sheet.header or ()), *(len(row.cells) for row in rows)])
    positions = _in_view(width, column_marks)
    headings = []
    for position in positions:
        name = f"{column_letter(position)} {sheet.header[position - 1] if sheet.header else ''}"
        headings.append(_marked(name.strip(), column_marks.get(position)))
    unused = _UNUSED if counts else ""
    records, styles = [], []
    for number, cells in rows:
        cells = [*cells, *[""] * (width - len(cells))]
        first = next(index for index, cell in enumerate(cells) if cell)
        if not table.transposed and sheet.marks_empty_cells:
            cells[first] = "\u2002" * sheet.indents.get(number, 0) + cells[first]
        records.append([cells[position - 1] for position in positions])
        is_used = [number in row_marks and position in column_marks for position in positions]
        styles.append([_USED if each else unused for each in is_used])
    labels = [_marked(str(row.number), row_marks.get(row.number)) for row in rows]
    frame = pd.DataFrame(records, index=labels, columns=headings, dtype=str)
    style = pd.DataFrame(styles, index=labels, columns=headings, dtype=str)
    st.dataframe(
        frame.style.apply(lambda _: style, axis=None),
        height=_ROW_PIXELS * (_rows_in_view(rows, row_marks) + 1) + 4,
        row_height=_ROW_PIXELS,
        column_config={"_index": st.column_config.Column(width=_LABEL_PIXELS[table.transposed])},
    )

    notes = []
    if counts:
        notes.append(f"The table as given. {_TICK} and shading mark what was counted.")
    if len(rows) < len(sheet.rows):
        notes.append(f"The first {len(rows)} of {len(sheet.rows):,} rows are shown.")
    if positions != sorted(positions):
        notes.append("The columns used come first.")
    if len(positions) < width:
        notes.append(f"{len(positions)} of {width:,} columns are shown.")
    if notes:
        st.caption(" ".join(notes))


def _rows_in_view(rows: Sequence[Row], used: Collection[int]) -> int:
    """Enough to show the last row used, if that is not far down."""
    last = max((i for i, row in enumerate(rows, start=1) if row.number in used), default=0)
    return min(len(rows), last if _ROWS_IN_VIEW < last <= _MOST_ROWS_IN_VIEW else _ROWS_IN_VIEW)


def _in_view(width: int, used: Collection[int]) -> list[int]:
    """The columns' numbers, with the used ones first if they would be out of sight."""
    positions = list(range(1, width + 1))
    if max(used, default=0) > _COLUMNS_IN_VIEW > len(used):
        positions.sort(key=lambda position: position not in used)
    return positions[:_MOST_COLUMNS]


def _marked(label: str, role: str | None) -> str:
    return label if role is None else f"{label} {_TICK} {role}".strip()

"""Read a table that has a column for each cohort, on one page or on several."""

import re
from collections.abc import Sequence
from dataclasses import replace

from basket.core.errors import InputError
from basket.readers.published.layout import pages
from basket.readers.published.layout.transposed import (
    MOST_ROWS_ACROSS,
    runs_across,
    transpose,
    without_margin,
    without_row_numbers,
)
from basket.readers.table import (
    MAX_PRINTED_ROWS,
    InputTable,
    Row,
    Sheet,
)
from basket.readers.tables import headers
from basket.readers.tables.building import build_table, check_widths, note_left_out

_CUT_SHORT = re.compile(r"#.{0,12}\d+ more (?:row|variable)|\[ reached .*omitted")


def join_pages(sheet: Sheet, named: Sequence[str], across: bool | None) -> Sheet:
    """The sheet with the pages of a wide table side by side. Any other sheet stays as it is."""
    if across is False or sheet.header is not None or len(sheet.rows) > MAX_PRINTED_ROWS:
        return sheet
    starts = pages.page_starts(sheet.rows)
    if starts and (across or _runs_across(sheet.rows[: starts[0]], named)):
        return pages.side_by_side(sheet, starts)
    return sheet


def transpose_if_cohorts_across(
    sheet: Sheet, position: int | None, named: Sequence[str], across: bool | None
) -> InputTable | None:
    """The table with a row for each cohort, or None if its cohorts do not run across.

    `position` is that of the header among the sheet's rows, if it is among them.
    """
    if sheet.header is not None:
        header, rows = sheet.header, [Row(0, sheet.header), *sheet.rows[: MOST_ROWS_ACROSS + 1]]
    else:
        header, rows = [] if position is None else sheet.rows[position].cells, sheet.rows
    _check_printed_in_full(rows)
    if across is False:
        return None
    unnumbered = without_row_numbers(rows) if len(rows) <= MOST_ROWS_ACROSS else None
    if unnumbered and (across or _runs_across(unnumbered, named)):
        table = _transposed_table(unnumbered, sheet)
        return replace(table, notices=(*table.notices, "Column A only numbers the rows."))
    if across or runs_across(rows, header, named):
        return _transposed_table(rows, sheet)
    return None


def _check_printed_in_full(rows: list[Row]) -> None:
    for row in rows[-4:]:
        if _CUT_SHORT.match(" ".join(row.cells)):
            raise InputError(f"Row {row.number} says that only part of the table was printed.")


def _runs_across(rows: list[Row], named: Sequence[str]) -> bool:
    rows = without_margin(rows)
    position = headers.header_position(rows, named)
    return runs_across(rows, [] if position is None else rows[position].cells, named)


def _transposed_table(rows: list[Row], sheet: Sheet) -> InputTable:
    if len(rows) > MOST_ROWS_ACROSS:
        limit = f"at most {MOST_ROWS_ACROSS} rows"
        raise InputError(f"A table with a column for each cohort has {limit}.")
    if not sheet.marks_empty_cells:
        widest = max((row.cells for row in rows if headers.has_numbers(row)), key=len, default=[])
        rows = [_with_corner(row, len(widest)) for row in rows]
        check_widths(widest, list(filter(headers.has_numbers, rows)), may_be_short=False)
    header, cohorts, numbers, left_out = transpose(rows, sheet.indents)
    notices = ["The cohorts run across the columns, so the table was turned round."]
    note_left_out(notices, "as titles or notes", left_out)
    return replace(build_table(header, cohorts, notices, numbers), transposed=True)


def _with_corner(row: Row, width: int) -> Row:
    """Between spaces, the empty cell before the cohorts' names leaves no trace."""
    lacks_corner = len(row.cells) == width - 1 > 1 and not headers.has_numbers(row)
    return Row(row.number, ["", *row.cells]) if lacks_corner else row

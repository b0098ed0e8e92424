"""Find the table in a sheet: its header, which way it runs, and its rows of data."""

from collections.abc import Sequence
from dataclasses import replace

from basket.core.errors import InputError
from basket.readers import published
from basket.readers.cells import is_numeric
from basket.readers.table import InputTable, Row, Sheet
from basket.readers.tables import headers
from basket.readers.tables.building import build_table, check_widths


def locate_table(sheet: Sheet, named: Sequence[str] = (), across: bool | None = None) -> InputTable:
    """`named` holds column names that the user gave, which help to find an unusual header.

    `across` says whether the cohorts run across the columns; None leaves that to the names.
    """
    if sheet.header is None and not sheet.rows:
        raise InputError("The sheet is empty." if sheet.name else "The file is empty.")
    sheet = published.join_pages(sheet, named, across)
    position = headers.header_position(sheet.rows, named) if sheet.header is None else None
    table = published.transpose_if_cohorts_across(sheet, position, named, across)
    if table is None:
        table = _upright_table(sheet, position)
    table = replace(table, notices=sheet.notices + table.notices, sheet=sheet)
    return published.separate_response_categories(table, named)


def _upright_table(sheet: Sheet, position: int | None) -> InputTable:
    if sheet.header is not None:  # A data set names its columns, and holds nothing but data.
        return build_table(sheet.header, sheet.rows, [])
    header, body, notices = published.without_titles_and_notes(sheet.rows, position)
    if _has_unheaded_row_numbers(header, body):
        header = ["", *header]
    check_widths(header, body, sheet.marks_empty_cells)
    return build_table(header, body, notices)


def _has_unheaded_row_numbers(header: Sequence[str], body: list[Row]) -> bool:
    """R's write.table and print give row numbers no header cell."""
    return bool(body) and all(
        len(row.cells) == len(header) + 1
        and row.cells[0] == str(number)
        and row.cells[-1] != ""
        and not is_numeric(row.cells[1])
        for number, row in enumerate(body, start=1)
    )

"""Find the table in a sheet: its header, which way it runs, and the titles and notes around it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from basket.core.errors import InputError
from basket.core.words import capitalised, counted
from basket.readers.cells import is_numeric
from basket.readers.table import Row, Sheet, Table, check_size, column_letter, rows_named
from basket.readers.tables import headers, pages
from basket.readers.tables.across import (
    MOST_ROWS_ACROSS,
    runs_across,
    turned,
    without_margin,
    without_row_numbers,
)
from basket.readers.tables.packed import unpacked
from basket.readers.tables.printed import (
    MAX_PRINTED_ROWS,
    holds_only_percentages,
    unstacked,
    with_sizes_joined,
)

_MOST_ROWS_SHOWN = 20
_NOTE = re.compile(
    r"[*†‡§¹²³#]|[\[(]\w[\])]|[a-z]\)? \w|(?i:(?:foot)?notes?|source|abbreviations?|data cut)\b"
    r"|.*(?:\w ?= ?[^\W\d]|\w\w\w\.$)|(?:\S+ +){7}"
)
_COMMENT = re.compile(r"# |(?i:(?:table .{0,20})?\(?continued\b|.{0,200}\bpage \d+ ?(?:of|/) ?\d+)")
_CUT_SHORT = re.compile(r"#.{0,12}\d+ more (?:row|variable)|\[ reached .*omitted")


def locate_table(sheet: Sheet, named: Sequence[str] = (), across: bool | None = None) -> Table:
    """`named` holds column names that the user gave, which help to find an unusual header.

    `across` says whether the cohorts run across the columns; None leaves that to the names.
    """
    if across is not False:
        sheet = _on_one_page(sheet, named, across)
    rows, position = sheet.rows, None
    if sheet.header is not None:
        header, rows = sheet.header, [Row(0, sheet.header), *rows[: MOST_ROWS_ACROSS + 1]]
    elif not rows:
        raise InputError("The file is empty." if not sheet.name else "The sheet is empty.")
    else:
        position = headers.header_position(rows, named)
        header = [] if position is None else rows[position].cells
    if last := next((row for row in rows[-4:] if _CUT_SHORT.match(" ".join(row.cells))), None):
        raise InputError(f"Row {last.number} says that only part of the table was printed.")
    unnumbered = without_row_numbers(rows) if len(rows) <= MOST_ROWS_ACROSS else None
    if unnumbered and (across or (across is None and _runs_across(unnumbered, named))):
        table = _turned_table(unnumbered, sheet)
        table = replace(table, notices=(*table.notices, "Column A only numbers the rows."))
    elif across or (across is None and runs_across(rows, header, named)):
        table = _turned_table(rows, sheet)
    elif sheet.header is not None:
        table = _table(sheet.header, sheet.rows, [])
    else:
        table = _upright_table(sheet, position)
    if len(table) <= MAX_PRINTED_ROWS:
        table = unpacked(table, named)
    return replace(table, notices=sheet.notices + table.notices, sheet=sheet)


def _on_one_page(sheet: Sheet, named: Sequence[str], across: bool | None) -> Sheet:
    if sheet.header is not None or len(sheet.rows) > MAX_PRINTED_ROWS:
        return sheet
    starts = pages.page_starts(sheet.rows)
    if starts and (across or _runs_across(sheet.rows[: starts[0]], named)):
        return pages.side_by_side(sheet, starts)
    return sheet


def _runs_across(rows: list[Row], named: Sequence[str]) -> bool:
    rows = without_margin(rows)
    position = headers.header_position(rows, named)
    return runs_across(rows, [] if position is None else rows[position].cells, named)


def _upright_table(sheet: Sheet, position: int | None) -> Table:
    notices: list[str] = []
    if position is None:
        start = next((i for i, row in enumerate(sheet.rows) if row.filled > 1), 0)
        titles, lines, body = sheet.rows[:start], [], sheet.rows[start:]
        header = [""] * len(body[0].cells)
        notices.append("The table has no header, so its columns are named by letter.")
    else:
        header, first, last = headers.whole_header(sheet.rows, position)
        titles, lines = sheet.rows[:first], sheet.rows[first : last + 1]
        body = sheet.rows[last + 1 :]
    _note_left_out(notices, "above the header", titles)
    if len(lines) > 1:
        notices.append(f"The header is {rows_named([row.number for row in lines])}.")
    repeated = [row.cells for row in lines]
    repeated += [row.cells for row in titles if row.filled == 1]
    _note_left_out(notices, "as a repeat of the header", [r for r in body if r.cells in repeated])
    _note_left_out(notices, "as comments", list(filter(_is_comment, body)))
    body = [row for row in body if row.cells not in repeated and not _is_comment(row)]
    if len(body) <= MAX_PRINTED_ROWS:
        body = with_sizes_joined(body)
        percentages = [row for row in body if holds_only_percentages(row, header)]
        _note_left_out(notices, "as percentages", percentages)
        body = [row for row in body if row not in percentages]
    end = _end_of_data(body, header)
    _note_left_out(notices, "as notes below the table", body[end:])
    body = body[:end]
    if _has_unheaded_row_numbers(header, body):
        header = ["", *header]
    _check_widths(header, body, sheet.marks_empty_cells)
    table = _table(header, body, notices)
    return unstacked(table) if len(table) <= MAX_PRINTED_ROWS else table


def _turned_table(rows: list[Row], sheet: Sheet) -> Table:
    if len(rows) > MOST_ROWS_ACROSS:
        limit = f"at most {MOST_ROWS_ACROSS} rows"
        raise InputError(f"A table with a column for each cohort has {limit}.")
    if not sheet.marks_empty_cells:
        widest = max((row.cells for row in rows if headers.has_numbers(row)), key=len, default=[])
        rows = [_with_corner(row, len(widest)) for row in rows]
        _check_widths(widest, list(filter(headers.has_numbers, rows)), may_be_short=False)
    header, cohorts, numbers, left_out = turned(rows, sheet.indents)
    notices = ["The cohorts run across the columns, so the table was turned round."]
    _note_left_out(notices, "as titles or notes", left_out)
    return replace(_table(header, cohorts, notices, numbers), transposed=True)


def _with_corner(row: Row, width: int) -> Row:
    """Between spaces, the empty cell before the cohorts' names leaves no trace."""
    lacks_corner = len(row.cells) == width - 1 > 1 and not headers.has_numbers(row)
    return Row(row.number, ["", *row.cells]) if lacks_corner else row


def _is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(row.cells[0])) and row.filled == 1


def _end_of_data(body: list[Row], header: Sequence[str]) -> int:
    """Notes follow the data. A bare name is a row whose counts are missing, and stays."""
    width = len(header) - header.count("")
    end = len(body)
    names = {row.cells[0] for row in body if row.filled > 1} - {""}
    while end and width > 1 and not any(map(is_numeric, body[end - 1].cells[1:])):
        row = body[end - 1]
        if row.filled > 1 and (len(row.cells) == len(header) or not _is_worded_as_note(row)):
            break
        if row.filled == 1 and row.cells[0] in names:
            break
        end -= 1
    for position in range(max(end, 1), len(body)):
        set_apart = body[position].number > body[position - 1].number + 1
        text = " ".join(filter(None, body[position].cells))
        if _is_worded_as_note(body[position]) or (set_apart and len(text.split()) > 2):
            return position
    return len(body)


def _is_worded_as_note(row: Row) -> bool:
    return bool(_NOTE.match(" ".join(filter(None, row.cells))[:300]))


def _has_unheaded_row_numbers(header: Sequence[str], body: list[Row]) -> bool:
    """R's write.table and print give row numbers no header cell."""
    return bool(body) and all(
        len(row.cells) == len(header) + 1
        and row.cells[0] == str(number)
        and row.cells[-1] != ""
        and not is_numeric(row.cells[1])
        for number, row in enumerate(body, start=1)
    )


def _check_widths(header: Sequence[str], body: list[Row], may_be_short: bool) -> None:
    width = len(header)
    least = 0 if may_be_short else width
    uneven = [row for row in body if any(row.cells[width:]) or len(row.cells) < least]
    problems = [
        f"Row {row.number} has {counted(len(row.cells), 'cell')}, but the header has {width}."
        for row in uneven[:_MOST_ROWS_SHOWN]
    ]
    if len(uneven) > _MOST_ROWS_SHOWN:
        problems.append(f"So do {counted(len(uneven) - _MOST_ROWS_SHOWN, 'more row')}.")
    if problems:
        hint = "Put quotation marks around any name or number that contains the separator."
        raise InputError(*problems[:-1], f"{problems[-1]} {hint}")


def _table(
    header: Sequence[str], body: list[Row], notices: Sequence[str], rows: Sequence[int] = ()
) -> Table:
    """`rows` holds the row that each column was, in a table that was turned round."""
    check_size(len(body), len(header), len(body) * len(header))
    cells = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    cells += [("",) * len(body)] * (len(header) - len(cells))
    uses = Counter(header)
    columns: dict[str, Sequence[str]] = {}
    written_as, positions = {}, {}
    for index, (written, column) in enumerate(zip(header, cells, strict=False)):
        if written or any(column):
            position = rows[index] if rows else index + 1
            place = f"row {position}" if rows else f"column {column_letter(position)}"
            name = written if uses[written] == 1 else f"{written} ({place})"
            name = name if written else capitalised(place)
            while name in columns:
                name += "'"
            columns[name], written_as[name], positions[name] = column, written, position
    width = max((i + 1 for i, written in enumerate(header) if written), default=0)
    short_rows = [row.number for row in body if len(row.cells) < width]
    numbers = [row.number for row in body]
    return Table(columns, numbers, written_as, tuple(notices), short_rows, positions=positions)


def _note_left_out(notices: list[str], reason: str, rows: list[Row]) -> None:
    # Only the numbers: a title or a footnote may speak of a single patient.
    if rows:
        notices.append(f"Left out {reason}: {rows_named([row.number for row in rows])}.")

"""Tell the rows of data from the titles, notes and further lines that are printed with them."""

import re
from collections.abc import Sequence

from basket.readers.cells import is_numeric, is_percentage, split_size
from basket.readers.published.layout.multiline_headers import whole_header
from basket.readers.published.layout.page_titles import check_same_titles, is_numbered_title
from basket.readers.table import (
    MAX_PRINTED_ROWS,
    Row,
    rows_named,
)
from basket.readers.tables.building import note_left_out
from basket.readers.tables.headers import names_categories

_NOTE = re.compile(
    r"[*†‡§¹²³#]|[\[(]\w[\])]|[a-z]\)? \w|(?i:(?:foot)?notes?|source|abbreviations?|data cut)\b"
    r"|.*(?:\w ?= ?[^\W\d]|\w\w\w\.$)|(?:\S+ +){7}"
)
_COMMENT = re.compile(r"# |(?i:(?:table .{0,20})?\(?continued\b|.{0,200}\bpage \d+ ?(?:of|/) ?\d+)")
_PERCENTAGE = re.compile(r"\d+\.\d\d")


def without_titles_and_notes(
    rows: list[Row], position: int | None
) -> tuple[list[str], list[Row], list[str]]:
    """The columns' names, the rows of data, and notices on every other row.

    `position` is that of the header among the `rows`, or None if they have none.
    """
    notices: list[str] = []
    if position is None:
        start = next((i for i, row in enumerate(rows) if row.filled > 1), 0)
        titles, lines, body = rows[:start], [], rows[start:]
        header = [""] * len(body[0].cells)
        notices.append("The table has no header, so its columns are named by letter.")
    else:
        header, first, last = whole_header(rows, position)
        titles, lines, body = rows[:first], rows[first : last + 1], rows[last + 1 :]
    note_left_out(notices, "above the header", titles)
    if len(lines) > 1:
        notices.append(f"The header is {rows_named([row.number for row in lines])}.")

    repeated = [row.cells for row in lines]
    repeated += [row.cells for row in titles if row.filled == 1]
    note_left_out(notices, "as a repeat of the header", [r for r in body if r.cells in repeated])
    comments = list(filter(_is_comment, body))
    if any(map(is_numbered_title, titles)):
        check_same_titles(titles, filter(is_numbered_title, comments))
    note_left_out(notices, "as comments", comments)
    body = [row for row in body if row.cells not in repeated and not _is_comment(row)]
    if len(body) <= MAX_PRINTED_ROWS:
        body = _with_sizes_joined(body)
        percentages = [row for row in body if _holds_only_percentages(row, header)]
        note_left_out(notices, "as percentages", percentages)
        body = [row for row in body if row not in percentages]
    end = _end_of_data(body, header)
    note_left_out(notices, "as notes below the table", body[end:])
    return header, body[:end], notices


def _with_sizes_joined(body: list[Row]) -> list[Row]:
    """An "(N=19)" on a line of its own joins the name above it."""
    rows: list[Row] = []
    for row in body:
        name, size = split_size(row.cells[0])
        if rows and size is not None and not name and 1 in (row.filled, rows[-1].filled):
            above = rows.pop()
            number, cells = above if row.filled == 1 else row
            row = Row(number, [f"{above.cells[0]} {row.cells[0]}", *cells[1:]])
        rows.append(row)
    return rows


def _holds_only_percentages(row: Row, header: Sequence[str]) -> bool:
    """As the nameless lines do that SAS and SPSS print below each line of a cross-table."""
    cells = list(filter(None, row.cells))
    as_in_sas = all(map(_PERCENTAGE.fullmatch, cells)) and names_categories(header)
    as_in_spss = cells[0].startswith("% ") and all(map(is_percentage, cells[1:]))
    return not row.cells[0] and (as_in_sas or as_in_spss)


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

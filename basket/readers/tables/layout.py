"""Find the table in a sheet: its header, which way it runs, and the titles and notes around it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from basket.common.errors import InputError
from basket.common.words import capitalised, counted
from basket.readers import responses
from basket.readers.cells import is_numeric
from basket.readers.table import Row, Sheet, Table, check_size, column_letter, rows_named
from basket.readers.vocabulary import Role, meaning, roles_named

_HEADER_SEARCH_ROWS = 60
_MOST_ROWS_SHOWN = 20
_UNIT = re.compile(r"[(\[].*[)\]]|[nN%#]|n ?[(/].*|no\.?|count|number|percent|units?|text|-+", re.I)
_NOTE = re.compile(
    r"[*†‡§¹²³#]|[\[(]\w[\])]|[a-z]\)? \w|(?i:(?:foot)?notes?|source|abbreviations?|data cut)\b"
    r"|.*(?:\w ?= ?[^\W\d]|\w\w\w\.$)|(?:\S+ +){7}"
)


def locate_table(sheet: Sheet, named: Sequence[str] = ()) -> Table:
    """`named` holds column names that the user gave, which help to find an unusual header."""
    if sheet.header is not None:
        table = _table(sheet.header, sheet.rows, sheet.notices)
        turned = _transposed([Row(0, sheet.header), *sheet.rows], _score(sheet.header, named))
        return _with_notices(turned, sheet.notices) if turned else table
    if not sheet.rows:
        raise InputError("The file is empty." if not sheet.name else "The sheet is empty.")

    position = _header_position(sheet.rows, named)
    if position is not None and _is_a_patient(sheet.rows[position:][:_HEADER_SEARCH_ROWS]):
        position = None
    header_score = 0 if position is None else _score(sheet.rows[position].cells, named)
    if turned := _transposed(sheet.rows, header_score):
        return _with_notices(turned, sheet.notices)

    notices = list(sheet.notices)
    if position is None:
        start = next((i for i, row in enumerate(sheet.rows) if row.filled > 1), 0)
        titles, body = sheet.rows[:start], sheet.rows[start:]
        header: Sequence[str] = [""] * len(body[0].cells)
        notices.append("The table has no header, so its columns are named by letter.")
    else:
        titles, body = sheet.rows[:position], sheet.rows[position + 1 :]
        header = sheet.rows[position].cells
    _note_left_out(notices, "above the header", titles)
    _note_left_out(notices, "as a repeat of the header", [r for r in body if r.cells == header])
    body = [row for row in body if row.cells != header]
    if len(body) > 1 and _holds_units(body[0], header):
        notices.append(f"Row {body[0].number} was read as the header's second line.")
        header, body = _with_units(header, body[0].cells), body[1:]
    end = _end_of_data(body, header)
    _note_left_out(notices, "as notes below the table", body[end:])
    body = body[:end]
    if _has_unheaded_row_numbers(header, body):
        header = ["", *header]
    _check_widths(header, body, sheet.marks_empty_cells)
    return _table(header, body, notices)


def names_columns(table: Table, named: Sequence[str] = ()) -> bool:
    """Whether the header is recognisably that of trial data."""
    return len(table) > 0 and _score(list(table.headers.values()), named) > 1


def _score(cells: Sequence[str], named: Sequence[str] = ()) -> int:
    asked = {name.casefold() for name in named} & {cell.casefold() for cell in cells}
    fraction = any(re.match(r"[rnxy] ?/ ?n", cell, re.I) for cell in cells)
    small_and_capital_n = "n" in cells and "N" in cells
    extra = fraction + small_and_capital_n + _names_cr_and_pr(cells)
    return len(roles_named(cells)) + len(asked) + extra


def _names_cr_and_pr(cells: Sequence[str]) -> bool:
    found = {cell.partition(",")[0] for cell in cells}
    return {"CR", "PR"} <= found and Role.PATIENTS in roles_named(cells)


def _numbers(row: Row) -> int:
    return sum(map(is_numeric, row.cells))


def _header_position(rows: list[Row], named: Sequence[str]) -> int | None:
    start = rows[:_HEADER_SEARCH_ROWS]
    scores = [_score(row.cells, named) for row in start]
    best = scores.index(max(scores))
    header = start[best]
    # Values such as Y and N look like column names, but then what lies above them is data.
    data_above = any(_numbers(row) and row.filled >= header.filled for row in start[:best])
    recurs = any(
        row.cells != header.cells and scores[i] == scores[best] and not _holds_units(row, header[1])
        for i, row in enumerate(start[best + 1 :], start=best + 1)
    )
    if scores[best] > 1 and not data_above and not (recurs and _numbers(header)):
        return best
    usual = Counter(row.filled for row in start if row.filled > 1).most_common(1)
    wide_enough = max(2, usual[0][0] - 1) if usual else 1
    position = next(i for i, row in enumerate(start) if row.filled >= wide_enough)
    return None if _numbers(start[position]) else position


def _is_a_patient(rows: list[Row]) -> bool:
    """Whether the first row is one of data: a response stands above others of its kind."""
    first, *others = (row.cells for row in rows)
    if roles_named(cell for cell in first if not responses.is_yes_or_no(cell)):
        return False
    for index, cell in enumerate(first):
        below = [cells[index] for cells in others if index < len(cells)]
        column = [value for value in (cell, *below) if not responses.is_not_evaluable(value)]
        worded = all(responses.is_known(value) and not is_numeric(value) for value in column)
        alike = len(set(map(responses.is_yes_or_no, column))) == 1
        if cell and len(column) > 1 and worded and alike:
            return True
    return False


def _transposed(rows: list[Row], header_score: int) -> Table | None:
    """The table turned round, if the names of its counts run down the first column."""
    if not 0 < len(rows) <= _HEADER_SEARCH_ROWS:
        return None
    first = min(next(i for i, cell in enumerate((*row.cells, "end")) if cell) for row in rows)

    def label(row: Row) -> str:
        return row.cells[first] if first < len(row.cells) else ""

    body = [row for row in rows if any(row.cells[first + 1 :]) or meaning(label(row)).role]
    labels = [label(row) for row in body if _numbers(row)]
    counts = [each for each in labels if meaning(each).role in (Role.RESPONDERS, Role.PATIENTS)]
    repeated = len(set(counts)) < len(counts)
    # The row of names counts as evidence, whether or not it has a label.
    if not counts or repeated or _score(labels) + 1 <= max(header_score, 1) or header_score > 2:
        return None
    # A row of totals looks like a row of patients, which is too little to overrule a header.
    responding = roles_named(labels) & {Role.RESPONDERS, Role.RATE} or _names_cr_and_pr(labels)
    if header_score > 1 and not responding:
        return None
    header, *records = zip_longest(*(row.cells[first:] for row in body), fillvalue="")
    turned = [Row(number, cells) for number, cells in enumerate(records, first + 2) if any(cells)]
    notices = ["The cohorts run across the columns, so the table was turned round."]
    _note_left_out(notices, "as titles or notes", [row for row in rows if row not in body])
    labelled = [f"row {row.number}" for row in body]
    return replace(_table(header, turned, notices, labelled), transposed=True)


def _holds_units(row: Row, header: Sequence[str]) -> bool:
    pairs = list(zip(header, row.cells, strict=False))
    if found := [cell for name, cell in pairs if cell and meaning(name).role is Role.PATIENT_ID]:
        # An export from SAS may put each variable's label below its name.
        return any(meaning(cell).role is Role.PATIENT_ID for cell in found)
    under_numbers = any(meaning(name).role is not Role.COHORT and cell for name, cell in pairs)
    return under_numbers and all(_UNIT.fullmatch(cell) for cell in row.cells if cell)


def _with_units(header: Sequence[str], units: Sequence[str]) -> list[str]:
    """Only a unit that changes what a column holds joins its name."""
    return [
        f"{name} {unit}".strip() if "%" in unit or "percent" in unit.lower() else name
        for name, unit in zip(header, [*units, *[""] * len(header)], strict=False)
    ]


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
    uneven = [
        row
        for row in body
        if any(row.cells[width:]) or (len(row.cells) < width and not may_be_short)
    ]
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
    header: Sequence[str], body: list[Row], notices: Sequence[str], places: Sequence[str] = ()
) -> Table:
    places = places or [f"column {column_letter(i + 1)}" for i in range(len(header))]
    check_size(len(body), len(header), len(body) * len(header))
    cells = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    cells += [("",) * len(body)] * (len(header) - len(cells))
    uses = Counter(header)
    columns: dict[str, Sequence[str]] = {}
    headers = {}
    for written, place, column in zip(header, places, cells, strict=False):
        if written or any(column):
            name = written if uses[written] == 1 else f"{written} ({place})"
            name = name if written else capitalised(place)
            while name in columns:
                name += "'"
            columns[name], headers[name] = column, written
    width = max((i + 1 for i, written in enumerate(header) if written), default=0)
    short_rows = [row.number for row in body if len(row.cells) < width]
    return Table(columns, [row.number for row in body], headers, tuple(notices), short_rows)


def _with_notices(table: Table, notices: tuple[str, ...]) -> Table:
    return replace(table, notices=notices + table.notices)


def _note_left_out(notices: list[str], reason: str, rows: list[Row]) -> None:
    # Only the numbers: a title or a footnote may speak of a single patient.
    if rows:
        notices.append(f"Left out {reason}: {rows_named([row.number for row in rows])}.")

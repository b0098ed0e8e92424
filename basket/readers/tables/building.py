"""Make named columns of a header and the rows below it."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from basket.core.errors import InputError
from basket.core.words import capitalised, counted
from basket.readers.table import InputTable, Row, check_size, column_letter, rows_named

_MOST_ROWS_SHOWN = 20


def build_table(
    header: Sequence[str], body: list[Row], notices: Sequence[str], rows: Sequence[int] = ()
) -> InputTable:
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
    return InputTable(columns, numbers, written_as, tuple(notices), short_rows, positions=positions)


def check_widths(header: Sequence[str], body: list[Row], may_be_short: bool) -> None:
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


def note_left_out(notices: list[str], reason: str, rows: list[Row]) -> None:
    # Only the numbers: a title or a footnote may speak of a single patient.
    if rows:
        notices.append(f"Left out {reason}: {rows_named([row.number for row in rows])}.")

"""Find the row that is a table's header."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from basket.readers import responses
from basket.readers.cells import is_numeric, split_size
from basket.readers.table import Row
from basket.readers.vocabulary import (
    Category,
    Role,
    category,
    meaning,
    roles_named,
)

SEARCH_ROWS = 60
_UNIT = re.compile(
    r"[(\[].*[)\]]|[nN%#]|n ?[(/].*|no\.?(?: ?\(%\))?|count|number|percent|units?|text|-+|<\w+>",
    re.IGNORECASE,
)


def header_score(cells: Sequence[str], named: Sequence[str] = ()) -> int:
    """How many signs of a header the cells show. One may be chance."""
    asked = {name.casefold() for name in named} & {cell.casefold() for cell in cells}
    fraction = any(re.match(r"[rnxy] ?/ ?n", cell, re.I) for cell in cells)
    small_and_capital_n = "n" in cells and "N" in cells
    roles = roles_named(cells)
    categories = bool(roles & {Role.PATIENTS, Role.COHORT}) and names_categories(cells)
    return len(roles) + len(asked) + sum([fraction, small_and_capital_n, categories])


def names_categories(cells: Sequence[str]) -> bool:
    found = {category(cell) for cell in cells if cell} - {None}
    return len(found) > 1 and bool(found & {Category.COMPLETE, Category.PARTIAL})


def has_numbers(row: Row) -> bool:
    """An "(N=19)" belongs to a header."""
    return any(is_numeric(cell) and split_size(cell)[1] is None for cell in row.cells)


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell))


def header_position(rows: list[Row], named: Sequence[str]) -> int | None:
    """The header's index among the rows, or None if they begin with data."""
    comments = _leading_comments(rows, named)
    start = rows[comments:][:SEARCH_ROWS]
    position = _likeliest_header(start, named)
    if position is None or _is_a_patient(start[position:]):
        return None
    return comments + position


def _leading_comments(rows: list[Row], named: Sequence[str]) -> int:
    """Lines that begin with #, unless the last of them is the header."""
    count = len(list(takewhile(lambda row: row.cells[0].startswith("#"), rows)))
    rest = rows[count:][:SEARCH_ROWS]
    if not count or not rest or has_numbers(rest[0]) or _is_a_patient(rest):
        return 0
    return count if count > 1 or header_score(rest[0].cells, named) > 1 else 0


def _likeliest_header(rows: list[Row], named: Sequence[str]) -> int | None:
    # A row of ADRS, such as "ORR, Objective response, N", can look more like a header than this.
    for position, row in enumerate(rows):
        if {"USUBJID", "PARAMCD"} <= {cell.upper() for cell in row.cells}:
            return position
    scores = [header_score(row.cells, named) for row in rows]
    best = scores.index(max(scores))
    header = rows[best]
    # Values such as Y and N look like column names, but then what lies above them is data.
    data_above = any(has_numbers(row) and row.filled >= header.filled for row in rows[:best])
    recurs = any(
        row.cells != header.cells and scores[i] == scores[best] and not holds_units(row, header[1])
        for i, row in enumerate(rows[best + 1 :], start=best + 1)
    )
    is_data = data_above or (recurs and has_numbers(header)) or _is_a_patient(rows[best:])
    if scores[best] > 1 and not is_data:
        return best
    usual = Counter(row.filled for row in rows if row.filled > 1).most_common(1)
    wide_enough = max(2, usual[0][0] - 1) if usual else 1
    position = next(
        i for i, row in enumerate(rows) if row.filled >= wide_enough or names_categories(row.cells)
    )
    # A tally from pandas has its counts under "0", and R's table() has "0" and "1".
    first = rows[position]
    worded = Row(0, [cell for cell in first.cells if cell not in ("0", "1")])
    return None if has_numbers(worded if roles_named(first.cells) else first) else position


def _is_a_patient(rows: list[Row]) -> bool:
    """Whether the first row is one of data: a response stands above others of its kind."""
    first, *others = (row.cells for row in rows)
    if roles_named(cell for cell in first if not responses.is_yes_or_no(cell)):
        return False
    for index, cell in enumerate(first):
        below = [cells[index] for cells in others if index < len(cells)]
        column = [value for value in (cell, *below) if not responses.is_not_evaluable(value)]
        worded = all(responses.is_known(value) and not is_numeric(value) for value in column)
        is_one_kind = len(set(map(responses.is_yes_or_no, column))) == 1
        if cell and len(column) > 1 and worded and is_one_kind:
            return True
    return False


def holds_units(row: Row, header: Sequence[str]) -> bool:
    """Whether the row gives the units or the labels of the columns that `header` names."""
    pairs = list(zip(header, row.cells, strict=False))
    if found := [cell for name, cell in pairs if cell and meaning(name).role is Role.PATIENT_ID]:
        # An export from SAS may put each variable's label below its name.
        return any(meaning(cell).role is Role.PATIENT_ID for cell in found)
    under_numbers = any(meaning(name).role is not Role.COHORT and cell for name, cell in pairs)
    return under_numbers and all(is_unit(cell) for cell in row.cells if cell)

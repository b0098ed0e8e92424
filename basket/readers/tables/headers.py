"""Find a table's header, and make one name of each column's lines."""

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
    holds_percentages,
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
    return len(roles) + len(asked) + fraction + small_and_capital_n + categories


def names_categories(cells: Sequence[str]) -> bool:
    found = {category(cell) for cell in cells if cell} - {None}
    return len(found) > 1 and bool(found & {Category.COMPLETE, Category.PARTIAL})


def has_numbers(row: Row) -> bool:
    """An "(N=19)" belongs to a header."""
    return any(is_numeric(cell) and split_size(cell)[1] is None for cell in row.cells)


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell))


def under_response(heading: str, label: str) -> str:
    """What "Yes" or "No" counts below a heading such as "Objective response", if anything."""
    if responses.is_yes_or_no(label) and label != "N" and Role.RESPONDERS in roles_named([heading]):
        return "Responders" if responses.is_response(label) else "Non-responders"
    return ""


def header_position(rows: list[Row], named: Sequence[str]) -> int | None:
    comments = _leading_comments(rows, named)
    start = rows[comments:][:SEARCH_ROWS]
    position = _likeliest_header(start, named)
    if position is None or _is_a_patient(start[position:]):
        return None
    return comments + position


def whole_header(rows: list[Row], position: int) -> tuple[list[str], int, int]:
    """The names, and the positions of the header's first and last lines."""
    names, first, last = list(rows[position].cells), position, position
    while last + 2 < len(rows) and _continues(rows[last + 1], names, rows[last + 2 :]):
        last += 1
        names = _joined(names, rows[last].cells, len(names))
    if position and _spans(rows[position - 1], rows[position].number, names):
        first -= 1
        spanned = _joined(rows[first].cells, names, len(names))
        # The line above may be a title, so a name that is clear without it stays as it is.
        names = [
            name if _is_clear(name, names) else whole
            for name, whole in zip(names, spanned, strict=True)
        ]
    return names, first, last


def _leading_comments(rows: list[Row], named: Sequence[str]) -> int:
    """Lines that begin with #, unless the last of them is the header."""
    count = len(list(takewhile(lambda row: row.cells[0].startswith("#"), rows)))
    rest = rows[count:][:SEARCH_ROWS]
    if not count or not rest or has_numbers(rest[0]) or _is_a_patient(rest):
        return 0
    return count if count > 1 or header_score(rest[0].cells, named) > 1 else 0


def _likeliest_header(rows: list[Row], named: Sequence[str]) -> int | None:
    scores = [header_score(row.cells, named) for row in rows]
    best = scores.index(max(scores))
    header = rows[best]
    # Values such as Y and N look like column names, but then what lies above them is data.
    data_above = any(has_numbers(row) and row.filled >= header.filled for row in rows[:best])
    recurs = any(
        row.cells != header.cells and scores[i] == scores[best] and not _holds_units(row, header[1])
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
        alike = len(set(map(responses.is_yes_or_no, column))) == 1
        if cell and len(column) > 1 and worded and alike:
            return True
    return False


def _holds_units(row: Row, header: Sequence[str]) -> bool:
    pairs = list(zip(header, row.cells, strict=False))
    if found := [cell for name, cell in pairs if cell and meaning(name).role is Role.PATIENT_ID]:
        # An export from SAS may put each variable's label below its name.
        return any(meaning(cell).role is Role.PATIENT_ID for cell in found)
    under_numbers = any(meaning(name).role is not Role.COHORT and cell for name, cell in pairs)
    return under_numbers and all(is_unit(cell) for cell in row.cells if cell)


def _continues(row: Row, header: Sequence[str], below: list[Row]) -> bool:
    """Whether the row is a further line of the header: units, or words that head numbers."""
    if _holds_units(row, header):
        return True
    if has_numbers(row) or Role.PATIENT_ID in roles_named(header):
        return False
    data = next(filter(has_numbers, below[:3]), None)
    pairs = list(zip(row.cells[1:], data.cells[1:] if data else (), strict=False))
    heading = [word for word, cell in pairs if word and is_numeric(cell)]
    if all(map(responses.is_not_evaluable, heading)):
        return False
    return not row.cells[0] or names_categories(heading) or bool(roles_named(heading))


def _spans(above: Row, header_row: int, names: Sequence[str]) -> bool:
    """Whether the line above the header says more about some of its columns."""
    is_adjacent = above.number == header_row - 1 and not above.cells[0].startswith("#")
    return is_adjacent and any(above.cells[1 : len(names)]) and not has_numbers(above)


def _is_clear(name: str, names: Sequence[str]) -> bool:
    return bool(roles_named([name])) and not category(name) and names.count(name) == 1


def _joined(upper: Sequence[str], lower: Sequence[str], width: int) -> list[str]:
    if Role.PATIENT_ID in roles_named(upper) & roles_named(lower):
        return list(upper)
    width = max(width, *(i + 1 for i, cell in enumerate(lower) if cell))
    upper, lower = ([*cells, *[""] * (width + 1)][: width + 1] for cells in (upper, lower))
    names, span = [], ""
    for index in range(width):
        own, below = upper[index], lower[index]
        span = own or (span if below and index > 1 else "")
        is_shared = not own or (not upper[index + 1] and bool(lower[index + 1]))
        both = f"{span} {below}".strip()
        if not below:
            names.append(own or below)
        elif "Yes" in lower and (answer := under_response(span, below)):
            names.append(answer)
        elif is_unit(below):
            # Only a unit that changes what a column holds joins its name.
            names.append(both if "%" in below or "percent" in below.lower() else own or below)
        elif is_shared and lower.count(below) == 1 and not category(span):
            in_percent = holds_percentages(span) and "%" not in below
            names.append(f"{below} %" if in_percent and not _is_clear(below, lower) else below)
        else:
            names.append(both)
    return names

"""Make one name of each column's lines, where a header has several."""

from collections.abc import Sequence

from basket.readers import responses
from basket.readers.cells import is_numeric
from basket.readers.table import Row
from basket.readers.tables.headers import has_numbers, holds_units, is_unit, names_categories
from basket.readers.vocabulary import (
    Role,
    category,
    holds_percentages,
    roles_named,
)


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


def under_response(heading: str, label: str) -> str:
    """What "Yes" or "No" counts below a heading such as "Objective response", if anything."""
    if responses.is_yes_or_no(label) and label != "N" and Role.RESPONDERS in roles_named([heading]):
        return "Responders" if responses.is_response(label) else "Non-responders"
    return ""


def _continues(row: Row, header: Sequence[str], below: list[Row]) -> bool:
    """Whether the row is a further line of the header: units, or words that head numbers."""
    if holds_units(row, header):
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
            names.append(own)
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

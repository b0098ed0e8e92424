"""Recognise a table whose cohorts run across the columns, and turn it round."""

from collections.abc import Sequence
from itertools import takewhile, zip_longest

from basket.readers.cells import split_size
from basket.readers.table import Row
from basket.readers.tables.headers import has_numbers, header_score, is_unit, names_categories
from basket.readers.vocabulary import Role, category, holds_percentages, meaning, roles_named

MOST_ROWS = 200


def runs_across(rows: list[Row], header: Sequence[str], named: Sequence[str]) -> bool:
    """Whether the first column names the counts better than `header` does."""
    if not 0 < len(rows) <= MOST_ROWS:
        return False
    rows = _without_margin(rows)
    labels = [row.cells[0] for row in rows if has_numbers(row)]
    asked = {name.casefold() for name in named}
    in_header = asked & {cell.casefold() for cell in header[1:]}
    if asked & {label.casefold() for label in labels} and not in_header:
        return True
    score, both = header_score(header, named), {Role.RESPONDERS, Role.PATIENTS}
    if both <= roles_named(labels) and not both <= roles_named(header):
        score = min(score, 1)  # Cohorts called "CR" or "N" only look like a header.
    if score > 2 or not labels:
        return False
    has_sizes = any(_sizes(row) > 1 for row in takewhile(lambda row: not has_numbers(row), rows))
    if has_sizes and score < 2 and not in_header:
        return True
    counts = [each for each in labels if meaning(each).role in (Role.RESPONDERS, Role.PATIENTS)]
    # Beside a column of responders, "CR" is a cohort.
    has_responders = roles_named(header[1:]) & {Role.RESPONDERS, Role.RATE}
    has_categories = names_categories(labels) and not has_responders
    categories = list(filter(category, labels)) if has_categories else []
    if not counts and not categories:
        return False
    if len(set(counts)) < len(counts) or len(set(categories)) < len(categories):
        return False
    # A row of totals looks like a row of patients, which is too little to overrule a header.
    if score > 1 and not categories and not roles_named(labels) & {Role.RESPONDERS, Role.RATE}:
        return False
    # The row of names counts as evidence, whether or not it has a label.
    return header_score(labels) + bool(categories) + 1 > max(score, 1)


def turned(rows: list[Row]) -> tuple[list[str], list[Row], list[int], list[Row]]:
    """The header, a row for each cohort, the row that each column was, and the rows left out."""
    margin = _margin(rows)
    rows = _without_margin(rows)
    body = [row for row in rows if any(row.cells[1:]) or _is_missing_count(row)]
    left_out = [row for row in rows if row not in body]
    top = list(takewhile(lambda row: not has_numbers(row), body))
    units = [row for row in top if _holds_units(row)]
    lines = _name_lines([row for row in top if row not in units])
    lines += _under_headings(rows, body[len(top) :])
    header, *records = zip_longest(*(row.cells for row in lines), fillvalue="")
    # A cohort may have a column of percentages beside that of its counts.
    percentages = {
        index for row in units for index, cell in enumerate(row.cells) if holds_percentages(cell)
    }
    if len(percentages) > len(records) / 2 + 1 or not any("n" in r.cells[1:] for r in units):
        percentages = set()
    cohorts = [
        Row(margin + index + 1, cells)
        for index, cells in enumerate(records, start=1)
        if any(cells) and index not in percentages
    ]
    return list(header), cohorts, [row.number for row in lines], left_out


def _margin(rows: list[Row]) -> int:
    return min(next(i for i, cell in enumerate((*row.cells, "end")) if cell) for row in rows)


def _without_margin(rows: list[Row]) -> list[Row]:
    margin = _margin(rows)
    return [Row(number, cells[margin:] or [""]) for number, cells in rows]


def _sizes(row: Row) -> int:
    return sum(split_size(cell)[1] is not None for cell in row.cells[1:])


def _is_size_line(row: Row) -> bool:
    return _sizes(row) > 0 and not any(split_size(cell)[0] for cell in row.cells[1:])


def _holds_units(row: Row) -> bool:
    cells = list(filter(None, row.cells[1:]))
    repeats = len(set(cells)) < len(cells) or "%" in "".join(cells)
    return repeats and not _sizes(row) and all(map(is_unit, cells))


def _is_missing_count(row: Row) -> bool:
    """A row such as "Patients" with no numbers, which an error should name."""
    label = row.cells[0]
    return meaning(label).role in (Role.PATIENTS, Role.COHORT) and meaning(label).sure


def _name_lines(top: list[Row]) -> list[Row]:
    """The lines above the counts, with names that run over several lines made whole."""
    lines: list[Row] = []
    for row in top:
        if _is_size_line(row):
            lines.append(Row(row.number, ["N", *row.cells[1:]]))
        elif lines and _continues_names(lines[-1], row):
            pairs = zip_longest(lines[-1].cells, row.cells, fillvalue="")
            lines[-1] = Row(row.number, [" ".join(pair).strip() for pair in pairs])
        else:
            lines.append(row)
    # What stands in the corner, such as "Best response", describes the rows and not the names.
    if lines and any(lines[0].cells[1:]) and not _is_size_line(lines[0]):
        corner, *names = lines[0].cells
        if meaning(corner).role not in (None, Role.COHORT) or category(corner):
            lines[0] = Row(lines[0].number, ["", *names])
    return lines


def _continues_names(above: Row, row: Row) -> bool:
    """A line with a label of its own, such as "Histology", is complete in itself."""
    labels = [above.cells[0], row.cells[0]]
    return not all(labels) and not roles_named(labels) & {Role.COHORT, Role.PATIENTS}


def _under_headings(rows: list[Row], counts: list[Row]) -> list[Row]:
    """Categories below a heading such as "Best response, %" are percentages."""
    lines, in_percent = [], False
    for row in rows:
        label, *cells = row.cells
        if row not in counts:
            in_percent = holds_percentages(label) if label else in_percent
        elif in_percent and category(label) and "%" not in label:
            lines.append(Row(row.number, [f"{label} %", *cells]))
        else:
            lines.append(row)
    return lines

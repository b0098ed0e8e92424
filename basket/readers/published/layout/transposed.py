"""Recognise a table whose cohorts run across the columns, and transpose it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise, takewhile, zip_longest

from basket.readers.cells import is_numeric, match_key, parse_count, split_size
from basket.readers.published.layout.multiline_headers import under_response
from basket.readers.table import Row
from basket.readers.tables.headers import has_numbers, header_score, is_unit, names_categories
from basket.readers.vocabulary import (
    Category,
    Role,
    category,
    describes_a_patient,
    holds_percentages,
    is_population,
    meaning,
    roles_named,
    says_control,
    words,
)

MOST_ROWS_ACROSS = 200
_TEST = re.compile(r"p(?:[ -]?value)?\W*|test|statistics?", re.IGNORECASE)
_EARLIER = re.compile(r"response to (?:\w+ )*(?:prior|previous)", re.IGNORECASE)
_OF_RESPONSE = re.compile(r"respon|remission|evalua|recist|\b(?:bor|orr)\b", re.IGNORECASE)
_ROW_NUMBER = re.compile(r"\d{1,4}(?:[.,]0)?")
_DIVISIBLE = set(Category) - {Category.COMBINED, Category.NO_RESPONSE}


def runs_across(rows: list[Row], header: Sequence[str], named: Sequence[str]) -> bool:
    """Whether the first column names the counts better than `header` does."""
    if not 0 < len(rows) <= MOST_ROWS_ACROSS:
        return False
    rows = without_margin(rows)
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
    if Role.RESPONDERS in roles_named(row.cells[0] for row in rows if row.filled == 1):
        counted = _under_headings(rows, list(filter(has_numbers, rows)), {})
        labels = [row.cells[0] for row in counted]
    has_sizes = any(_sizes(row) > 1 for row in takewhile(lambda row: not has_numbers(row), rows))
    if has_sizes and (score < 2 or _holds_units(Row(0, header))) and not in_header:
        return True
    counts = [each for each in labels if meaning(each).role in (Role.RESPONDERS, Role.PATIENTS)]
    # Beside a column of responders, "CR" is a cohort.
    has_responders = roles_named(header[1:]) & {Role.RESPONDERS, Role.RATE}
    has_categories = names_categories(labels) and not has_responders
    categories = list(filter(category, labels)) if has_categories else []
    if not counts and not categories:
        return False
    is_repeated = len(set(counts)) < len(counts) or len(set(categories)) < len(categories)
    has_measures = roles_named(header[1:]) or any(map(is_unit, header[1:]))
    if is_repeated and (has_measures or not _has_assessors(rows)):
        return False
    # A row of totals looks like a row of patients, which is too little to overrule a header.
    if score > 1 and not categories and not roles_named(labels) & {Role.RESPONDERS, Role.RATE}:
        return False
    # The row of names counts as evidence, whether or not it has a label.
    return header_score(labels) + bool(categories) + 1 > max(score, 1)


def _has_assessors(rows: list[Row]) -> bool:
    """Whether the rows under each heading hold the same patients, in columns of unlike sizes."""
    sections: list[Counter[int]] = []
    for row in rows:
        if row.filled == 1:
            sections.append(Counter())
        elif sections and category(row.cells[0]):
            counts = enumerate(map(parse_count, row.cells))
            sections[-1].update({index: int(count.value) for index, count in counts if count})
    first, *others = [sizes for sizes in sections if sizes] or [Counter()]
    are_cohorts = len(set(first.values())) > 1
    return are_cohorts and bool(others) and all(sizes == first for sizes in others)


def transpose(
    rows: list[Row], indents: Mapping[int, int]
) -> tuple[list[str], list[Row], list[int], list[Row]]:
    """The header, a row for each cohort, the row that each column was, and the rows left out."""
    margin = _margin(rows)
    rows = without_margin(rows)
    body = [row for row in rows if any(row.cells[1:]) or _is_missing_count(row)]
    left_out = [row for row in rows if row not in body]
    top = list(takewhile(lambda row: not has_numbers(row), body))
    units = [row for row in top if _holds_units(row)]
    lines = _name_lines([row for row in top if row not in units])
    lines += _marking_parts(_under_headings(rows, body[len(top) :], indents), indents)
    header, *records = zip_longest(*(row.cells for row in lines), fillvalue="")
    # A cohort may have a column of percentages beside that of its counts.
    percentages = {
        index for row in units for index, cell in enumerate(row.cells) if holds_percentages(cell)
    }
    if len(percentages) > len(records) / 2 + 1 or not any(map(_has_count_unit, units)):
        percentages = set()
    tests = {index for row in top for index, cell in enumerate(row.cells) if _TEST.fullmatch(cell)}
    cohorts = [
        Row(margin + index + 1, cells)
        for index, cells in enumerate(records, start=1)
        if any(cells) and index not in percentages and (index not in tests or _has_counts(cells))
    ]
    return list(header), cohorts, [row.number for row in lines], left_out


def without_row_numbers(rows: list[Row]) -> list[Row] | None:
    """The rows with R's, SAS's or pandas' numbers before their labels blanked, if they have any."""
    start = next((i for i, row in enumerate(rows) if _ROW_NUMBER.fullmatch(row.cells[0])), 0)
    body = [row for row in rows[start:] if row.filled > 1]
    if not start or not all(_ROW_NUMBER.fullmatch(row.cells[0]) for row in body):
        return None
    numbers = [int(match_key(row.cells[0])) for row in body]
    if not body or numbers != sorted(set(numbers)) or any(is_numeric(r.cells[1]) for r in body):
        return None
    width = max(len(row.cells) for row in body)
    blanked = []
    for row in rows:
        # Titles, notes and the header of R's write.table have no cell above the numbers.
        is_short = len(row.cells) == width - 1 and row.cells[0] and row not in body
        is_title = row.filled == 1 and row.cells[0]
        blanked.append(
            Row(row.number, ["", *(row.cells if is_title or is_short else row.cells[1:])])
        )
    return blanked


def _has_counts(cells: Sequence[str]) -> bool:
    """A column of p-values has none, and a cohort called "P" has."""
    return any(count and isinstance(count.value, int) for count in map(parse_count, cells))


def _margin(rows: list[Row]) -> int:
    return min(next(i for i, cell in enumerate((*row.cells, "end")) if cell) for row in rows)


def without_margin(rows: list[Row]) -> list[Row]:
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


def _has_count_unit(row: Row) -> bool:
    return any(cell and not holds_percentages(cell) and "%" not in cell for cell in row.cells[1:])


def _is_missing_count(row: Row) -> bool:
    """A row such as "Patients" with no numbers, which an error should name."""
    label = row.cells[0]
    return meaning(label).role in (Role.PATIENTS, Role.COHORT) and meaning(label).sure


def _name_lines(top: list[Row]) -> list[Row]:
    """The lines above the counts, with names that run over several lines made whole."""
    lines: list[Row] = []
    # R prints the name of the cohorts' variable on a line of its own.
    if len(top) > 1 and not any(top[0].cells[1:]) and Role.COHORT in roles_named(top[0].cells):
        top = top[1:]
    for row in top:
        if _is_size_line(row):
            lines.append(Row(row.number, ["N", *row.cells[1:]]))
        elif lines and not row.cells[0] and _names_arms(row):
            lines[-1:] = _cohorts_and_arms(lines[-1], row)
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


def _names_arms(row: Row) -> bool:
    """As "Drug", "Placebo", "Drug", "Placebo" do, below the cohorts' names."""
    arms = [split_size(cell)[0] for cell in row.cells[1:] if cell]
    return any(map(says_control, arms)) and len(set(arms)) < len(arms)


def _cohorts_and_arms(above: Row, row: Row) -> list[Row]:
    """Each cohort's name stands over all its arms, and each arm may give its size."""
    names = [*above.cells, *[""] * (len(row.cells) - len(above.cells))]
    for index in range(2, len(row.cells)):
        if row.cells[index] and not names[index]:
            names[index] = names[index - 1]
    split = list(map(split_size, row.cells[1:]))
    lines = [
        Row(above.number, ["Cohort", *names[1:]]),
        Row(row.number, ["Arm", *(arm for arm, _ in split)]),
    ]
    if _sizes(row):
        lines.append(Row(row.number, ["N", *(str(size or "") for _, size in split)]))
    return lines


def _continues_names(above: Row, row: Row) -> bool:
    """A line with a label of its own, such as "Histology", is complete in itself."""
    labels = [above.cells[0], row.cells[0]]
    is_complete = all(labels) or _sizes(above) > 1
    return not is_complete and not roles_named(labels) & {Role.COHORT, Role.PATIENTS}


def _under_headings(rows: list[Row], counts: list[Row], indents: Mapping[int, int]) -> list[Row]:
    """Labels take their sense from a heading, such as "Best response, %" or "Responder"."""
    lines, heading = [], ""
    of_other_variables = _unknown_of_other_variables(rows, counts, indents)
    for above, row in pairwise([rows[0], *rows]):
        label, *cells = row.cells
        if row not in counts:
            heading = label or heading
            continue
        is_earlier = _EARLIER.search(heading) and (category(label) or roles_named([label]))
        is_outcome = above.filled == 1 and _counts_heading(label, heading)
        if answer := under_response(heading, label):
            label = answer
        elif is_earlier or row in of_other_variables or is_outcome:
            label = f"{heading}, {label}"
        elif holds_percentages(heading) and category(label) and "%" not in label:
            label = f"{label} %"
        lines.append(Row(row.number, [label, *cells]))
    return lines


def _unknown_of_other_variables(
    rows: list[Row], counts: list[Row], indents: Mapping[int, int]
) -> list[Row]:
    """Rows such as "Unknown" under a heading such as "Smoking", with no response among them."""
    found = []
    for index, heading in enumerate(rows):
        title = heading.cells[0]
        if heading.filled > 1 or not title or _OF_RESPONSE.search(title):
            continue
        section = list(takewhile(lambda row: row in counts, rows[index + 1 :]))
        depth = indents.get(heading.number, 0)
        set_in = [i for i, row in enumerate(section) if indents.get(row.number, 0) > depth]
        section = section[: set_in[-1] + 1] if set_in else section
        unknown = [row for row in section if category(row.cells[0]) is Category.NOT_EVALUABLE]
        levels = [row.cells[0] for row in section if row not in unknown]
        if (levels or set_in) and not any(map(category, levels)) and not _counts_responders(levels):
            found += unknown
    return found


def _counts_responders(labels: Sequence[str]) -> bool:
    # "Y" and "N" are the levels of any variable.
    return Role.RESPONDERS in roles_named(label for label in labels if len(label) > 1)


def _counts_heading(label: str, heading: str) -> bool:
    """Whether "No. of patients" means those with what the heading names, and not all."""
    if meaning(label).role is not Role.PATIENTS or is_population(label):
        return False
    is_response = Role.RESPONDERS in roles_named([heading]) and "best" not in words(heading)
    is_other = bool(category(heading)) or describes_a_patient(heading)
    return is_other or (is_response and words(label)[0] == "no")


def _marking_parts(lines: list[Row], indents: Mapping[int, int]) -> list[Row]:
    """A row set in below a category, as "Confirmed" below "PR", is part of it if it fits."""
    marked = []
    whole: Row | None = None
    for row in lines:
        label, *cells = row.cells
        depth = indents.get(row.number, 0)
        if whole and depth >= indents.get(whole.number, 0) + 2 and _may_be_part(row, whole):
            row = Row(row.number, [f"of which {label}", *cells])
        else:
            whole = row if category(label) in _DIVISIBLE else None
        marked.append(row)
    # Labels that are centred or aligned on the right are set in by their length alone.
    middles = [2 * indents.get(row.number, 0) + len(row.cells[0]) for row in lines]
    ends = {indents.get(row.number, 0) + len(row.cells[0]) for row in lines}
    return marked if len(ends) > 1 and max(middles) - min(middles) > 2 else lines


def _may_be_part(row: Row, whole: Row) -> bool:
    pairs = zip(map(parse_count, row.cells), map(parse_count, whole.cells), strict=False)
    fits = {part.value <= total.value for part, total in pairs if part and total} == {True}
    is_same_category = category(row.cells[0]) in (None, category(whole.cells[0]))
    return fits and is_same_category and not roles_named(row.cells[:1])

"""Undo what printing does to a table, where one record runs over several lines."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from basket.readers.cells import is_percentage, parse_count, split_size
from basket.readers.table import Row, Table
from basket.readers.tables.headers import names_categories
from basket.readers.vocabulary import category, says_total

MAX_PRINTED_ROWS = 2_000
_PERCENTAGE = re.compile(r"\d+\.\d\d")


def with_sizes_joined(body: list[Row]) -> list[Row]:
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


def holds_only_percentages(row: Row, header: Sequence[str]) -> bool:
    """As the nameless lines do that SAS and SPSS print below each line of a cross-table."""
    cells = list(filter(None, row.cells))
    as_in_sas = all(map(_PERCENTAGE.fullmatch, cells)) and names_categories(header)
    as_in_spss = cells[0].startswith("% ") and all(map(is_percentage, cells[1:]))
    return not row.cells[0] and (as_in_sas or as_in_spss)


def unstacked(table: Table) -> Table:
    """Categories listed below each cohort's name become a tally, with a column of cohorts."""
    if len(table.columns) not in (2, 3):
        return table
    first, *others = table.columns
    labels, counts = table.columns[first], table.columns[others[0]]
    sections = _sections(labels, counts)
    if not sections or {"Cohort", "Response"} & set(others):
        return table
    added = {
        "Cohort": [labels[rows[0]] for rows in sections for _ in rows],
        "Response": ["Total" if i == rows[0] else labels[i] for rows in sections for i in rows],
    }
    tally = replace(
        table,
        columns=added | {name: table.columns[name] for name in others},
        headers={name: name for name in added} | {name: table.headers[name] for name in others},
        positions={**table.positions, "Response": table.positions[first]},
        notices=(*table.notices, "Each cohort's name stands above its categories of response."),
        short_rows=(),
        is_stacked=True,
    )
    return tally.take([row for rows in sections if len(rows) > 1 for row in rows if counts[row]])


def _sections(labels: Sequence[str], counts: Sequence[str]) -> list[range]:
    """The rows of each name and its categories, or none if the table is not laid out so."""
    uses = Counter(labels)
    starts = [row for row, label in enumerate(labels) if not category(label) and uses[label] == 1]
    if len(uses) == len(labels) or not names_categories(labels) or starts[:1] != [0]:
        return []
    sections = [range(*bounds) for bounds in pairwise([*starts, len(labels)])]
    for rows in sections:
        total, *parts = (parse_count(counts[row]) for row in rows)
        # A name with a count of its own may as well be a category, unless it is their sum.
        is_name = not total or total.value == sum(part.value for part in parts if part)
        if not (is_name if parts else says_total(labels[rows[0]])):
            return []
    return sections

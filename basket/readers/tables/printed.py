"""Undo what printing does to a table, where one record runs over several lines."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from basket.readers.cells import parse_count, split_size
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
    """As the nameless lines do that SAS prints below each line of a cross-table."""
    cells = list(filter(None, row.cells))
    is_nameless = not row.cells[0] and all(map(_PERCENTAGE.fullmatch, cells))
    return is_nameless and names_categories(header)


def unstacked(table: Table) -> Table:
    """Categories listed below each cohort's name become a tally, with a column of cohorts."""
    if len(table.columns) not in (2, 3) or {"Cohort", "Response"} & set(list(table.columns)[1:]):
        return table
    first, second, *_ = table.columns
    labels, counts = table.columns[first], table.columns[second]
    uses = Counter(labels)
    starts = [row for row, label in enumerate(labels) if not category(label) and uses[label] == 1]
    is_stacked = len(uses) < len(labels) and names_categories(labels) and starts[:1] == [0]
    if not is_stacked or not all(parse_count(cell) for cell in counts if cell):
        return table
    cohorts, responses = list(labels), list(labels)
    for start, end in zip(starts, [*starts[1:], len(labels)], strict=True):
        total, *parts = (
            count.value if count else 0 for count in map(parse_count, counts[start:end])
        )
        # A name with a count of its own may as well be a category, unless it is the sum.
        if counts[start] and parts and total != sum(parts):
            return table
        cohorts[start:end], responses[start] = [labels[start]] * (end - start), "Total"
    columns = {"Cohort": cohorts, "Response": responses} | dict(list(table.columns.items())[1:])
    tally = replace(
        table,
        columns=columns,
        headers={
            name: name if name in ("Cohort", "Response") else table.headers[name]
            for name in columns
        },
        positions={**table.positions, "Cohort": table.positions[first]},
        notices=(*table.notices, "Each cohort's name stands above its categories of response."),
        short_rows=(),
    )
    alone = {start for start in starts if start + 1 in (*starts, len(labels))}
    if any(not says_total(labels[start]) for start in alone):
        return table
    return tally.take([row for row, cell in enumerate(counts) if cell and row not in alone])

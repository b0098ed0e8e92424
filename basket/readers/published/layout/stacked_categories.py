"""Categories of response that are listed below each cohort's name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from basket.readers.cells import parse_count
from basket.readers.table import InputTable
from basket.readers.tables.headers import names_categories
from basket.readers.vocabulary import category, says_total


def stacked_to_tally(table: InputTable) -> InputTable:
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

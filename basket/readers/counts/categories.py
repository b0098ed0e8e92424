"""Columns that count categories of response: which are responders, and which make up everyone."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from basket.readers.cells import parse_count
from basket.readers.counts.sums import added, agree, count_cells, holds_counts, is_sum, prints_more
from basket.readers.table import Table
from basket.readers.vocabulary import (
    Category,
    category,
    describes_a_patient,
    holds_percentages,
    meaning,
    words,
)

USUAL = (Category.COMPLETE, Category.PARTIAL)
POSSIBLE = (Category.OTHER_RESPONSE, Category.LESSER_RESPONSE)
_ODDS_OF_TOTAL, _ODDS_OF_SUBTOTAL = 30, 1000
_MOST_CATEGORIES = 15
_BELOW_RESPONSE = (Category.STABLE, Category.PROGRESSIVE)


class Partition(NamedTuple):
    """Columns that should hold each patient once."""

    columns: list[str]
    # It goes down to the worst response, so that its sum can be all patients.
    is_whole: bool
    # No column in it may be part of another.
    is_disjoint: bool


def categories(table: Table, *kinds: Category) -> dict[str, Category]:
    """The columns that count patients in a category: in any, or in one of `kinds`."""
    found = {}
    for name, header in table.headers.items():
        kind = category(header)
        if kind is None or (kinds and kind not in kinds):
            continue
        in_percent = holds_percentages(header) and not prints_more(table, name)
        if not in_percent and any(map(parse_count, count_cells(table, name))):
            found[name] = kind
    return found


def unexplained(table: Table) -> list[str]:
    """Columns of counts whose names say nothing, and that are not sums of the categories."""
    columns, known = list(table.columns), categories(table)
    return [
        name
        for name in (columns if len(columns) < 3 else columns[1:])
        if not category(table.headers[name])
        and meaning(table.headers[name]).role is None
        and holds_counts(table, name)
        and not summed_categories(table, name, known)
    ]


def summed_categories(
    table: Table, column: str, kinds: dict[str, Category], may_be_chance: bool = False
) -> list[str]:
    """The first few of the categories, if they add up to the column as they do to a DCR."""
    known = [name for name in kinds if kinds[name] is not Category.COMBINED][:_MOST_CATEGORIES]
    for size in range(len(known), 1, -1):
        odds = _ODDS_OF_TOTAL if size == len(known) > 2 else _ODDS_OF_SUBTOTAL
        if is_sum(table, column, known[:size], 0 if may_be_chance else odds):
            return known[:size]
    return []


def doubtful_responses(table: Table, patients: Sequence[str]) -> list[str]:
    """Columns other than CR and PR that may count responders, by their name or their place."""
    order = list(table.columns)
    usual = [order.index(name) for name in categories(table, *USUAL)]
    unknown = unexplained(table)
    known = partition(table, []).columns
    sizes = [added(table, [name]) for name in patients]
    if table.is_tally:
        placed = unknown
    elif not usual or any(agree(added(table, known, blank=0), size) for size in sizes):
        placed = []
    elif len(usual) < 2 or any(agree(added(table, known + unknown), size) for size in sizes):
        worse = [order.index(name) for name in categories(table, *_BELOW_RESPONSE)]
        end = min(worse, default=len(order) if len(usual) < 2 else max(usual))
        placed = [name for name in unknown if order.index(name) < max(end, *usual)]
        # With no column for stable disease, the one between PR and PD is that.
        if worse and len(usual) == 2 and not categories(table, Category.STABLE):
            placed = [name for name in placed if not max(usual) < order.index(name) == end - 1]
    else:
        placed = [name for name in unknown if min(usual) < order.index(name) < max(usual)]
    named = categories(table, Category.OTHER_RESPONSE)
    return [n for n in order if (n in named or n in placed) and any(added(table, [n]))]


def beside_responses(table: Table) -> list[str]:
    """Unexplained counts that stand next to CR or PR, or are named after them."""
    order = list(table.columns)
    usual = [order.index(name) for name in categories(table, *USUAL)]
    return [
        name
        for name in unexplained(table)
        if {"cr", "pr"} & set(words(name))
        or (any(abs(order.index(name) - i) == 1 for i in usual) and not describes_a_patient(name))
    ]


def is_repeated(table: Table) -> bool:
    """Whether a category has two columns, as for two assessors."""
    found = categories(table)
    kinds = Counter(kind for kind in found.values() if kind in (*USUAL, Category.PROGRESSIVE))
    headers = Counter(table.headers[name] for name in found)
    return max([*kinds.values(), *headers.values()], default=0) > 1


def partition(table: Table, responders: Sequence[str]) -> Partition:
    kinds = {n: kind for n, kind in categories(table).items() if kind is not Category.COMBINED}
    responding = [name for name, kind in kinds.items() if kind in (*USUAL, *POSSIBLE)]
    extra = [name for name in responders if name not in kinds]
    # A column such as "Responders" sums up categories of response, and takes their place.
    if len(responders) == 1 and extra and meaning(table.headers[extra[0]]).role:
        is_itemised = set(USUAL) <= set(kinds.values()) or agree(
            added(table, extra), added(table, responding)
        )
        extra, responding = ([], responding) if is_itemised else (extra, [])
    columns = [*extra, *(n for n, kind in kinds.items() if kind not in (*USUAL, *POSSIBLE))]
    columns += responding

    is_disjoint = not is_repeated(table) and not any(
        kinds[name] in POSSIBLE and name not in responders and any(added(table, [name]))
        for name in responding
        if not table.is_tally
    )
    if below := list(categories(table, *_BELOW_RESPONSE)):
        unassessed = list(categories(table, Category.NOT_EVALUABLE))
        for name in categories(table, Category.NO_RESPONSE):
            counts = added(table, [name])
            if any(agree(counts, added(table, each)) for each in (below, below + unassessed)):
                columns.remove(name)
            else:
                is_disjoint = False
    if table.is_tally:
        columns += [name for name in unexplained(table) if name not in columns]
    found = set(kinds.values())
    is_whole = table.is_tally or Category.NO_RESPONSE in found or found >= set(_BELOW_RESPONSE)
    return Partition([name for name in table.columns if name in columns], is_whole, is_disjoint)

"""Columns that count categories of response: which are responders, and which make up everyone."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from basket.readers.cells import parse_count
from basket.readers.cohorts import arithmetic
from basket.readers.cohorts.arithmetic import Numbers, agree, row_sums, same_sums
from basket.readers.table import InputTable
from basket.readers.vocabulary import Category, Role, category, holds_percentages, joins

CR_AND_PR = (Category.COMPLETE, Category.PARTIAL)
OTHER_RESPONSES = (Category.OTHER_RESPONSE, Category.LESSER_RESPONSE)
_BELOW_RESPONSE = (Category.STABLE, Category.PROGRESSIVE)


class CategoryColumns(NamedTuple):
    """Columns that should hold each patient once."""

    columns: list[str]
    # They go down to the worst response, so that their sum can be all patients.
    is_exhaustive: bool
    # None may be part of another.
    is_exclusive: bool


def categories(table: InputTable, *kinds: Category) -> dict[str, Category]:
    """The columns that count patients in a category: in any, or in one of `kinds`."""
    found = {
        name: kind
        for name, header in table.headers.items()
        if (kind := table.category(name))
        and (not holds_percentages(header) or arithmetic.prints_n_or_percent(table, name))
        and any(map(parse_count, arithmetic.count_cells(table, name)))
    }
    found |= {name: Category.COMBINED for name in found if _is_joined(table, name, found)}
    return {name: kind for name, kind in found.items() if kind in kinds or not kinds}


def with_absent(table: InputTable, wanted: Sequence[str]) -> tuple[InputTable, list[str]]:
    """A cross-table has no column for CR or PR until a patient has one. Adds those, with zeros."""
    found = categories(table)
    absent = [name for name in wanted if category(name) in set(CR_AND_PR) - set(found.values())]
    if not absent or table.is_tally or not category_columns(table, []).is_exhaustive:
        return table, []
    # Any other column may hold these patients under another name.
    roles = (Role.COHORT, Role.PATIENTS, Role.BENCHMARK)
    known = categories(table, *CR_AND_PR, *_BELOW_RESPONSE, Category.NOT_EVALUABLE)
    if not all(n in known or table.meaning(n).role in roles for n in list(table.columns)[1:]):
        return table, []
    for name in absent:
        table = table.with_column(name, ["0"] * len(table))
    return table, absent


def unrecognised_counts(table: InputTable) -> list[str]:
    """Columns of counts whose names say nothing, other than a total of all the categories."""
    columns = list(table.columns)
    known = [name for name, kind in categories(table).items() if kind is not Category.COMBINED]
    everyone = row_sums(table, known) if len(known) > 2 and len(table) > 1 else []
    return [
        name
        for name in (columns if len(columns) < 3 else columns[1:])
        if not table.category(name)
        and table.meaning(name).role is None
        and arithmetic.holds_counts(table, name)
        and not agree(row_sums(table, [name]), everyone)
    ]


def possible_responses(table: InputTable, patients: Sequence[str]) -> list[str]:
    """Columns other than CR and PR that may count responders, by their name or their place."""
    place = {name: index for index, name in enumerate(table.columns)}
    usual, stable, worse = (
        [place[name] for name in categories(table, *kinds)]
        for kinds in (CR_AND_PR, [Category.STABLE], _BELOW_RESPONSE)
    )
    known, unknown = category_columns(table, []).columns, unrecognised_counts(table)
    sizes = [row_sums(table, [name]) for name in patients] or [arithmetic.sizes_in_names(table)]
    # Categories run from the best to the worst, so responses lie in a span at the front.
    if not usual or any(agree(row_sums(table, known, blank=0), size) for size in sizes):
        span = range(0)
    elif len(usual) == 1:
        # The other of CR and PR may be any column, even one whose cells are not plain counts.
        span = range(max(min(worse, default=len(place)), *usual))
        unknown += [name for name in list(place)[1:] if _is_unread(table, name)]
    elif any(agree(row_sums(table, known + unknown), size) for size in sizes):
        span = range(max(usual + stable[:1]))
    else:
        unknown = [
            n for n in unknown if place[n] > min(usual) or _has_room(table, n, known, sizes[0])
        ]
        last = max(usual) if any(sizes[0]) else max(usual + stable[:1])
        span = range(0 if len(worse) > 1 else min(usual), last)
    found = {*categories(table, Category.OTHER_RESPONSE), *(n for n in unknown if place[n] in span)}
    return [name for name in table.columns if name in found and set(row_sums(table, [name])) != {0}]


def _is_unread(table: InputTable, name: str) -> bool:
    begins_with_digits = all(cell[:1].isdigit() for cell in table.columns[name])
    return begins_with_digits and not table.meaning(name).role and not any(row_sums(table, [name]))


def _has_room(table: InputTable, name: str, known: list[str], sizes: Numbers) -> bool:
    """Whether the column can count further patients, beside those in the known categories."""
    rows = list(zip(row_sums(table, [name]), row_sums(table, known, blank=0), sizes, strict=True))
    if any(sizes):
        return all((own or 0) + (others or 0) <= size for own, others, size in rows if size)
    # With no number of patients, a larger column may be that number.
    return all((own or 0) < others for own, others, _ in rows if others)


def _is_joined(table: InputTable, name: str, found: Iterable[str]) -> bool:
    """Whether the column is named after others, as "CR/CRi" is, and is their sum."""
    parts = joins(name, [other for other in found if other != name])
    return bool(parts) and same_sums(table, [name], parts)


def is_repeated(table: InputTable) -> bool:
    """Whether a category has two columns, as for two assessors."""
    found = categories(table)
    kinds = Counter(kind for kind in found.values() if kind in (*CR_AND_PR, Category.PROGRESSIVE))
    headers = Counter(table.headers[name] for name in found)
    return max([*kinds.values(), *headers.values()], default=0) > 1


def category_columns(table: InputTable, responders: Sequence[str]) -> CategoryColumns:
    """The columns that divide each cohort's patients by response, `responders` among them."""
    kinds = {n: kind for n, kind in categories(table).items() if kind is not Category.COMBINED}
    responding = [name for name, kind in kinds.items() if kind in (*CR_AND_PR, *OTHER_RESPONSES)]
    columns = {*kinds, *responders}
    # A column such as "Responders" sums up categories of response, so either it or they count.
    if len(responders) == 1 and responders[0] not in kinds and table.meaning(responders[0]).role:
        is_itemised = set(CR_AND_PR) <= set(kinds.values()) or same_sums(
            table, responders, responding
        )
        columns -= set(responders if is_itemised else responding)
    if table.is_tally:
        columns.update(unrecognised_counts(table))

    unchosen = [
        n for n in categories(table, *OTHER_RESPONSES) if n in columns and n not in responders
    ]
    may_overlap = not table.is_tally and any(any(row_sums(table, [name])) for name in unchosen)
    unassessed = list(categories(table, Category.NOT_EVALUABLE))
    # "Not evaluable" may be followed by its reasons.
    may_overlap |= len(unassessed) > 2 and same_sums(table, unassessed[:1], unassessed[1:])
    if below := list(categories(table, *_BELOW_RESPONSE)):
        for name in categories(table, Category.NO_RESPONSE):
            if same_sums(table, [name], below) or same_sums(table, [name], below + unassessed):
                columns.remove(name)
            else:
                may_overlap = True
    found = set(kinds.values())
    is_exhaustive = table.is_tally or Category.NO_RESPONSE in found or found >= set(_BELOW_RESPONSE)
    is_exclusive = not may_overlap and not is_repeated(table)
    return CategoryColumns(
        [name for name in table.columns if name in columns], is_exhaustive, is_exclusive
    )

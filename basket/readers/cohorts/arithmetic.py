"""Columns as counts: their sums, and whether they agree with one another and with printed rates."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from basket.core.cohorts import MAX_COHORTS
from basket.core.errors import InputError
from basket.readers import cells
from basket.readers.table import InputTable
from basket.readers.vocabulary import Role, holds_percentages, words

# None stands for a cell that is not a count, as in a heading.
Numbers = list[int | None]

MOST_ROWS = 2 * MAX_COHORTS
_BLANKS = ("", "NA", "NaN", ".", "··")
_PERCENT_FIRST = re.compile(r"% ?[(\[] ?(?:n|no\.?)[)\]]", re.IGNORECASE)
_PERCENT_THEN_COUNT = re.compile(r"^([\d.,·]+) ?%? ?[(\[] ?(\d+) ?[)\]]$")
_OF_RESPONSE = {"orr", "rr", "response", "responses", "responder", "responders", "resp", "cr"}


def check_cohort_limit(rows: int) -> None:
    """Headings and totals may be among the rows, so the exact limit is applied later."""
    if rows > MOST_ROWS:
        raise InputError(f"There are {rows:,} cohorts, and the limit is {MAX_COHORTS}.")


def count_cells(table: InputTable, column: str) -> list[str]:
    """The column's cells, each with its count first, and with 0 for a dash."""
    found = ["0" if cells.is_dash(cell) else cell for cell in table.columns[column][:MOST_ROWS]]
    if _PERCENT_FIRST.search(table.headers[column]):
        return [_PERCENT_THEN_COUNT.sub(r"\2 (\1)", cell) for cell in found]
    return found


def whole_number(cell: str) -> int | None:
    count = cells.parse_count(cell)
    return count.value if count and isinstance(count.value, int) and count.value >= 0 else None


def row_sums(table: InputTable, columns: Sequence[str], blank: int | None = None) -> Numbers:
    """The sum of the columns in each row. An empty cell or NA beside counts is `blank`."""
    sums: Numbers = []
    for row in zip(*(count_cells(table, column) for column in columns), strict=True):
        values = [blank if cell in _BLANKS and any(row) else whole_number(cell) for cell in row]
        sums.append(None if None in values else sum(filter(None, values)))
    return sums


def sizes_in_names(table: InputTable) -> Numbers:
    """The 19 of each "Lung (N=19)" in the first column."""
    return [cells.split_size(name)[1] for name in table.columns[table.first_column][:MOST_ROWS]]


def agree(first: Numbers, second: Numbers) -> bool:
    """Equal in every row that has both, and not by being all zero."""
    pairs = [pair for pair in zip(first, second, strict=False) if None not in pair]
    return any(a for a, _ in pairs) and all(a == b for a, b in pairs)


def same_sums(table: InputTable, first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether two sets of columns add up alike."""
    return agree(row_sums(table, first), row_sums(table, second))


def holds_counts(table: InputTable, column: str) -> bool:
    """Whole numbers, unless the header calls them percentages and the cells do not say more."""
    filled = [cell for cell in count_cells(table, column) if cell not in _BLANKS]
    # One faulty cell must not hide a column, whose patients would then be lost.
    others = [cell for cell in filled if whole_number(cell) is None]
    if 2 * len(others) >= len(filled) or any(map(cells.printed_rates, others)):
        return False
    return not holds_percentages(table.headers[column]) or prints_n_or_percent(table, column)


def prints_n_or_percent(table: InputTable, column: str) -> bool:
    """Whether cells such as 8/19 or 8 (42.1) show that the column holds counts."""
    counts = filter(None, map(cells.parse_count, count_cells(table, column)))
    return any(count.total is not None or count.percent is not None for count in counts)


def rate_columns(table: InputTable) -> list[str]:
    """The columns that print the response rate: by their name, or a bare "%" after responders."""
    found = []
    for before, name in pairwise(["", *table.columns]):
        role, sure, _ = table.meaning(name)
        if role is Role.RATE and sure and not table.category(name):
            is_after = bool(before) and table.meaning(before).role is Role.RESPONDERS
            names_response = _OF_RESPONSE & set(words(table.headers[name]))
            if names_response or (is_after and not table.category(before)):
                found.append(name)
    return found


def own_percentages(table: InputTable, column: str) -> list[str]:
    """Where a count's percentage is printed: in its own cells, or in a column such as "CR (%)"."""
    found = [column] if prints_n_or_percent(table, column) else []
    for name in [after for before, after in pairwise(table.columns) if before == column]:
        is_bare = words(table.headers[name]) == ["percent"]
        is_its_own = is_bare or table.category(name) is table.category(column)
        is_percent = holds_percentages(table.headers[name]) and not holds_counts(table, name)
        if table.category(column) and is_its_own and is_percent:
            found.append(name)
    return found


def percentages(table: InputTable, column: str) -> list[list[Decimal]]:
    """The percentages that each cell may mean, the likelier first. Beside 8 (42.1), 8 is none."""
    if prints_n_or_percent(table, column):
        counts = map(cells.parse_count, count_cells(table, column))
        return [[c.percent] if c and c.percent is not None else [] for c in counts]
    found = [cells.printed_rates(cell) for cell in table.columns[column][:MOST_ROWS]]
    are_proportions = all(len(rates) != 1 for rates in found)
    return [rates[::-1] for rates in found] if are_proportions else found


def rate_mismatches(
    table: InputTable, rate: str, responders: Numbers, patients: Numbers
) -> list[int] | None:
    """The rows whose printed rate is not responders/patients. None if no row can be checked."""
    checked = {}
    rows = zip(percentages(table, rate), responders, patients, strict=False)
    for index, (printed, count, size) in enumerate(rows):
        if printed and count is not None and size:
            checked[index] = any(cells.fits(percent, count, size) for percent in printed)
    return [index for index, fits in checked.items() if not fits] if checked else None


def rate_confirms(table: InputTable, responders: Sequence[str], patients: Numbers) -> bool:
    """Whether a column of response rates fits these counts in each row."""
    counts = row_sums(table, responders)
    fit = (rate_mismatches(table, rate, counts, patients) == [] for rate in rate_columns(table))
    return any(counts) and any(fit)


def percentages_confirm(table: InputTable, responders: Sequence[str], patients: Numbers) -> bool:
    """The same, or by the responders' own percentages, which tell only what they are out of."""
    found = [
        rate_mismatches(table, rate, row_sums(table, [name]), patients)
        for name in responders
        for rate in own_percentages(table, name)
        if any(row_sums(table, [name]))
    ]
    return ([] in found and not any(found)) or rate_confirms(table, responders, patients)

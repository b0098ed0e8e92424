"""Keep the rows that the user selects."""

from collections.abc import Iterable, Mapping, Sequence

from basket.core.errors import InputError
from basket.readers.cells import match_key, split_size
from basket.readers.choices import Question, quoted
from basket.readers.table import InputTable

# A column with more values may be one of dates or notes, which belong to single patients.
_MOST_VALUES_SHOWN = 40

Filters = Mapping[str, Sequence[str]]


def rows_matching(table: InputTable, where: Filters) -> list[int]:
    """Indices of the rows that have one of the wanted values in every filtered column."""
    kept: Iterable[int] = range(len(table))
    for name, wanted in where.items():
        column = table.find(name, "where")
        cells, accepted = table.columns[column], _present(table, column, wanted)
        kept = [index for index in kept if cells[index] in accepted]
    return list(kept)


def apply_filters(
    table: InputTable, where: Filters, rows: str = "rows"
) -> tuple[InputTable, list[str]]:
    """The rows kept, and a sentence that says so."""
    if not where:
        return table, []
    kept = rows_matching(table, where)
    rule = " and ".join(
        f"{table.find(name, 'where')} is " + " or ".join(f'"{value}"' for value in wanted)
        for name, wanted in where.items()
    )
    if not kept:
        raise InputError(f"There is no row where {rule}.")
    return table.take(kept), [f"Kept {len(kept):,} of {len(table):,} {rows}, where {rule}."]


def _present(table: InputTable, column: str, wanted: Sequence[str]) -> set[str]:
    if not wanted:
        raise InputError(f'The filter on "{column}" names no value to keep.')
    keys = {value: match_key(value) for value in table.distinct(column)}
    wanted_keys = set(map(match_key, wanted))
    # Messages call "Lung (N=19)" by its name alone.
    for key in wanted_keys - set(keys.values()):
        keys |= {value: key for value in keys if match_key(split_size(value)[0]) == key}
    if absent := [value for value in wanted if match_key(value) not in keys.values()]:
        few = len(keys) <= _MOST_VALUES_SHOWN
        held = quoted(sorted(keys), _MOST_VALUES_SHOWN) if few else f"{len(keys):,} values"
        raise Question(f'No row has {quoted(absent)} in "{column}", which holds {held}.', "where")
    # Where a column holds both, "n" and "N" are different statistics.
    others = {"n", "N"} - set(wanted) if {"n", "N"} <= set(keys) else set()
    return {value for value, key in keys.items() if key in wanted_keys} - others

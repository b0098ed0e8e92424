"""Give a table of complete and partial responses the column of responders that it lacks."""

from dataclasses import replace

from basket.readers.cells import parse_count
from basket.readers.choices import Choices
from basket.readers.counts.columns import suggest, with_role
from basket.readers.table import Table
from basket.readers.vocabulary import Role, words

_SUM = "CR + PR"
_PARTS = (("cr", "complete response"), ("pr", "partial response"))


def with_cr_plus_pr(table: Table) -> Table:
    complete, partial = (_counts_named(table, names) for names in _PARTS)
    if not len(complete) == len(partial) == 1 or _SUM in table.columns:
        return table
    has_responders = suggest(table, Choices(), "responders_column", patient_level=False).candidates
    if has_responders or with_role(table, Role.RESPONSE):
        return table
    pairs = zip(table.columns[complete[0]], table.columns[partial[0]], strict=True)
    return replace(
        table,
        columns={**table.columns, _SUM: [_add(*pair) for pair in pairs]},
        headers={**table.headers, _SUM: _SUM},
        notices=(*table.notices, f'"{_SUM}" is the sum of "{complete[0]}" and "{partial[0]}".'),
    )


def _counts_named(table: Table, names: tuple[str, ...]) -> list[str]:
    """Columns headed as in "CR", "CR, n" or "CR, n (%)", but not "CR (%)"."""
    forms = {f"{name}{unit}" for name in names for unit in ("", " n", " n percent")}
    return [
        name
        for name, header in table.headers.items()
        if " ".join(words(header)) in forms and any(map(parse_count, table.columns[name]))
    ]


def _add(*cells: str) -> str:
    """The sum, or the first cell that is not a plain count, for the error to show."""
    total = 0
    for cell in cells:
        count = parse_count(cell)
        if count is None or not isinstance(count.value, int) or count.value < 0:
            return cell
        total += count.value
    return str(total)

"""Cells such as 1/7/5/6 under "CR/PR/SD/PD" become a column for each category."""

import re
from collections.abc import Sequence
from dataclasses import replace

from basket.common.errors import InputError
from basket.readers.choices import quoted
from basket.readers.table import Table
from basket.readers.vocabulary import category

_SLASH = re.compile(r" ?/ ?")
_UNIT = re.compile(r",? \(?n\)?$")
_COUNT = re.compile(r"\d{0,9}")

# By category: its cells.
Parts = dict[str, Sequence[str]]


def unpacked(table: Table, named: Sequence[str]) -> Table:
    """A user who has `named` one of the categories as a column means them apart."""
    packed = {name: parts for name in table.columns if (parts := _parts(table, name))}
    names = [name for parts in packed.values() for name in parts]
    if len(set(names)) < len(names) or not (set(names) & set(named) or _are_counts(packed)):
        return table
    columns: Parts = {}
    positions = dict(table.positions)
    for name, cells in table.columns.items():
        columns |= packed.get(name, {name: cells})
        positions |= dict.fromkeys(packed.get(name, ()), positions[name])
    headers = {name: table.headers.get(name, name) for name in columns}
    notice = f"Taken as a count for each category, and not as fractions: {quoted(list(packed))}."
    notices = (*table.notices, notice)
    return replace(table, columns=columns, headers=headers, positions=positions, notices=notices)


def _parts(table: Table, column: str) -> Parts:
    """None, unless every cell has a count for each category in the header."""
    names = _SLASH.split(_UNIT.sub("", column))
    if len(names) < 2 or len(set(names) - set(table.columns)) < len(names):
        return {}
    rows = [_SLASH.split(cell) if cell else [""] * len(names) for cell in table.columns[column]]
    fit = all(len(row) == len(names) and all(map(_COUNT.fullmatch, row)) for row in rows)
    if not (fit and any(map(any, rows)) and all(map(category, names))):
        return {}
    return dict(zip(names, zip(*rows, strict=True), strict=True))


def _are_counts(packed: dict[str, Parts]) -> bool:
    """8/19 under "CR/PR" is 8 of 19, unless other categories show that 19 is no denominator."""
    if len(packed) < 2 or any(len(parts) > 2 for parts in packed.values()):
        return any(len(parts) > 2 for parts in packed.values())
    denominators = zip(*(list(parts.values())[1] for parts in packed.values()), strict=True)
    differ = [len(set(row)) > 1 for row in denominators if all(row)]
    if any(differ) and sum(differ) <= max(1, len(differ) / 2):
        raise InputError(
            f"The cells of {quoted(list(packed))} may be fractions, but their denominators differ. "
            "Correct them, or give each category a column of its own."
        )
    return any(differ)

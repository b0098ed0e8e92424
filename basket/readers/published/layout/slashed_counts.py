"""Cells such as 1/7/5/6 under "CR/PR/SD/PD" become a column for each category."""

import re
from collections.abc import Sequence
from dataclasses import replace

from basket.core.errors import InputError
from basket.readers.cells import split_size
from basket.readers.choices import quoted
from basket.readers.table import InputTable
from basket.readers.vocabulary import Role, category

_SLASH = re.compile(r" ?/ ?")
_UNIT = re.compile(r",? \(?n\)?$")
_YES_AND_NO = re.compile(r"^R ?/ ?NR$|^resp\w*(?:,? \(?y(?:es)? ?/ ?no\b| ?/ ?non)", re.IGNORECASE)
_RESPONDING = ("Responders", "Non-responders")
_COUNT = re.compile(r"\d{0,9}")

# By category: its cells.
Parts = dict[str, Sequence[str]]


def split_slashed_counts(table: InputTable, named: Sequence[str]) -> InputTable:
    """A user who has `named` one of the categories as a column means them apart."""
    slashed = {name: parts for name in table.columns if (parts := _parts(table, name))}
    names = [name for parts in slashed.values() for name in parts]
    if len(set(names)) < len(names):
        return table
    if not (set(names) & set(named) or _are_counts(slashed)):
        return _with_both_readings(table, slashed) if len(slashed) == 1 else table
    columns: Parts = {}
    positions = dict(table.positions)
    for name, cells in table.columns.items():
        columns |= slashed.get(name, {name: cells})
        positions |= dict.fromkeys(slashed.get(name, ()), positions[name])
    headers = {name: table.headers.get(name, name) for name in columns}
    notice = f"Taken as a count for each category, and not as fractions: {quoted(list(slashed))}."
    notices = (*table.notices, notice)
    return replace(table, columns=columns, headers=headers, positions=positions, notices=notices)


def _with_both_readings(table: InputTable, slashed: dict[str, Parts]) -> InputTable:
    """Beside 19 patients, 1/7 may be 1 of 7 who were evaluable, or 1 CR and 7 PR."""
    ((name, parts),) = slashed.items()
    stated = [[str(split_size(cell)[1] or "") for cell in table.columns[table.first_column]]]
    sizes = [column for column in table.columns if table.meaning(column).role is Role.PATIENTS]
    stated += [list(table.columns[column]) for column in sizes]
    if not any(map(any, stated)) or list(list(parts.values())[1]) in stated:
        return table
    for part, cells in parts.items():
        table = table.with_column(part, cells)
    # With a further word, its name no longer settles what the column is.
    headers = table.headers | {name: f"{name} fraction"}
    positions = {**table.positions, **dict.fromkeys(parts, table.positions[name])}
    return replace(table, headers=headers, positions=positions)


def _parts(table: InputTable, column: str) -> Parts:
    """Empty, unless every cell has a count for each category in the header."""
    is_yes_and_no = bool(_YES_AND_NO.search(column))
    names = list(_RESPONDING) if is_yes_and_no else _SLASH.split(_UNIT.sub("", column))
    if len(names) < 2 or len(set(names) - set(table.columns)) < len(names):
        return {}
    rows = [_SLASH.split(cell) if cell else [""] * len(names) for cell in table.columns[column]]
    fit = all(len(row) == len(names) and all(map(_COUNT.fullmatch, row)) for row in rows)
    if not (fit and any(map(any, rows)) and (is_yes_and_no or all(map(category, names)))):
        return {}
    return dict(zip(names, zip(*rows, strict=True), strict=True))


def _are_counts(slashed: dict[str, Parts]) -> bool:
    """8/19 under "CR/PR" is 8 of 19, unless other categories show that 19 is no denominator."""
    is_clear = any(len(parts) > 2 or tuple(parts) == _RESPONDING for parts in slashed.values())
    if is_clear or len(slashed) < 2:
        return is_clear
    denominators = zip(*(list(parts.values())[1] for parts in slashed.values()), strict=True)
    differ = [len(set(row)) > 1 for row in denominators if all(row)]
    if any(differ) and sum(differ) <= max(1, len(differ) / 2):
        raise InputError(
            f"The cells of {quoted(list(slashed))} may be fractions, but their denominators "
            "differ. Correct them, or give each category a column of its own."
        )
    return any(differ)

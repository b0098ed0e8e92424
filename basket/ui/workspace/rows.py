"""The rows of the user's tables. Each keeps its identity when it is renamed or others move."""

import itertools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NewType, TypeVar

Identity = NewType("Identity", int)
Row = TypeVar("Row", bound=Any)

_IDENTITIES = itertools.count(1)


def new_identity() -> Identity:
    return Identity(next(_IDENTITIES))


def identified(rows: Iterable[Row]) -> dict[Identity, Row]:
    return {new_identity(): row for row in rows}


@dataclass(frozen=True)
class TableEdit:
    """What the user has just done to a table."""

    cells: Mapping[Identity, Mapping[str, Any]] = field(default_factory=dict)
    """The changed cells of each row, with None for one emptied. An unknown row is a new one."""
    deleted: Collection[Identity] = ()


def edited(rows: Mapping[Identity, Row], edit: TableEdit, blank: Row) -> dict[Identity, Row]:
    """`rows` are dataclasses with a field for each column, and a new row starts as `blank`."""
    kept = {identity: row for identity, row in rows.items() if identity not in edit.deleted}
    for identity, cells in edit.cells.items():
        kept[identity] = replace(rows.get(identity, blank), **cells)
    return kept


def trimmed(text: str | None) -> str:
    return (text or "").strip()

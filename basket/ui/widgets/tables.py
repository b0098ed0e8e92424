"""An editable table of the workspace's rows.

Streamlit's editor holds every edit since its first table, by the row's position. This turns them
into the changes that the user has just made, by the row's identity.

An edit does not rerun the page, because the table misses keys while the page is redrawn. The script
in the browser asks for a run once the typing pauses, and every run begins by taking the edits.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
import streamlit as st

from basket.core.settings import Spec
from basket.ui.widgets.inputs import label_of, page_visit
from basket.ui.workspace.percentages import as_rate, as_text
from basket.ui.workspace.rows import Identity, TableEdit, new_identity

Cells = dict[str, Any]

_TYPES = {"count": "Float64", "flag": "boolean"}
# Streamlit's own number cells take 7,5 for 75, and 25% for 0.25. So a decimal is typed as text,
# with a point or a comma, unless the comma may set off thousands.
_DECIMAL = r"(?!-?[1-9]\d*,\d{3}\s*$)-?(\d+[.,]?\d*|[.,]\d+)([eE]-?\d{1,2})?"
_PATTERNS = {"number": rf"^\s*({_DECIMAL})?\s*$", "percent": rf"^\s*({_DECIMAL}\s*%?)?\s*$"}


@dataclass(frozen=True)
class Column:
    label: str
    help: str | None = None
    kind: Literal["count", "number", "percent", "text", "choice", "flag"] = "count"
    choices: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    """For Streamlit's column: a new row's `default`, `pinned`, `disabled` or `width`."""

    @classmethod
    def of(cls, spec: Spec, **options: Any) -> "Column":
        if spec.choices:
            return cls(spec.label, spec.help, "choice", spec.choices, options)
        if spec.flag:
            return cls(spec.label, spec.help, "flag", options=options)
        kind: Any = "count" if spec.whole else "percent" if spec.percent else "number"
        return cls(label_of(spec), spec.help, kind, options=options)

    def config(self) -> Any:
        options = {"help": self.help, **self.options}
        if self.kind == "choice":
            named: dict[str, Any] = {"options": list(self.choices), "format_func": self.choices.get}
            return st.column_config.SelectboxColumn(self.label, **named, **options)
        if self.kind == "flag":
            return st.column_config.CheckboxColumn(self.label, **options)
        if self.kind == "text":
            return st.column_config.TextColumn(self.label, **options)
        if self.kind == "count":
            return st.column_config.NumberColumn(self.label, **options)
        pattern = _PATTERNS[self.kind]
        return st.column_config.TextColumn(
            self.label, validate=pattern, alignment="right", **options
        )

    def shown(self, value: Any) -> Any:
        if value is None or self.kind not in _PATTERNS:
            return value
        return as_text(value, percent=self.kind == "percent")

    def stored(self, typed: Any) -> Any:
        if typed is not None and self.kind == "count":
            return int(typed) if float(typed).is_integer() else typed
        if typed is None or self.kind not in _PATTERNS:
            return typed
        if not (text := typed.replace("%", "").replace(",", ".").strip()):
            return None
        return as_rate(float(text)) if self.kind == "percent" else float(text)


@dataclass
class Editor:
    """What the browser's table started from, and what it shows now, in the workspace's units."""

    columns: Mapping[str, Column]
    start: dict[Identity, Cells]
    now: dict[Identity, Cells]

    def take(self, state: Mapping[str, Any]) -> TableEdit:
        """`state` is Streamlit's account of all the edits since the start."""
        rows = {}
        for position, (identity, cells) in enumerate(self.start.items()):
            if position not in state["deleted_rows"]:
                rows[identity] = cells | self._stored(state["edited_rows"].get(position, {}))
        blank = dict.fromkeys(self.columns)
        added = [blank | self._stored(cells) for cells in state["added_rows"]]
        rows |= dict(zip(self._identities(added), added, strict=True))

        before, self.now = self.now, rows
        changed = {}
        for identity, cells in rows.items():
            if identity not in before:
                changed[identity] = cells
            elif cells != before[identity]:
                changed[identity] = {k: x for k, x in cells.items() if x != before[identity][k]}
        return TableEdit(changed, [identity for identity in before if identity not in rows])

    def _stored(self, typed: Cells) -> Cells:
        return {
            name: self.columns[name].stored(x) for name, x in typed.items() if name in self.columns
        }

    def _identities(self, added: list[Cells]) -> list[Identity]:
        """The editor does not say which added row was deleted, so their cells must."""
        earlier = [identity for identity in self.now if identity not in self.start]
        if len(added) >= len(earlier):
            return [*earlier, *(new_identity() for _ in added[len(earlier) :])]
        identities = []
        for cells in added:
            same = next((each for each in earlier if self.now[each] == cells), None)
            identities.append(same or new_identity())
            earlier = [each for each in earlier if each != same]
        return identities


def table(
    name: str,
    rows: Mapping[Identity, Any],
    columns: Mapping[str, Column],
    store: Callable[[TableEdit], None],
    **options: Any,
) -> None:
    """Each row is a dataclass or a dict, with a field for each column."""
    cells = {}
    for identity, row in rows.items():
        values = row if isinstance(row, dict) else vars(row)
        cells[identity] = {column: values[column] for column in columns}

    visit = page_visit()
    editor: Editor | None = visit.memory.get(name)
    is_current = (
        editor is not None
        and visit.key(name) in st.session_state
        and (editor.columns, list(editor.now.items())) == (columns, list(cells.items()))
    )
    if editor is None or not is_current:
        editor = visit.memory[name] = Editor(columns, cells, cells)
        visit.restart(name)
    key = visit.key(name)
    visit.tables[name] = functools.partial(_take, editor, key, store)
    frame = {
        name: pd.array(
            [column.shown(row[name]) for row in editor.start.values()],
            _TYPES.get(column.kind, "string"),
        )
        for name, column in columns.items()
    }
    st.data_editor(
        pd.DataFrame(frame),
        key=key,
        on_change="ignore",
        column_config={name: column.config() for name, column in columns.items()},
        hide_index=True,
        placeholder="",
        **options,
    )


def _take(editor: Editor, key: str, store: Callable[[TableEdit], None]) -> None:
    if key in st.session_state:
        edit = editor.take(st.session_state[key])
        if edit.cells or edit.deleted:
            store(edit)


COHORT_NAME = Column("Cohort", "The basket's name.", "text")
RESPONDERS = Column("Responders", "Patients who responded.")
PATIENTS = Column("Patients", "All patients in the cohort.")
BENCHMARK = Column(
    "Benchmark (%)", "The response rate that the drug must beat, such as 15.", "percent"
)
FIXED_NAME = Column("Cohort", kind="text", options={"disabled": True})

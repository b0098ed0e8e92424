"""The part of the Data page that shows how a file is read, and lets the user change it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from basket.common.errors import InputError
from basket.readers.choices import Choices, Question
from basket.readers.counts.derive import choose_sheet, choose_table, derive_trial, is_patient_level
from basket.readers.formats.sources import is_workbook, parse_document
from basket.readers.table import Document, Table
from basket.render.document import texts
from basket.trial import Trial
from basket.ui import reading_controls as controls
from basket.ui.blocks import show
from basket.ui.text import literal, show_error

_STATE_KEY = "reading_upload"
_PREVIEW_ROWS = 200

T = TypeVar("T")


@dataclass
class _Upload:
    """A visitor's file, and the latest outcome of each step of reading it."""

    key: str
    name: str
    content: bytes
    _outcomes: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    def step(self, name: str, inputs: Any, compute: Callable[[], T]) -> T:
        """Compute only if `inputs` changed. A refusal is remembered too, and raised again."""
        if name not in self._outcomes or self._outcomes[name][0] != inputs:
            try:
                self._outcomes[name] = inputs, compute()
            except InputError as error:
                self._outcomes[name] = inputs, error
        outcome = self._outcomes[name][1]
        if isinstance(outcome, InputError):
            raise outcome.with_traceback(None)
        return outcome


def reading_panel(name: str, content: bytes) -> Trial | None:
    """Draw the panel, and return the trial if the current choices give one."""
    upload = _upload(name, content)
    # Decided once, so that the panel does not close under the user's hand.
    needs_attention = upload.step("first look", None, lambda: _needs_attention(upload))
    message = st.container()
    try:
        with st.expander(f"How {literal(name)} is read", expanded=needs_attention):
            trial = _read_with_controls(upload)
    except Question as question:
        message.warning(literal(question.question))
    except InputError as error:
        with message:
            show_error(error, f"{name} cannot be used as it is.")
    else:
        with st.container(gap=None):
            show(texts("item", trial.derivation))
        return trial
    return None


def _upload(name: str, content: bytes) -> _Upload:
    upload = st.session_state.get(_STATE_KEY)
    if upload is None or (upload.name, upload.content) != (name, content):
        key = f"reading-{hashlib.sha256(content).hexdigest()[:16]}"
        upload = st.session_state[_STATE_KEY] = _Upload(key, name, content)
    return upload


def _document(upload: _Upload, encoding: str | None) -> Document:
    return upload.step(
        "document", encoding, lambda: parse_document(upload.name, upload.content, encoding)
    )


def _table(upload: _Upload, encoding: str | None, sheet: str | None) -> Table:
    document = _document(upload, encoding)
    return upload.step("table", (encoding, sheet), lambda: choose_table(document, sheet))


def _needs_attention(upload: _Upload) -> bool:
    try:
        table = _table(upload, None, _suggested_sheet(upload))
        derive_trial(table, Choices())
    except InputError:
        return True
    return is_patient_level(table, Choices())


def _suggested_sheet(upload: _Upload) -> str | None:
    document = _document(upload, None)
    try:
        return upload.step("sheet", None, lambda: choose_sheet(document, None).name) or None
    except Question:
        return None


def _read_with_controls(upload: _Upload) -> Trial:
    preview = st.container()
    source_slot, kind_slot = st.columns(2)
    encoding = sheet = None
    with source_slot:
        if is_workbook(upload.content):
            names = [each.name for each in _document(upload, None).sheets]
            sheet = controls.sheet(upload.key, names, _suggested_sheet(upload))
        else:
            encoding = controls.encoding(upload.key)
    table = _table(upload, encoding, sheet)
    with preview:
        _show_preview(table)

    key = f"{upload.key}-{encoding}-{sheet}"
    with kind_slot:
        patient_level = controls.kind(key, table)
    choices = controls.table_choices(f"{key}-{patient_level}", table, patient_level)
    return upload.step("trial", (key, choices), lambda: derive_trial(table, choices))


def _show_preview(table: Table) -> None:
    shown = min(len(table), _PREVIEW_ROWS)
    frame = pd.DataFrame(
        {name: list(cells[:shown]) for name, cells in table.columns.items()},
        index=[table.place(index) for index in range(shown)],
    )
    st.dataframe(frame, height=min(35 * shown + 38, 213))
    if shown < len(table):
        st.caption(f"The first {shown} of {len(table):,} rows.")

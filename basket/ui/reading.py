"""The part of the Data page that shows how a file is read, and lets the user change it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from basket.common.errors import InputError
from basket.readers.choices import Choices, NotEvaluable, Question
from basket.readers.counts.cohorts import Counts
from basket.readers.counts.derive import derive_trial, is_patient_level
from basket.readers.counts.subjects import with_subjects
from basket.readers.formats.sources import is_workbook, parse_document
from basket.readers.table import Sheet, Table
from basket.readers.tables.choose import choose_sheet, choose_subjects
from basket.readers.tables.locate import locate_table
from basket.render.document import texts
from basket.trial import Trial
from basket.ui import reading_controls as controls
from basket.ui import reading_questions as questions
from basket.ui.blocks import show
from basket.ui.reading_preview import show_as_given
from basket.ui.text import literal, show_error

# How a table is counted.
Derive = Callable[[Table, Choices], tuple[Trial, Counts]]

T = TypeVar("T")


@dataclass
class _Upload:
    """A visitor's file, and the latest outcome of each step of reading it."""

    key: str
    name: str
    content: bytes
    derive: Derive
    subjects: tuple[str, bytes] | None = None
    # What the latest choices gave, for the preview.
    table: Table | None = None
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


def reading_panel(
    name: str,
    content: bytes,
    derive: Derive = derive_trial,
    slot: str = "reading",
    folded: bool = False,
) -> Trial | None:
    """Draw the panel, and return the trial if the current choices give one.

    Each `slot` remembers a file of its own. A `folded` panel keeps the preview with the choices.
    """
    upload = _upload(name, content, derive, slot)
    # Decided once, so that the panel does not close under the user's hand.
    needs_attention = upload.step("first look", None, lambda: _needs_attention(upload))
    message, preview = st.container(), st.container()
    choices = st.expander(f"How {literal(name)} is read", expanded=needs_attention)
    if folded:
        preview = choices.container()
    trial = counts = upload.table = None
    try:
        with choices:
            trial, counts = _read_with_controls(upload, message)
    except Question as question:
        if not questions.has_own_control(question):
            message.warning(literal(questions.worded(question)))
    except InputError as error:
        with message:
            show_error(error, f"{name} cannot be used as it is.")
    if upload.table is not None:
        with preview:
            show_as_given(upload.table, counts)
    if trial is not None:
        with st.container(gap=None):
            show(texts("item", trial.derivation))
    return trial


def _upload(name: str, content: bytes, derive: Derive, slot: str) -> _Upload:
    upload = st.session_state.get(f"{slot}_upload")
    if upload is None or (upload.name, upload.content) != (name, content):
        key = f"{slot}-{_digest(content)}"
        upload = st.session_state[f"{slot}_upload"] = _Upload(key, name, content, derive)
    upload.derive = derive
    return upload


def _document(upload: _Upload, encoding: str | None) -> list[Sheet]:
    return upload.step(
        "document", encoding, lambda: parse_document(upload.name, upload.content, encoding)
    )


def _table(
    upload: _Upload, encoding: str | None, sheet: str | None, across: bool | None = None
) -> Table:
    document = _document(upload, encoding)
    return upload.step(
        "table" if across is None else "table as chosen",
        (encoding, sheet, across),
        lambda: locate_table(choose_sheet(document, sheet), across=across),
    )


def _needs_attention(upload: _Upload) -> bool:
    try:
        table = _table(upload, None, _suggested_sheet(upload))
        upload.derive(table, Choices())
    except InputError:
        return True
    return is_patient_level(table, Choices())


def _suggested_sheet(upload: _Upload) -> str | None:
    document = _document(upload, None)
    try:
        return upload.step("sheet", None, lambda: choose_sheet(document, None).name) or None
    except Question:
        return None


def _read_with_controls(upload: _Upload, message: Any) -> tuple[Trial, Counts]:
    source_slot, kind_slot = st.columns(2)
    encoding = sheet = None
    with source_slot:
        if _has_sheets(upload):
            names = [each.name for each in _document(upload, None)]
            sheet = controls.sheet(upload.key, names, _suggested_sheet(upload))
        else:
            encoding = controls.encoding(upload.key)
    table = upload.table = _table(upload, encoding, sheet)

    key = f"{upload.key}-{encoding}-{sheet}"
    with kind_slot:
        patient_level, across = controls.kind(key, table)
    if across != table.transposed:
        table = upload.table = _table(upload, encoding, sheet, across)
    key = f"{key}-{patient_level}-{across}"
    if patient_level:
        table = _with_subjects(upload, key, table, encoding)
    choices = controls.table_choices(key, table, patient_level)
    subjects = upload.subjects, table.subjects and list(table.subjects.columns)
    # An answer may bring the next question to light. None is asked again once it is answered.
    step = 0
    while True:
        try:
            inputs = key, subjects, choices, upload.derive
            return upload.step(f"trial {step}", inputs, partial(upload.derive, table, choices))
        except Question as question:
            if not questions.has_own_control(question):
                raise
            # That one follows from a switch, and so is asked beside it.
            with st.container() if isinstance(question, NotEvaluable) else message:
                answered = questions.ask(
                    f"{key}-{_digest(question.question.encode())}", question, choices
                )
            if answered is None:
                raise
            choices, step = answered, step + 1


def _has_sheets(upload: _Upload) -> bool:
    if is_workbook(upload.content):
        return True
    try:
        return len(_document(upload, None)) > 1
    except InputError:
        return False


def _with_subjects(upload: _Upload, key: str, table: Table, encoding: str | None) -> Table:
    def take_file() -> None:
        file = st.session_state[f"{upload.key}-subjects"]
        upload.subjects = (file.name, file.getvalue()) if file else None

    controls.subjects_file(f"{upload.key}-subjects", take_file, upload.subjects)
    if (file := upload.subjects) is None:
        return table
    identifier = controls.chosen_identifier(key, table)
    people = upload.step(
        "subjects",
        (file, encoding),
        lambda: choose_subjects(lambda: parse_document(*file, encoding), None),
    )
    try:
        return upload.step(
            "join", (key, file, identifier), lambda: with_subjects(table, people, identifier)
        )
    except InputError:
        controls.table_choices(key, table, patient_level=True)  # For choosing the identifier.
        raise


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]

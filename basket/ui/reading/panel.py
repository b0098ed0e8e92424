"""The part of the Data page that shows how a file is read, and lets the user change it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from basket.core.errors import InputError
from basket.endpoints.response.trial import Trial
from basket.readers.choices import Choices, NotEvaluableQuestion, Question
from basket.readers.choose_sheet import choose_sheet, choose_subjects
from basket.readers.formats.sources import is_workbook, parse_document
from basket.readers.patients.subjects import with_subjects
from basket.readers.sheet_to_table import locate_table
from basket.readers.table import InputTable, Sheet
from basket.readers.table_kind import is_patient_level
from basket.readers.table_to_trial import derive_trial
from basket.readers.tables.counts import DerivedCounts
from basket.render.document import texts
from basket.ui.reading import controls, questions
from basket.ui.reading.controls import Topic
from basket.ui.reading.preview import show_as_given
from basket.ui.reading.steps import Steps
from basket.ui.widgets.blocks import show
from basket.ui.widgets.text import literal, show_error
from basket.ui.workspace.upload import Upload

# How a table is counted.
Derive = Callable[[InputTable, Choices], tuple[Trial, DerivedCounts]]


@dataclass
class _Reading:
    """A visitor's file, and the latest outcome of each step of reading it."""

    file: Upload
    derive: Derive
    # What the latest choices gave, for the preview.
    table: InputTable | None = None
    step: Steps = field(default_factory=Steps)


def reading_panel(
    file: Upload,
    derive: Derive = derive_trial,
    slot: str = "reading",
    folded: bool = False,
) -> Trial | None:
    """Draw the panel, and return the trial if the current choices give one.

    Each `slot` remembers a file of its own. A `folded` panel keeps the preview with the choices.
    """
    reading = _reading_of(file, derive, slot)
    # Decided once, so that the panel does not close under the user's hand.
    needs_attention = reading.step("first look", None, lambda: _needs_attention(reading))
    message, preview = st.container(), st.container()
    choices = st.expander(f"How {literal(file.name)} is read", expanded=needs_attention)
    if folded:
        preview = choices.container()
    trial = counts = reading.table = None
    try:
        with choices:
            trial, counts = _read_with_controls(reading, message)
    except Question as question:
        if not questions.has_own_control(question):
            message.warning(literal(questions.worded(question)))
    except InputError as error:
        with message:
            show_error(error, f"{file.name} cannot be used as it is.")
    if reading.table is not None:
        with preview:
            show_as_given(reading.table, counts)
    if trial is not None:
        with st.container(gap=None):
            show(texts("item", trial.derivation))
    return trial


def _reading_of(file: Upload, derive: Derive, slot: str) -> _Reading:
    reading = st.session_state.get(slot)
    if reading is None or reading.file is not file:
        reading = st.session_state[slot] = _Reading(file, derive)
    reading.derive = derive
    return reading


def _document(reading: _Reading, encoding: str | None) -> list[Sheet]:
    return reading.step(
        "document",
        encoding,
        lambda: parse_document(reading.file.name, reading.file.content, encoding),
    )


def _table(
    reading: _Reading, encoding: str | None, sheet: str | None, across: bool | None = None
) -> InputTable:
    document = _document(reading, encoding)
    return reading.step(
        "table" if across is None else "table as chosen",
        (encoding, sheet, across),
        lambda: locate_table(choose_sheet(document, sheet), across=across),
    )


def _needs_attention(reading: _Reading) -> bool:
    try:
        table = _table(reading, None, _suggested_sheet(reading))
        reading.derive(table, Choices())
    except InputError:
        return True
    return is_patient_level(table, Choices())


def _suggested_sheet(reading: _Reading) -> str | None:
    document = _document(reading, None)
    try:
        return reading.step("sheet", None, lambda: choose_sheet(document, None).name) or None
    except Question:
        return None


def _read_with_controls(reading: _Reading, message: Any) -> tuple[Trial, DerivedCounts]:
    source_slot, kind_slot = st.columns(2)
    encoding = sheet = None
    with source_slot:
        if _has_sheets(reading):
            names = [each.name for each in _document(reading, None)]
            sheet = controls.sheet(Topic(reading.file), names, _suggested_sheet(reading))
        else:
            encoding = controls.encoding(Topic(reading.file))
    table = reading.table = _table(reading, encoding, sheet)

    topic = Topic(reading.file).about(encoding, sheet)
    with kind_slot:
        patient_level, across = controls.kind(topic, table)
    if across != table.transposed:
        table = reading.table = _table(reading, encoding, sheet, across)
    topic = topic.about(patient_level, across)
    reading.file.is_patient_level = patient_level
    if patient_level:
        table = _with_subjects(reading, topic, table, encoding)
    choices = controls.table_choices(topic, table, patient_level)
    subjects = reading.file.subjects, table.subjects and list(table.subjects.columns)
    # An answer may bring the next question to light. None is asked again once it is answered.
    step = 0
    while True:
        try:
            inputs = topic, subjects, choices, reading.derive
            return reading.step(f"trial {step}", inputs, partial(reading.derive, table, choices))
        except Question as question:
            if not questions.has_own_control(question):
                raise
            # That one follows from a switch, and so is asked beside it.
            with st.container() if isinstance(question, NotEvaluableQuestion) else message:
                answered = questions.ask(
                    topic.about(_digest(question.question.encode())), question, choices
                )
            if answered is None:
                raise
            choices, step = answered, step + 1


def _has_sheets(reading: _Reading) -> bool:
    if is_workbook(reading.file.content):
        return True
    try:
        return len(_document(reading, None)) > 1
    except InputError:
        return False


def _with_subjects(
    reading: _Reading, topic: Topic, table: InputTable, encoding: str | None
) -> InputTable:
    controls.subjects_file(reading.file)
    if (file := reading.file.subjects) is None:
        return table
    identifier = controls.chosen_identifier(topic, table)
    subject_table = reading.step(
        "subjects",
        (file, encoding),
        lambda: choose_subjects(lambda: parse_document(*file, encoding), None),
    )
    try:
        return reading.step(
            "join",
            (topic, file, identifier),
            lambda: with_subjects(table, subject_table, identifier),
        )
    except InputError:
        controls.table_choices(topic, table, patient_level=True)  # For choosing the identifier.
        raise


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]

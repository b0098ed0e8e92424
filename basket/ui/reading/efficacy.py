"""The part of the Efficacy page that shows how its files are read, and lets the user change it."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from basket.core.errors import InputError
from basket.endpoints.response.trial import Trial
from basket.readers.cells import is_numeric
from basket.readers.choices import NO_COLUMN, Choices, Question, faults_in
from basket.readers.efficacy.data_sets import DataSet, data_sets_in
from basket.readers.efficacy.patient_data import PatientData
from basket.readers.efficacy.reading import read_efficacy
from basket.readers.efficacy.table_kind import holds_counts
from basket.readers.formats.sources import parse_document
from basket.readers.patients.records import parameter_column, parameter_labels
from basket.readers.table import InputTable, Sheet
from basket.readers.tables import columns
from basket.readers.vocabulary import Role
from basket.render.document import texts
from basket.ui.reading import controls, questions
from basket.ui.reading.controls import Topic
from basket.ui.reading.panel import reading_panel
from basket.ui.reading.steps import Steps
from basket.ui.widgets.blocks import show
from basket.ui.widgets.inputs import choice, control
from basket.ui.widgets.text import literal, show_error
from basket.ui.workspace import Workspace
from basket.ui.workspace.efficacy import QUESTIONS, EfficacyDraft
from basket.ui.workspace.upload import Upload

_AUTOMATIC = "\0automatic"
_PARAMETERS = "Parameters (PARAMCD)"
_COHORT_HELP = "The column that names each patient's cohort, such as the tumour type."
_CHANGE_HELP = "The best percentage change from baseline, for the waterfall plot."


def efficacy_panel(workspace: Workspace, step: Steps) -> PatientData | Trial | None:
    """Draw the panel, and return what the files give under the current choices."""
    draft = workspace.efficacy
    topic = Topic(draft, "efficacy")
    if len(draft.files) == 1 and _is_of_counts(draft.files[0], topic, step):
        trial = reading_panel(draft.files[0], slot="efficacy-counts", folded=True)
        _row_is_a_patient(topic)
        return trial
    message = st.container()
    needs_attention = step("first look", tuple(draft.files), lambda: _has_doubts(draft, step))
    panel = st.expander("How the data are read", expanded=needs_attention)
    try:
        with panel:
            data_sets = _data_sets_with_controls(draft.files, topic, step)
            offered = step("columns", data_sets, partial(_Columns, data_sets))
            if lost := controls.forget_lost_filters(topic, offered.table):
                workspace.tell_dropped(draft.drop_filters(lost))
            choices = _choices(topic, offered)
        data = _read_with_questions(data_sets, choices, draft, step, message, panel)
    except Question as question:
        if not questions.has_own_control(question):
            message.warning(literal(questions.worded(question)))
        return None
    except InputError as error:
        with message:
            show_error(error, "The data cannot be used as they are.")
        return None
    with panel, st.container(gap=None):
        show(texts("item", data.derivation))
    return data


def _is_of_counts(file: Upload, topic: Topic, step: Steps) -> bool:
    """A table of cohorts is read as on the Data page."""

    def decide() -> bool:
        try:
            data_sets = data_sets_in(_documents([file], None, step), None)
        except InputError:
            return False
        try:
            return len(data_sets) == 1 and holds_counts(data_sets[0].table, Choices())
        except Question as question:
            return question.option.startswith("patients_column")  # It may be a tally.
        except InputError:
            return True

    return not topic.about("patients").answer(False).value and step("counts", file, decide)


def _row_is_a_patient(topic: Topic) -> None:
    label = "Each row is a patient, with times or tumour change"
    hint = "The file was taken for counts by cohort. Switch this on if it is not."
    control(topic.about("patients").answer(False), st.toggle, label, help=hint)


def _has_doubts(draft: EfficacyDraft, step: Steps) -> bool:
    """Whether the controls are needed. A question with a control of its own stands above them."""
    try:
        data_sets = _data_sets(draft.files, None, None, step)
        step("read 0", (data_sets, Choices()), partial(read_efficacy, data_sets, Choices()))
    except InputError as error:
        return not (isinstance(error, Question) and questions.has_own_control(error))
    return False


def _documents(
    files: Sequence[Upload], encoding: str | None, step: Steps
) -> list[tuple[str, list[Sheet]]]:
    def parse(file: Upload) -> list[Sheet]:
        with faults_in(file.name):
            return parse_document(file.name, file.content, encoding)

    return [(x.name, step(f"file {x.name}", (x, encoding), partial(parse, x))) for x in files]


def _data_sets(
    files: Sequence[Upload], encoding: str | None, sheet: str | None, step: Steps
) -> list[DataSet]:
    documents = _documents(files, encoding, step)
    return step("sets", (tuple(files), encoding, sheet), lambda: data_sets_in(documents, sheet))


def _data_sets_with_controls(files: Sequence[Upload], topic: Topic, step: Steps) -> list[DataSet]:
    slots = st.columns(2)
    with slots[0]:
        encoding = controls.encoding(topic)
    documents, sheet = _documents(files, encoding, step), None
    names = [x.name for _, sheets in documents if len(sheets) > 1 for x in sheets if x.rows]
    if len(names) > 1:
        with slots[1]:
            hint = "ADaM data sets in the sheets of one workbook are read together."
            sheet = _one(controls.SHEET, topic.about("sheet"), names, hint)
    return _data_sets(files, encoding, sheet, step)


class _Columns:
    """What the controls offer: the columns of all the data sets, each with its values."""

    def __init__(self, data_sets: Sequence[DataSet]) -> None:
        tables = [each.table for each in data_sets]
        values: dict[str, list[str]] = {}
        for table in tables:
            for name in table.columns:
                values.setdefault(name, []).extend(table.distinct(name))
        self.table = InputTable(dict(values), [], {name: name for name in values})
        self.parameters = {x: y for table in tables for x, y in parameter_labels(table).items()}
        self.responses = list(filter(None, (columns.response(table).column for table in tables)))
        identifiers = [columns.suggest(x, "patient_id_column", True).column for x in tables]
        self.identifying = [*identifiers, *columns.with_role(self.table, Role.PATIENT_ID)]


def _choices(topic: Topic, offered: _Columns) -> Choices:
    table, changed = offered.table, dict[str, Any]()
    names = [name for name in table.columns if name not in offered.identifying]
    selects = {
        "cohort_column": (controls.COLUMN_CONTROLS["cohort_column"][0], _COHORT_HELP),
        "response_column": controls.COLUMN_CONTROLS["response_column"],
        "change_column": (controls.TUMOUR_CHANGE, _CHANGE_HELP),
        "patient_id_column": controls.COLUMN_CONTROLS["patient_id_column"],
    }
    for slot, (option, (label, hint)) in zip(st.columns(4), selects.items(), strict=True):
        with slot:
            own = list(table.columns) if option == "patient_id_column" else names
            changed[option] = _one(label, topic.about(option), [*own, NO_COLUMN], hint)

    where = {}
    times_slot, values_slot = st.columns(2)
    with times_slot:
        if offered.parameters:
            labels = {x: f"{x}: {y}".strip(": ") for x, y in sorted(offered.parameters.items())}
            hint = "A data set that has any of these gives only those. The others give all theirs."
            if codes := _several(_PARAMETERS, topic.about("parameters"), labels, hint):
                where["PARAMCD"] = codes
        else:
            hint = "The columns of times, such as PFS and OS. Each needs a flag for its events."
            labels = {name: name for name in names}
            changed["time_columns"] = _several(controls.TIMES, topic.about("times"), labels, hint)
    with values_slot:
        given = changed["response_column"]
        changed["responder_values"] = _responder_values(topic, offered, given)
    excluded = [*offered.identifying, changed["patient_id_column"], parameter_column(table)]
    where |= controls.filters(topic, table, excluded)
    is_excluded = controls.exclusion(topic)
    if topic.about("patients").answer(False).value:
        _row_is_a_patient(topic)
        changed["patient_level"] = True
    return Choices(where=where, exclude_not_evaluable=is_excluded, **changed)


def _responder_values(topic: Topic, offered: _Columns, given: str | None) -> tuple[str, ...] | None:
    names = offered.responses if given is None else list(filter(None, [given]))
    values = sorted({value for name in names for value in offered.table.distinct(name)} - {""})
    values = [each for each in values if not (is_numeric(each) and len(each) > 1)]
    if not values:
        return None
    labels = {each: each for each in (*values[:100], controls.NO_RESPONDER)}
    hint = "CR and PR for the ORR. A patient with any other value is a non-responder."
    chosen = _several(controls.RESPONDER_VALUES, topic.about("values", given), labels, hint)
    return None if chosen is None else tuple(x for x in chosen if x != controls.NO_RESPONDER)


def _one(label: str, topic: Topic, names: Sequence[str], hint: str) -> str | None:
    """None leaves it to the reader."""
    options = {_AUTOMATIC: "Automatic"} | {name: name or "(none)" for name in names}
    picked = controls.select(label, topic, options, _AUTOMATIC, hint)
    return None if picked == _AUTOMATIC else picked


def _several(label: str, topic: Topic, labels: dict[str, str], hint: str) -> tuple[str, ...] | None:
    options = {"help": hint, "placeholder": "Automatic"}
    return tuple(choice(topic.answer([]), st.multiselect, label, labels, **options)) or None


def _read_with_questions(
    data_sets: list[DataSet],
    choices: Choices,
    draft: EfficacyDraft,
    step: Steps,
    message: Any,
    panel: Any,
) -> PatientData | Trial:
    """An answer may bring the next question to light. Once answered, it moves to the panel."""
    asked: set[str] = set()
    while True:
        try:
            read = partial(read_efficacy, data_sets, choices)
            return step(f"read {len(asked)}", (data_sets, choices), read)
        except Question as question:
            if not questions.has_own_control(question):
                raise
            if question.question in asked:
                raise InputError(question.question) from None
            asked.add(question.question)
            topic = Topic(draft, QUESTIONS).about(question.question)
            with message if topic.answer(None).value is None else panel:
                answered = questions.ask(topic, question, choices)
            if answered is None:
                raise
            choices = answered

"""The controls of the reading panel. Each starts at the reader's own suggestion."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import streamlit as st

from basket.readers import responses
from basket.readers.choices import NO_COLUMN, Choices, Question
from basket.readers.cohorts import count_columns, frequency_column, not_evaluable
from basket.readers.patients.records import parameter_column, parameter_labels
from basket.readers.patients.response_columns import with_indicator_sum
from basket.readers.table import InputTable, sum_of
from basket.readers.table_kind import looks_patient_level
from basket.readers.tables import columns
from basket.readers.tables.columns import Suggestion
from basket.readers.tables.filters import rows_matching
from basket.readers.vocabulary import Role
from basket.ui.widgets.inputs import Entry, choice, control
from basket.ui.widgets.text import literal
from basket.ui.workspace.upload import Upload

_MOST_FILTER_VALUES = 200
_ENCODINGS = {
    "": "Automatic",
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western European (Windows-1252)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1253": "Greek (Windows-1253)",
    "cp1254": "Turkish (Windows-1254)",
    "gb18030": "Simplified Chinese (GB18030)",
    "cp950": "Traditional Chinese (Big5)",
    "cp932": "Japanese (Shift JIS)",
    "cp949": "Korean (Windows-949)",
}
# Whether each is patient-level, and whether its cohorts run across.
_KINDS = {
    "A row for each cohort": (False, False),
    "A column for each cohort": (False, True),
    "Patient-level data": (True, False),
}
_SEVERAL = "\0several"
COLUMN_CONTROLS = {
    "cohort_column": ("Cohort", "The column that names each basket, such as the tumour type."),
    "responders_column": (
        "Responders",
        "The column with the number of responders. Cells such as 8/19 or 8 (42.1) will do, "
        "and categories such as CR and PR can be added up.",
    ),
    "patients_column": (
        "Patients",
        "The denominator of the response rate. Whether that is enrolled, treated or evaluable "
        "patients is for your analysis plan to say.",
    ),
    "benchmark_column": (
        "Benchmark",
        "The column with each cohort's null response rate, if there is one.",
    ),
    "patient_id_column": (
        "Patient identifier",
        "Used only to check that nobody is counted twice. With none, each row is one patient.",
    ),
    "response_column": (
        "Response",
        "The column with each patient's response. In ADaM data choose AVALC, as the codes in "
        "AVAL differ between sponsors.",
    ),
}
ENCODING, SHEET, KIND = "Encoding", "Sheet", "Kind of table"
PARAMETER, FILTERS, FREQUENCY = "Parameter (PARAMCD)", "Filter by", "Patients in each row"
TIMES, TUMOUR_CHANGE = "Times to an event", "Change in tumour size"
RESPONDER_VALUES = "Values that count as a response"
NO_RESPONDER = "(none: no patient has responded)"
_PATIENT_TABLE = ("cohort_column", "response_column", "patient_id_column", "benchmark_column")


class Answered(Protocol):
    """One file or several, with what the user has chosen about how they are read."""

    answers: dict[str, Any]


@dataclass(frozen=True)
class Topic:
    """What a control asks about, with the choices before it, so no answer outlives its question."""

    upload: Answered
    name: str = "reading"

    def about(self, *parts: object) -> "Topic":
        return Topic(self.upload, "-".join(map(str, (self.name, *parts))))

    def answer(self, suggested: Any) -> Entry:
        answers = self.upload.answers
        store = functools.partial(answers.__setitem__, self.name)
        return Entry(self.name, answers.get(self.name, suggested), store)


def encoding(topic: Topic) -> str | None:
    hint = "How the file stores letters. Change it if names show the wrong characters."
    return select(ENCODING, topic.about("encoding"), _ENCODINGS, "", hint) or None


def sheet(topic: Topic, names: Sequence[str], suggested: str | None) -> str | None:
    hint = "The sheet of the workbook that holds the trial."
    return select(SHEET, topic.about("sheet"), {name: name for name in names}, suggested, hint)


def kind(topic: Topic, table: InputTable) -> tuple[bool, bool]:
    """Whether the table is patient-level, and whether its cohorts run across the columns."""
    hint = (
        "Counts of responders by cohort, or responses row by row: of patients, as in ADaM ADRS, "
        "or of a tally."
    )
    found = (not table.transposed and looks_patient_level(table), table.transposed)
    suggested = next(label for label, meaning in _KINDS.items() if meaning == found)
    options = {label: label for label in _KINDS}
    return _KINDS[select(KIND, topic.about("kind"), options, suggested, hint)]


def subjects_file(upload: Upload) -> None:
    key = f"subjects-{upload.identity}"

    def take_file() -> None:
        given = st.session_state[key]
        upload.subjects = (given.name, given.getvalue()) if given else None

    shown = st.file_uploader(
        "Subjects file, such as ADSL or DM (optional)",
        key=key,
        on_change=take_file,
        help="A row for each patient, joined on the patient's identifier. It supplies cohorts and "
        "population flags, and a patient with no response row counts as not evaluable.",
    )
    # The uploader forgets its file at a change of page.
    if upload.subjects and not shown:
        hint = "Read the responses on their own again."
        st.button(f"Remove {literal(upload.subjects[0])}", on_click=take_file, help=hint)


def chosen_identifier(topic: Topic, table: InputTable) -> str | None:
    """The identifier, if the user has changed it. Its control is drawn after it is needed."""
    suggested = columns.suggest(table, "patient_id_column", patient_level=True).column
    picked = topic.about("patient_id_column", suggested).answer(None).value
    return picked if picked and picked != suggested and picked in table.columns else None


def table_choices(topic: Topic, table: InputTable, patient_level: bool) -> Choices:
    if patient_level:
        return _patient_choices(topic, with_indicator_sum(table))
    slots, changed = st.columns(4), dict[str, Any]()
    with slots[0]:
        _column(topic, table, "cohort_column", changed, patient_level=False)
    with slots[1]:
        suggestion = count_columns.suggest_responders(table)
        responders = _counts(topic, table, "responders_column", suggestion, changed)
    with slots[2]:
        suggestion = count_columns.suggest_patients(table, responders)
        _counts(topic, table, "patients_column", suggestion, changed)
    with slots[3]:
        _column(topic, table, "benchmark_column", changed, patient_level=False)
    where = filters(topic, table, [])
    excluded = not_evaluable.may_have_any(table) and exclusion(topic)
    return Choices(patient_level=False, where=where, exclude_not_evaluable=excluded, **changed)


def _column(
    topic: Topic, table: InputTable, option: str, changed: dict[str, Any], patient_level: bool
) -> str | None:
    """The column picked. A suggestion left alone stays out of `changed`, as it needs no option."""
    suggested, candidates = columns.suggest(table, option, patient_level)
    names = {name: name for name in (*candidates, *table.columns)}
    if columns.may_be_absent(option, patient_level):
        names[NO_COLUMN] = "(none)"
    label, hint = COLUMN_CONTROLS[option]
    picked = select(label, topic.about(option, suggested), names, suggested, hint)
    if picked != suggested:
        changed[option] = picked
    return picked


def _counts(
    topic: Topic, table: InputTable, option: str, suggestion: Suggestion, changed: dict[str, Any]
) -> list[str]:
    """The columns picked to add up, recorded in `changed` as by `_column`."""
    suggested, candidates = suggestion
    names = {name: name for name in (*filter(None, [suggested]), *candidates, *table.columns)}
    names[_SEVERAL] = "Add up several…"
    label, hint = COLUMN_CONTROLS[option]
    topic = topic.about(option, suggested)
    picked = select(label, topic, names, suggested, hint)
    if picked == _SEVERAL:
        start = table.find_sum(suggested, option) if suggested else []
        label, hint = f"{label} are the sum of", "The columns to add up."
        parts = select_several(
            label, topic.about("parts"), list(table.columns), start, hint, "Choose"
        )
        if not parts:
            raise Question("Choose the columns to add up.")
        picked = sum_of(parts)
    if picked != suggested:
        changed[option] = picked
    return table.find_sum(picked, option) if picked else []


def _patient_choices(topic: Topic, table: InputTable) -> Choices:
    picked, changed = {}, dict[str, Any]()
    for slot, option in zip(st.columns(len(_PATIENT_TABLE)), _PATIENT_TABLE, strict=True):
        with slot:
            picked[option] = _column(topic, table, option, changed, patient_level=True)
    choices = Choices(patient_level=True, **changed)
    cohort, response = picked["cohort_column"], picked["response_column"]
    if cohort and response and not table.subjects:
        choices = _frequency(topic, table, choices, cohort, response)

    parameter = _parameter(topic, table)
    identifying = [picked.get("patient_id_column"), *columns.with_role(table, Role.PATIENT_ID)]
    excluded_columns = [*identifying, parameter_column(table)]
    choices = replace(choices, where=parameter | filters(topic, table, excluded_columns))
    awaits_parameter = not parameter and len(parameter_labels(table)) > 1
    if response and not awaits_parameter:
        choices = _response_choices(topic.about(parameter), table, response, parameter, choices)
    return choices


def _frequency(
    topic: Topic, table: InputTable, choices: Choices, cohort: str, response: str
) -> Choices:
    """Shown only where the table may be a tally."""
    suggested, candidates = frequency_column.suggest(table, choices, cohort, response)
    if not candidates:
        return choices
    names = {name: name for name in (*candidates, *table.columns)}
    names[NO_COLUMN] = "(none: each row is one patient)"
    hint = "In a tally, the column that says how many patients had the row's cohort and response."
    picked = select(FREQUENCY, topic.about("weights", suggested), names, suggested, hint)
    return choices if picked == suggested else replace(choices, patients_column=picked)


def _parameter(topic: Topic, table: InputTable) -> dict[str, tuple[str, ...]]:
    column, labels = parameter_column(table), parameter_labels(table)
    if column is None or len(labels) < 2:
        return {}
    options = {code: f"{code}: {labels[code]}".strip(": ") for code in sorted(labels)}
    hint = "The endpoint to analyse, usually the best overall response: one row for each patient."
    code = select(PARAMETER, topic.about("parameter"), options, None, hint)
    return {} if code is None else {column: (code,)}


def filters(
    topic: Topic, table: InputTable, excluded_columns: Sequence[str | None]
) -> dict[str, tuple[str, ...]]:
    usable = [
        name
        for name in table.columns
        if name not in excluded_columns and len(table.distinct(name)) <= _MOST_FILTER_VALUES
    ]
    usable.sort(key=lambda name: not name.upper().endswith("FL"))
    names_slot, values_slot = st.columns(2)
    with names_slot:
        hint = (
            "Keep only some rows: a population flag such as SAFFL or ITTFL, one treatment arm, "
            "one assessor, one visit or one data cut."
        )
        names = select_several(FILTERS, topic.about("filters"), usable, [], hint, "No filter")
    where = {}
    for name in names:
        listing = table.subjects if table.subjects and name in table.subjects.columns else table
        values = sorted(listing.distinct(name))
        default = ["Y"] if "Y" in values and name.upper().endswith("FL") else []
        label, hint = f"Keep rows where {literal(name)} is", "Rows with other values are left out."
        with values_slot:
            kept = select_several(
                label, topic.about("where", name), values, default, hint, "Any value"
            )
        if kept:
            where[name] = tuple(kept)
    return where


def forget_lost_filters(topic: Topic, table: InputTable) -> list[str]:
    """The columns of those whose column, or all of whose values, the table no longer has."""
    chosen, lost = topic.about("filters").answer([]), []
    for name in chosen.value:
        kept = topic.about("where", name).answer([]).value
        if name not in table.columns or (kept and set(kept).isdisjoint(table.distinct(name))):
            lost.append(name)
    if lost:
        chosen.store([name for name in chosen.value if name not in lost])
    return lost


def _response_choices(
    topic: Topic,
    table: InputTable,
    column: str,
    parameter: dict[str, tuple[str, ...]],
    choices: Choices,
) -> Choices:
    cells = table.columns[column]
    # Offered before the other filters apply, so that changing those keeps the answer.
    values = sorted({cells[index] for index in rows_matching(table, parameter)})
    if not responses.is_categorical(values):
        return choices
    suggested = responses.suggest_responder_values(column, values)
    values_slot, switch_slot = st.columns(2, vertical_alignment="bottom")
    with values_slot:
        hint = "CR and PR for the ORR. A patient with any other value is a non-responder."
        options = values if suggested is not None else [*values, NO_RESPONDER]
        chosen = select_several(
            RESPONDER_VALUES,
            topic.about("values", column),
            options,
            suggested or [],
            hint,
            "Choose",
        )
    with switch_slot:
        excluded = exclusion(topic)
    # A patient of the subjects file may have no row, so its filters need not match one.
    of_patients = table.subjects.columns if table.subjects else {}
    of_rows = {name: kept for name, kept in choices.where.items() if name not in of_patients}
    present = {cells[index] for index in rows_matching(table, of_rows)}
    given = tuple(value for value in chosen if value in present)
    unanswered = suggested is None and not chosen
    return replace(
        choices, responder_values=None if unanswered else given, exclude_not_evaluable=excluded
    )


def exclusion(topic: Topic) -> bool:
    return control(
        topic.about("exclude").answer(False),
        st.toggle,
        "Leave out patients who are not evaluable",
        help="Patients whose response is NE, unknown or missing count as non-responders, as in "
        "an intention-to-treat analysis. Switch on to take them out of the denominator.",
    )


def select(
    label: str, topic: Topic, options: dict[str, str], default: str | None, hint: str
) -> Any:
    answer = topic.answer(default)
    return choice(answer, st.selectbox, label, options, help=hint, placeholder="Choose")


def select_several(
    label: str, topic: Topic, values: Sequence[str], default: list[str], hint: str, placeholder: str
) -> list[str]:
    answer, options = topic.answer(default), {value: value or "(empty)" for value in values}
    return choice(answer, st.multiselect, label, options, help=hint, placeholder=placeholder)

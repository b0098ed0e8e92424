"""The controls of the reading panel. Each starts at the reader's own suggestion.

`key` names the file and the choices made before, so that no answer outlives its question.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from basket.readers import responses
from basket.readers.choices import NO_COLUMN, Choices
from basket.readers.counts import columns
from basket.readers.counts.filters import rows_matching
from basket.readers.counts.patient_table import parameter_column, parameter_labels
from basket.readers.table import Table
from basket.readers.vocabulary import Role
from basket.ui.text import literal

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
_KINDS = {False: "A row for each cohort", True: "Patient-level data"}
_COLUMN_CONTROLS = {
    "cohort_column": ("Cohort", "The column that names each basket, such as the tumour type."),
    "responders_column": (
        "Responders",
        "The column with the number of responders. Cells such as 8/19 or 8 (42.1) will do.",
    ),
    "patients_column": (
        "Patients",
        "The denominator of the response rate. Whether that is enrolled, treated or evaluable "
        "patients is for your analysis plan to say.",
    ),
    "benchmark_column": (
        "Benchmark",
        "The column with the response rate that the drug must beat in each cohort, if any.",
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
_COHORT_TABLE = ("cohort_column", "responders_column", "patients_column", "benchmark_column")
_PATIENT_TABLE = ("cohort_column", "response_column", "patient_id_column", "benchmark_column")


def encoding(key: str) -> str | None:
    hint = "How the file stores letters. Change it if names show the wrong characters."
    return _select("Encoding", f"{key}-encoding", _ENCODINGS, "", hint) or None


def sheet(key: str, names: Sequence[str], suggested: str | None) -> str | None:
    hint = "The sheet of the workbook that holds the trial."
    return _select("Sheet", f"{key}-sheet", {name: name for name in names}, suggested, hint)


def kind(key: str, table: Table) -> bool:
    """Whether the table is patient-level."""
    hint = "Counts of responders by cohort, or patients' own responses, as in ADaM ADRS."
    suggested = _KINDS[columns.looks_patient_level(table)]
    options = {label: label for label in _KINDS.values()}
    return _select("Kind of table", f"{key}-kind", options, suggested, hint) == _KINDS[True]


def table_choices(key: str, table: Table, patient_level: bool) -> Choices:
    choices = Choices(patient_level=patient_level)
    options = _PATIENT_TABLE if patient_level else _COHORT_TABLE
    picked = {}
    for slot, option in zip(st.columns(len(options)), options, strict=True):
        suggested, candidates = columns.suggest(table, choices, option, patient_level)
        names = {name: name for name in (*candidates, *table.columns)}
        if columns.may_be_absent(option, patient_level):
            names[NO_COLUMN] = "(none)"
        label, hint = _COLUMN_CONTROLS[option]
        with slot:
            picked[option] = _select(label, f"{key}-{option}-{suggested}", names, suggested, hint)
        # A suggestion left alone reads exactly as the command does with no option.
        if picked[option] != suggested:
            choices = replace(choices, **{option: picked[option]})

    parameter = _parameter(key, table) if patient_level else {}
    private = [picked.get("patient_id_column"), *columns.with_role(table, Role.PATIENT_ID)]
    barred = [*private, parameter_column(table)] if patient_level else []
    choices = replace(choices, where=parameter | _filters(key, table, barred))
    awaits_parameter = not parameter and len(parameter_labels(table)) > 1
    if (response := picked.get("response_column")) and not awaits_parameter:
        choices = _response_choices(f"{key}-{parameter}", table, response, parameter, choices)
    return choices


def _parameter(key: str, table: Table) -> dict[str, tuple[str, ...]]:
    column, labels = parameter_column(table), parameter_labels(table)
    if column is None or len(labels) < 2:
        return {}
    options = {code: f"{code}: {labels[code]}".strip(": ") for code in sorted(labels)}
    hint = "The endpoint to analyse, usually the best overall response: one row for each patient."
    code = _select("Parameter (PARAMCD)", f"{key}-parameter", options, None, hint)
    return {} if code is None else {column: (code,)}


def _filters(key: str, table: Table, barred: Sequence[str | None]) -> dict[str, tuple[str, ...]]:
    usable = [
        name
        for name in table.columns
        if name not in barred and len(table.distinct(name)) <= _MOST_FILTER_VALUES
    ]
    usable.sort(key=lambda name: not name.upper().endswith("FL"))
    names_slot, values_slot = st.columns(2)
    with names_slot:
        hint = (
            "Keep only some rows: a population flag such as SAFFL or ITTFL, one assessor, "
            "one visit or one data cut."
        )
        names = _select_several("Filter by", f"{key}-filters", usable, [], hint, "No filter")
    where = {}
    for name in names:
        values = sorted(table.distinct(name))
        default = ["Y"] if "Y" in values and name.upper().endswith("FL") else []
        label, hint = f"Keep rows where {literal(name)} is", "Rows with other values are left out."
        with values_slot:
            kept = _select_several(label, f"{key}-where-{name}", values, default, hint, "Any value")
        if kept:
            where[name] = tuple(kept)
    return where


def _response_choices(
    key: str, table: Table, column: str, parameter: dict[str, tuple[str, ...]], choices: Choices
) -> Choices:
    cells = table.columns[column]
    # Offered before the other filters apply, so that changing those keeps the answer.
    values = sorted({cells[index] for index in rows_matching(table, parameter)})
    if not responses.is_categorical(values):
        return choices
    suggested = responses.suggest_responder_values(column, values)
    values_slot, switch_slot = st.columns(2, vertical_alignment="bottom")
    with values_slot:
        label = "Values that count as a response"
        hint = "Usually CR and PR. A patient with any other value is a non-responder."
        chosen = _select_several(
            label, f"{key}-values-{column}", values, suggested or [], hint, "Choose"
        )
    excluded = switch_slot.toggle(
        "Leave out patients who are not evaluable",
        key=f"{key}-exclude",
        help="Patients whose response is NE, unknown or missing count as non-responders, as in "
        "an intention-to-treat analysis. Switch on to take them out of the denominator.",
        persist_state="session",
    )
    present = {cells[index] for index in rows_matching(table, choices.where)}
    given = tuple(value for value in chosen if value in present)
    unanswered = suggested is None and not chosen
    return replace(
        choices, responder_values=None if unanswered else given, exclude_not_evaluable=excluded
    )


def _select(label: str, key: str, options: dict[str, str], default: str | None, hint: str) -> Any:
    return st.selectbox(
        label,
        list(options),
        index=None if default is None else list(options).index(default),
        format_func=options.__getitem__,
        key=key,
        help=hint,
        placeholder="Choose",
        persist_state="session",
    )


def _select_several(
    label: str, key: str, options: list[str], default: list[str], hint: str, placeholder: str
) -> list[str]:
    return st.multiselect(
        label,
        options,
        default=default,
        format_func=lambda value: value or "(empty)",
        key=key,
        help=hint,
        placeholder=placeholder,
        persist_state="session",
    )

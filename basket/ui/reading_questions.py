"""The reader's questions in the page's words, and the controls that only a question calls for."""

from dataclasses import replace

import streamlit as st

from basket.readers.choices import Choices, Doubt, NotEvaluable, Overlap, Question
from basket.ui import reading_controls as controls
from basket.ui.text import literal

_CONFIRMATION = "I have checked the counts; use them as they are"
_READING = "Rows that are cohorts"
_OTHER_ROWS = "Choose the rows to leave out"
_NOT_EVALUABLE = "Values that mean not evaluable"
_NONE = "(none of these)"
# By the option that a question names, the label of the control that sets it.
_LABELS = {option: label for option, (label, _) in controls.COLUMN_CONTROLS.items()} | {
    "encoding": controls.ENCODING,
    "sheet": controls.SHEET,
    "responder_values": controls.RESPONDER_VALUES,
    "where": controls.FILTERS,
    "leave_out": _READING,
    "not_evaluable_values": _NOT_EVALUABLE,
}


def worded(question: Question) -> str:
    """The question, and which control answers it."""
    if isinstance(question, Doubt):
        remedy = f'Correct the table or the columns used, or tick "{_CONFIRMATION}".'
        return f"{question.findings} {remedy}"
    option, _, values = question.option.partition(" ")
    column = values.strip('"').rpartition("=")[0]
    if option not in _LABELS:
        return question.question
    if option == "where" and column == "PARAMCD":
        remedy = f'Choose under "{controls.PARAMETER}".'
    elif option == "where" and column not in ("", "COLUMN"):
        remedy = f'Choose "{column}" under "{controls.FILTERS}", and then the values to keep.'
    elif option == "patients_column" and values:  # Only a tally can do without one.
        remedy = f'Choose under "{controls.WEIGHTS}".'
    elif option in ("responders_column", "patients_column"):
        remedy = f'Choose under "{_LABELS[option]}", or change "{controls.KIND}".'
    else:
        remedy = f'Choose under "{_LABELS[option]}".'
    return f"{question.question} {remedy}"


def has_own_control(question: Question) -> bool:
    return isinstance(question, Doubt | Overlap | NotEvaluable)


def ask(key: str, question: Question, choices: Choices) -> Choices | None:
    """Draws the question above its own control. Returns the choices once it is answered."""
    text = st.empty()
    if isinstance(question, Overlap):
        rows = _rows_to_leave_out(key, question)
        answered = None if rows is None else replace(choices, leave_out=rows)
    elif isinstance(question, NotEvaluable):
        values = _not_evaluable_values(key, question)
        answered = None if values is None else replace(choices, not_evaluable_values=values)
    else:
        answered = replace(choices, is_confirmed=True) if _is_confirmed(key) else None
    if answered is None:
        text.warning(literal(worded(question)))
    else:
        text.caption(
            literal(question.findings if isinstance(question, Doubt) else question.question)
        )
    return answered


def _rows_to_leave_out(key: str, question: Overlap) -> tuple[str, ...] | None:
    answers = {reading: rows for rows, reading in question.readings.items()}
    reading = st.radio(
        _READING,
        [*answers, _OTHER_ROWS],
        index=None,
        format_func=literal,
        key=f"{key}-reading",
        help="Each patient must be in one cohort only. A total or a subgroup that is kept as a "
        "cohort counts its patients twice.",
        persist_state="session",
    )
    if reading != _OTHER_ROWS:
        return None if reading is None else answers[reading]
    rows = st.multiselect(
        "Rows to leave out",
        question.rows,
        key=f"{key}-rows",
        help="Totals, subgroups and any other rows that are not cohorts.",
        placeholder="Choose",
        persist_state="session",
    )
    return tuple(rows) or None


def _not_evaluable_values(key: str, question: NotEvaluable) -> tuple[str, ...] | None:
    values = st.multiselect(
        _NOT_EVALUABLE,
        [*question.candidates, _NONE],
        key=f"{key}-not-evaluable",
        help="These patients leave the denominator, with those whose response is NE or missing. "
        "The others stay in it as non-responders.",
        placeholder="Choose",
        persist_state="session",
    )
    return tuple(value for value in values if value != _NONE) if values else None


def _is_confirmed(key: str) -> bool:
    hint = "Reads the table as the controls below say. The report will state the disagreement."
    return st.checkbox(_CONFIRMATION, key=f"{key}-confirmed", help=hint, persist_state="session")

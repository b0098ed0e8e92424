"""The reader's questions in the page's words, and the controls that only a question calls for."""

from dataclasses import replace

import streamlit as st

from basket.readers.choices import (
    Choices,
    ClosedQuestion,
    DiscrepancyQuestion,
    NotEvaluableQuestion,
    OverlapQuestion,
    Question,
)
from basket.ui.reading import controls
from basket.ui.reading.controls import Topic
from basket.ui.widgets.inputs import choice, control
from basket.ui.widgets.text import literal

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
    "change_column": controls.TUMOUR_CHANGE,
    "time_column": controls.TIMES,
    "leave_out": _READING,
    "not_evaluable_values": _NOT_EVALUABLE,
}


def worded(question: Question) -> str:
    """The question, and which control answers it."""
    if isinstance(question, DiscrepancyQuestion):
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
        remedy = f'Choose under "{controls.FREQUENCY}".'
    elif option in ("responders_column", "patients_column"):
        remedy = f'Choose under "{_LABELS[option]}", or change "{controls.KIND}".'
    else:
        remedy = f'Choose under "{_LABELS[option]}".'
    return f"{question.question} {remedy}"


def has_own_control(question: Question) -> bool:
    kinds = DiscrepancyQuestion, OverlapQuestion, NotEvaluableQuestion, ClosedQuestion
    return isinstance(question, kinds)


def ask(topic: Topic, question: Question, choices: Choices) -> Choices | None:
    """Draws the question above its own control. Returns the choices once it is answered."""
    text = st.empty()
    if isinstance(question, OverlapQuestion):
        rows = _rows_to_leave_out(topic, question)
        answered = None if rows is None else replace(choices, leave_out=rows)
    elif isinstance(question, NotEvaluableQuestion):
        values = _not_evaluable_values(topic, question)
        answered = None if values is None else replace(choices, not_evaluable_values=values)
    elif isinstance(question, ClosedQuestion):
        answered = _one_of(topic, question, choices)
    else:
        answered = replace(choices, is_confirmed=True) if _is_confirmed(topic) else None
    if answered is None:
        text.warning(literal(worded(question)))
    else:
        text.caption(
            literal(
                question.findings
                if isinstance(question, DiscrepancyQuestion)
                else question.question
            )
        )
    return answered


def _one_of(topic: Topic, question: ClosedQuestion, choices: Choices) -> Choices | None:
    # A label counts the events, and so changes with the filters. The answer must outlast that.
    answers = {each.usage: each for each in question.answers}
    labels = {key: literal(each.label) for key, each in answers.items()}
    hint = "The data do not settle this, and a wrong guess would give wrong results."
    picked = choice(topic.answer(None), st.radio, literal(question.label), labels, help=hint)
    return None if picked is None else answers[picked].added_to(choices)


def _rows_to_leave_out(topic: Topic, question: OverlapQuestion) -> tuple[str, ...] | None:
    answers = {reading: rows for rows, reading in question.alternatives.items()}
    reading = choice(
        topic.about("reading").answer(None),
        st.radio,
        _READING,
        {each: literal(each) for each in (*answers, _OTHER_ROWS)},
        help="Each patient must be in one cohort only. A total or a subgroup that is kept as a "
        "cohort counts its patients twice.",
    )
    if reading != _OTHER_ROWS:
        return None if reading is None else answers[reading]
    label, hint = "Rows to leave out", "Totals, subgroups and any other rows that are not cohorts."
    rows = controls.select_several(label, topic.about("rows"), question.rows, [], hint, "Choose")
    return tuple(rows) or None


def _not_evaluable_values(topic: Topic, question: NotEvaluableQuestion) -> tuple[str, ...] | None:
    hint = (
        "These patients leave the denominator, with those whose response is NE or missing. "
        "The others stay in it as non-responders."
    )
    options, topic = [*question.candidates, _NONE], topic.about("not-evaluable")
    values = controls.select_several(_NOT_EVALUABLE, topic, options, [], hint, "Choose")
    return tuple(value for value in values if value != _NONE) if values else None


def _is_confirmed(topic: Topic) -> bool:
    hint = "Reads the table as the controls below say. The report will state the disagreement."
    return control(topic.about("confirmed").answer(False), st.checkbox, _CONFIRMATION, help=hint)

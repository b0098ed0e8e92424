"""Each patient's best overall response, as a study report lists them."""

import re
from collections.abc import Sequence

import numpy as np

from basket.core.words import counted
from basket.endpoints.response.trial import DEFAULT_RESPONSE_NAME
from basket.readers import responses
from basket.readers.choices import Choices, faults_in, quoted
from basket.readers.efficacy.outcomes import Outcome
from basket.readers.efficacy.patient_data import Responses
from basket.readers.efficacy.population import Population
from basket.readers.patients import response_counts
from basket.readers.table import InputTable
from basket.readers.tables import response_name
from basket.readers.vocabulary import Category, category, words

COMPLETE = "Complete response (CR)"
PARTIAL = "Partial response (PR)"
STABLE = "Stable disease (SD)"
NON_CR_NON_PD = "Non-CR/non-PD"
PROGRESSIVE = "Progressive disease (PD)"
NOT_EVALUABLE = "Not evaluable"

_USUAL = {
    Category.COMPLETE: COMPLETE,
    Category.PARTIAL: PARTIAL,
    Category.STABLE: STABLE,
    Category.PROGRESSIVE: PROGRESSIVE,
}
_AT_LEAST_STABLE = (
    *(Category.COMPLETE, Category.PARTIAL, Category.OTHER_RESPONSE),
    *(Category.LESSER_RESPONSE, Category.STABLE),
)
_SAYS_PROGRESSION = re.compile(r"\b(?:i[uc]|ir|i)?pd\b|progress")


def read_responses(
    outcome: Outcome, population: Population, choices: Choices
) -> tuple[Responses, list[str], list[str]]:
    """The responses, sentences on how they were counted, and warnings."""
    column = outcome.column
    records, patients = population.among(outcome.records)
    cells = np.full(len(population), "", object)
    cells[patients] = records.table.columns[column]
    everyone = InputTable({column: cells.tolist()}, range(len(cells)), records.table.headers)
    with faults_in(records.place):
        responding, not_evaluable, how_counted = response_counts.classify_responses(
            everyone, column, choices
        )
    name = response_name.of_values(records.table, column, responding)
    derivation = [f"Responses are from {records.described(column)}."]
    if not choices.response_column and not records.code:
        derivation += response_counts.other_responses(records.table, column)
    warnings = []
    if absent := len(population) - len(patients):
        warnings.append(
            f"{records.described(column)} has no record for {counted(absent, 'patient')} of "
            f"{len(population):,}, who are taken as not evaluable. Check that the population and "
            "the data cut are the right ones."
        )
    derivation += [*how_counted, *name.notices]

    values = everyone.distinct(column)
    labels = {value: _label(value, not_evaluable) for value in values}
    categories: tuple[str, ...] = ()
    position = has_control = None
    assessed = [x for x in values if x not in not_evaluable and not responses.is_yes_or_no(x)]
    if set(labels.values()) & set(_USUAL.values()) or len(assessed) > 2:
        categories = _in_order(labels, responding)
        position_of = {value: categories.index(label) for value, label in labels.items()}
        position = np.array([position_of[cell] for cell in cells], int)
        control = {x: _controls_disease(x, responding, not_evaluable) for x in values}
        if unclear := [value for value in values if control[value] is None]:
            derivation.append(
                f"There is no disease control rate, as {quoted(unclear)} may or may not be at "
                "least stable disease."
            )
        else:
            has_control = np.array([control[cell] for cell in cells], bool)
    left_out = not_evaluable if choices.exclude_not_evaluable else []
    found = Responses(
        name=choices.response_name or name.name,
        is_responder=np.array([cell in responding for cell in cells], bool),
        is_counted=np.array([cell not in left_out for cell in cells], bool),
        categories=categories,
        category=position,
        has_disease_control=has_control,
        is_objective=name.name == DEFAULT_RESPONSE_NAME,
        not_evaluable_left_out=choices.exclude_not_evaluable,
    )
    return found, derivation, warnings


def _label(value: str, not_evaluable: Sequence[str]) -> str:
    if value in not_evaluable:
        return NOT_EVALUABLE
    said = "".join(words(value))
    if said == "noncrnonpd":
        return NON_CR_NON_PD
    kind = category(value)
    if said == "none":  # It may mean no response, or no assessment.
        return f'Recorded as "{value}"'
    return _USUAL[kind] if kind in _USUAL and said != "ned" else value


def _in_order(labels: dict[str, str], responding: Sequence[str]) -> tuple[str, ...]:
    """If any of RECIST's categories is there, all have a row. Others keep the data's names."""
    others = sorted(set(labels.values()) - {*_USUAL.values(), NON_CR_NON_PD, NOT_EVALUABLE})
    if set(labels.values()).isdisjoint(_USUAL.values()):
        return (*sorted(others, key=lambda each: each not in responding), NOT_EVALUABLE)
    return (
        *(COMPLETE, PARTIAL, *(each for each in others if each in responding), STABLE),
        *([NON_CR_NON_PD] if NON_CR_NON_PD in labels.values() else []),
        *(PROGRESSIVE, *(each for each in others if each not in responding), NOT_EVALUABLE),
    )


def _controls_disease(
    value: str, responding: Sequence[str], not_evaluable: Sequence[str]
) -> bool | None:
    """None if the value does not tell, as "SD/PD" does not."""
    if value in not_evaluable or responses.is_reason_for_none(value):
        return False
    if value in responding or category(value) in _AT_LEAST_STABLE:
        return True
    is_stable = response_name.says_stable(value)
    progressed = bool(_SAYS_PROGRESSION.search(" ".join(words(value))))
    return None if is_stable == progressed else is_stable

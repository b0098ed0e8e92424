"""Which columns of patient-level data hold the cohort and the response."""

from typing import NamedTuple

from basket.core.errors import InputError
from basket.readers.choices import Choices
from basket.readers.cohorts import categories
from basket.readers.patients.other_endpoints import check_not_time_to_event
from basket.readers.table import InputTable
from basket.readers.tables import columns, identifiers
from basket.readers.tables.counts import benchmark_column
from basket.readers.vocabulary import Role


class ResponseColumns(NamedTuple):
    """`benchmark` is "" where no column gives it."""

    cohort: str
    response: str
    benchmark: str


def choose_response_columns(table: InputTable, choices: Choices) -> ResponseColumns:
    if not choices.response_column:
        check_not_time_to_event(table)
    chosen = ResponseColumns(
        cohort=columns.choose(table, choices, "cohort_column", patient_level=True),
        response=columns.choose(table, choices, "response_column", patient_level=True),
        benchmark=benchmark_column(table, choices, patient_level=True),
    )
    identifying = columns.with_role(table, Role.PATIENT_ID)
    identifiers.check_not_reported(table, identifying, chosen, choices)
    if chosen.cohort == chosen.response:
        raise InputError(f'"{chosen.cohort}" cannot be both the cohort and the response.')
    return chosen


def with_indicator_sum(table: InputTable) -> InputTable:
    """Gives patients who have a 0 or 1 for each of CR and PR a column for either."""
    usual = list(categories.categories(table, *categories.CR_AND_PR))
    are_flags = all(map(table.is_flag, usual))
    if len(usual) != 2 or not are_flags or columns.with_role(table, Role.RESPONSE, Role.RESPONDERS):
        return table
    pairs = zip(*(table.columns[name] for name in usual), strict=True)
    return table.with_column("CR + PR", [str(int("1" in pair)) for pair in pairs])

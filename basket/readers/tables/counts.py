"""The counts that either kind of table gave, and the last step to a validated Trial."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from basket.core.cohorts import one_each
from basket.core.errors import InputError
from basket.endpoints.response.trial import Trial, benchmark_fault, find_problems
from basket.readers.cells import cell_text, is_percentage, parse_rate
from basket.readers.choices import NO_COLUMN, Choices
from basket.readers.table import InputTable
from basket.readers.tables import columns
from basket.readers.tables.response_name import ResponseName
from basket.readers.vocabulary import says_percent


class CohortRow(NamedTuple):
    """One cohort as read. A count that could not be read stays as its text."""

    name: str
    responders: Any
    patients: Any
    benchmark: str
    place: str
    row: int = 0

    @property
    def label(self) -> str:
        return f"{self.place} ({self.name})" if self.name else self.place

    @property
    def counts(self) -> tuple[Any, Any]:
        return self.responders, self.patients

    @property
    def has_counts(self) -> bool:
        responders, patients = self.responders, self.patients
        return type(responders) is int and type(patients) is int and min(responders, patients) >= 0


class DerivedCounts(NamedTuple):
    """The cohorts before validation, the account of their derivation, and faults found so far."""

    cohorts: list[CohortRow]
    benchmark_column: str
    derivation: list[str]
    problems: list[str]
    # What each column used stands for, and the numbers of the rows used.
    roles: dict[str, str]
    rows: Sequence[int]
    response_name: ResponseName


def benchmark_column(table: InputTable, choices: Choices, patient_level: bool) -> str:
    if choices.benchmark is None:
        return columns.choose(table, choices, "benchmark_column", patient_level)
    if choices.benchmark_column:
        raise InputError("Give a benchmark or a benchmark column, not both.")
    return NO_COLUMN


def build_trial(counts: DerivedCounts, choices: Choices, derivation: Sequence[str]) -> Trial:
    """`derivation` is what was said of the file."""
    fields = list(zip(*counts.cohorts, strict=True)) or [()] * len(CohortRow._fields)
    names, responders, patients, written, places, _ = fields
    rates, sources, faults = read_benchmarks(written, counts.benchmark_column, choices)
    derivation = [*derivation, *counts.derivation, *counts.response_name.notices, *sources]
    problems = [*counts.problems, *faults]
    if problems := find_problems(names, responders, patients, rates, places) + problems:
        raise InputError(*problems)
    name = counts.response_name.name if choices.response_name is None else choices.response_name
    return Trial(names, responders, patients, rates, tuple(derivation), response_name=name)


def read_benchmarks(
    written: Sequence[str], column: str, choices: Choices
) -> tuple[tuple[Any, ...] | None, list[str], list[str]]:
    """The user's benchmarks or else those `written` for each cohort, their source, and faults.

    One that is written and is no rate stays as its text.
    """
    if choices.benchmark is not None:
        given = [_rate(cell_text(value)) for value in one_each(choices.benchmark, 1)]
        source = ["The benchmark was given by the user, not read from the table."]
        if faults := [f"As given, {fault}." for fault in map(benchmark_fault, given) if fault]:
            return None, source, list(dict.fromkeys(faults))
        return tuple(given * len(written) if len(given) == 1 else given), source, []
    if not any(written):
        return None, [], []
    source = [f'Benchmarks are from "{column}".']
    if says_percent(column) and any(map(_may_be_proportion, written)):
        fault = (
            f'"{column}" is headed as a percentage but holds values below 1, which may be '
            "proportions. Write each with its % sign, or take the % out of the header."
        )
        return None, source, [fault]
    return tuple(_rate(cell, says_percent(column)) for cell in written), source, []


def _rate(text: str, in_percent: bool = False) -> Any:
    rate = parse_rate(text, in_percent)
    return text if rate is None else rate


def _may_be_proportion(text: str) -> bool:
    return not is_percentage(text) and 0 < (parse_rate(text) or 0) < 1

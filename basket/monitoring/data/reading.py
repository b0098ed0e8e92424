"""The data so far: a trial as the reader counts it, with its pending patients set apart."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from basket.core.arrays import Array
from basket.core.errors import InputError, raise_any
from basket.core.words import counted
from basket.endpoints.response.trial import Trial, count_fault
from basket.readers import read_table, responses
from basket.readers.cells import is_dash, match_key, parse_count
from basket.readers.choices import Choices, Question, as_cells, quoted
from basket.readers.formats.sources import Source
from basket.readers.patients.response_columns import with_indicator_sum
from basket.readers.table import InputTable
from basket.readers.table_kind import is_patient_level
from basket.readers.table_to_trial import derive_trial
from basket.readers.tables import columns
from basket.readers.tables.counts import DerivedCounts

# Among `pending_values`, it stands for a response that is empty or has no row.
MISSING = "missing"

_PENDING = re.compile(
    r"(n |no\.? |number |outcomes? |responses? )?"
    r"(pending|too[ _]early|not yet( assessed| evaluated| evaluable)?|awaiting( \w+)+)(,? \(?n\)?)?"
)
_WITH_OUTCOME = re.compile(r"eval|assess|outcome")
_EVERYONE = re.compile(r"enrol|treated|dosed|accrued|recruited|total")


@dataclass(frozen=True)
class TrialSoFar(Trial):
    """`patients` are those whose outcome is known. The other counts are beyond them."""

    pending: tuple[int, ...] = ()
    not_evaluable: tuple[int, ...] = ()
    missing: int = 0
    """Patients with no response recorded, who were not taken as pending."""

    @classmethod
    def of(cls, trial: Trial) -> "TrialSoFar":
        if isinstance(trial, cls):
            return trial
        nobody = (0,) * len(trial)
        return cls(**vars(trial), pending=nobody, not_evaluable=nobody)


def read_so_far(
    source: Source, *, pending_values: str | Iterable[str] | None = None, **options: Any
) -> TrialSoFar:
    """`options` are those of `read_trial`."""
    values = None if pending_values is None else as_cells(pending_values)
    return derive_so_far(*read_table(source, **options), values)[0]


def derive_so_far(
    table: InputTable, choices: Choices, pending_values: Sequence[str] | None = None
) -> tuple[TrialSoFar, DerivedCounts]:
    """`pending_values` are responses, or a table of cohorts' headers, beyond the usual words.

    If they are given and empty, nothing marks a pending patient.
    """
    if len(table) and is_patient_level(table, choices):
        return _from_patients(table, replace(choices, patient_level=True), pending_values)
    return _from_cohorts(table, choices, pending_values)


def _from_patients(
    table: InputTable, choices: Choices, given: Sequence[str] | None
) -> tuple[TrialSoFar, DerivedCounts]:
    table = with_indicator_sum(table)
    column = columns.choose(table, choices, "response_column", patient_level=True)
    values = list(table.distinct(column))
    if table.subjects and "" not in values:
        values.append("")  # The response of a subject with no row.
    waiting = _pending_among(values, given, "response")
    choices = replace(choices, pending_values=tuple(waiting))
    if waiting and choices.responder_values is None:
        others = [value for value in values if value not in waiting]
        suggested = responses.suggest_responder_values(column, others)
        choices = replace(choices, responder_values=None if suggested is None else tuple(suggested))
    if both := set(map(match_key, waiting)) & set(map(match_key, choices.responder_values or ())):
        raise InputError(f"{quoted(sorted(both))} cannot be both a response and pending.")
    trial, counts = derive_trial(table, choices)

    everyone = replace(choices, exclude_not_evaluable=False)

    def patients_with(some: Sequence[str]) -> Array:
        total = np.zeros(len(trial), int)
        for value in some:
            total += _with_response(table, everyone, value)
        return total

    left_out = [
        v for v in waiting if choices.exclude_not_evaluable and responses.is_not_evaluable(v)
    ]
    pending, pending_left_out = patients_with(waiting), patients_with(left_out)
    outcomes = trial.patients - (pending - pending_left_out)
    enrolled = derive_trial(table, everyone)[0] if choices.exclude_not_evaluable else trial
    missing = patients_with([v for v in values if responses.is_missing(v) and v not in waiting])
    told = (
        f"Taken from the above as pending, with {quoted([v or 'empty' for v in waiting])}: "
        f"{counted(int(pending.sum()), 'patient')}."
    )
    so_far = _so_far(trial, outcomes, pending, enrolled.patients - outcomes - pending, told)
    return replace(so_far, missing=int(missing.sum())), counts


def _with_response(table: InputTable, choices: Choices, value: str) -> Array | int:
    """By cohort. They are counted as the responders are, under the same filters."""
    try:
        return np.array(
            derive_trial(table, replace(choices, responder_values=(value,)))[0].responders
        )
    except Question as question:
        if question.option != "responder_values":
            raise
        return 0  # The filters left no such patient.


def _from_cohorts(
    table: InputTable, choices: Choices, given: Sequence[str] | None
) -> tuple[TrialSoFar, DerivedCounts]:
    headers = _pending_among(list(table.columns), given, "column")
    rest = replace(
        table,
        columns={name: cells for name, cells in table.columns.items() if name not in headers},
        headers={name: text for name, text in table.headers.items() if name not in headers},
    )
    trial, counts = derive_trial(rest, choices)
    enrolled = trial
    if choices.exclude_not_evaluable:
        enrolled = derive_trial(rest, replace(choices, exclude_not_evaluable=False))[0]
    outcomes, not_evaluable = (
        np.array(trial.patients),
        np.subtract(enrolled.patients, trial.patients),
    )

    pending = np.zeros(len(trial), int)
    for header in headers:
        pending += _column_of_counts(table, header, counts.rows)
    told = f"Pending patients are from {quoted(headers)}"
    if pending.any() and _counts_pending_too(counts, headers):
        outcomes, told = outcomes - pending, f"{told}, and were taken out of the patients"
    counts = counts._replace(roles=counts.roles | dict.fromkeys(headers, "pending"))
    return _so_far(trial, outcomes, pending, not_evaluable, f"{told}."), counts


def _pending_among(present: Sequence[str], given: Sequence[str] | None, kind: str) -> list[str]:
    wanted = set(map(match_key, filter(None, given or ())))
    if given is not None and not wanted:
        return []
    if unknown := sorted(wanted - {MISSING, *map(match_key, present)}):
        raise InputError(f"No {kind} is {quoted(unknown)}, so that cannot mark pending patients.")
    takes_missing = MISSING in wanted and kind == "response"
    return [
        each
        for each in present
        if _PENDING.fullmatch(each.casefold())
        or match_key(each) in wanted
        or (takes_missing and responses.is_missing(each))
    ]


def _column_of_counts(table: InputTable, header: str, rows: Sequence[int]) -> list[int]:
    found, problems = [], []
    for index in map(list(table.numbers).index, rows):
        cell = table.columns[header][index]
        count = parse_count("0" if not cell or is_dash(cell) else cell)
        value: Any = count.value if count else cell
        if fault := count_fault("pending patients", value):
            problems.append(f"{table.place(index)}: {fault}.")
        found.append(value)
    raise_any(problems)
    return list(map(int, found))


def _counts_pending_too(counts: DerivedCounts, pending: Sequence[str]) -> bool:
    """Whether the column of patients holds the pending ones. Only its header can tell."""
    headers = [name for name, role in counts.roles.items() if role == "patients"]
    words = " ".join(headers).casefold()
    if len(headers) != 1 or _WITH_OUTCOME.search(words):  # A sum of categories has outcomes only.
        return False
    if _EVERYONE.search(words):
        return True
    raise InputError(
        f'Does {quoted(headers)} include the patients in {quoted(pending)}? Head it "Enrolled" if '
        'it does, and "Evaluable" if it does not.'
    )


def _so_far(
    trial: Trial, outcomes: Array, pending: Array, not_evaluable: Array, told: str
) -> TrialSoFar:
    raise_any(
        f"{name} has more responders and pending patients than patients."
        for name, r, n in zip(trial.cohorts, trial.responders, outcomes, strict=True)
        if r > n
    )
    return TrialSoFar(
        trial.cohorts,
        trial.responders,
        tuple(outcomes),
        trial.benchmark,
        (*trial.derivation, told) if pending.any() else trial.derivation,
        pending=tuple(pending.tolist()),
        not_evaluable=tuple(not_evaluable.tolist()),
    )

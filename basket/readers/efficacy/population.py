"""The patients to summarise, with their cohorts, whichever data sets they are in.

A list of subjects, such as ADSL, gives them all. Without one they are those who have a record.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array
from basket.core.cohorts import name_fault
from basket.core.errors import InputError, raise_any
from basket.core.words import counted
from basket.readers.cells import match_key, parse_number
from basket.readers.choices import NO_COLUMN, Choices, Question, faults_in, quoted
from basket.readers.efficacy.data_sets import Records
from basket.readers.patients import populations, response_counts, subjects
from basket.readers.responses import is_missing
from basket.readers.table import InputTable, rows_named
from basket.readers.tables import arms, columns, identifiers
from basket.readers.tables.cohort_spellings import one_spelling_each
from basket.readers.tables.filters import Filters, apply_filters
from basket.readers.vocabulary import Role

ONE_COHORT = "All patients"
# Names that no file can have, for columns of the list of patients.
_KEY, _SOURCE, _COHORT = "\0key", "\0source", "\0cohort"


@dataclass(frozen=True, eq=False)
class Population:
    table: InputTable
    """A row for each patient."""
    rows_of: dict[str, list[int]]
    """By cohort, in a report's order."""
    derivation: list[str]
    warnings: list[str]

    def __len__(self) -> int:
        return len(self.table)

    def among(self, records: Records) -> tuple[Records, Array]:
        """Those of the records that are of these patients, and the patient of each."""
        position = {key: row for row, key in enumerate(self.table.columns[_KEY])}
        patients = np.array([position.get(key, -1) for key in _keys(records)], int)
        if (patients >= 0).all():
            return records, patients
        kept = np.flatnonzero(patients >= 0)
        return replace(records, table=records.table.take(kept.tolist())), patients[kept]


def choose_population(
    used: Sequence[Records],
    subject_list: Records | None,
    outcome_columns: Sequence[str],
    where: Filters,
    choices: Choices,
) -> Population:
    """`used` hold the outcomes. `where` are the filters on patients."""
    everyone, incomplete = _list_patients(used, subject_list)
    identifier = (subject_list or used[0]).identifier
    visible = everyone.without([_KEY, _SOURCE])
    cohort = NO_COLUMN
    if choices.cohort_column != NO_COLUMN:
        cohort = _cohort_column(visible, used, choices)
    identifying = [*columns.with_role(visible, Role.PATIENT_ID), identifier]
    identifiers.check_not_reported(visible, identifying, [cohort], Choices())
    for name in where:
        if (column := visible.find(name, "where")) in incomplete:
            raise InputError(
                f'"{column}" is not known for every patient, as some have no record where it '
                "stands. Filter by a column of the subjects, such as ADSL, or add this one to it."
            )

    kept, derivation = apply_filters(everyone, where, "patients")
    if cohort:
        _check_cohorts(kept, cohort)
        kept, respelled = one_spelling_each(kept, cohort)
        derivation += [*response_counts.other_groupings(visible, cohort, choices), *respelled]
    grouped = kept.without([_KEY, _SOURCE])
    if not cohort:
        grouped = grouped.with_column(cohort := _COHORT, [ONE_COHORT] * len(kept))
        visible = visible.with_column(cohort, [ONE_COHORT] * len(visible))
    rows_of = response_counts.rows_by_cohort(grouped, cohort)
    raise_any(f"A cohort's name {fault}." for fault in map(name_fault, rows_of) if fault)
    derivation += arms.check_not_pooled(
        visible, grouped, cohort, [*outcome_columns, identifier], where
    )
    warnings = list(populations.outside_population(grouped, cohort))
    if unknown := list(filter(is_missing, rows_of)):
        warnings.append(
            f"{quoted(unknown)} is taken for a cohort, though it may mean that none is known. If "
            "so, filter those patients out."
        )
    if cohort != _COHORT:
        warnings += _other_cohorts(kept, cohort, used)
    derivation.insert(0, _columns_used(cohort, identifier))
    ordered = {name: rows_of[name] for name in _in_order(grouped, cohort)}
    return Population(kept, ordered, derivation, warnings)


def _columns_used(cohort: str, identifier: str) -> str:
    cohorts = "one cohort" if cohort == _COHORT else f'cohorts from "{cohort}"'
    if identifier:
        return f'Read as patient-level data: {cohorts}; patients identified by "{identifier}".'
    return (
        f"Read as patient-level data: {cohorts}; each row taken as one patient, as no column "
        "identifies them."
    )


def _keys(records: Records) -> list[str]:
    if not records.identifier:
        return list(map(str, records.table.numbers))
    key_of = {each: match_key(each) for each in records.table.distinct(records.identifier)}
    return [key_of[each] for each in records.table.columns[records.identifier]]


def _list_patients(
    used: Sequence[Records], subject_list: Records | None
) -> tuple[InputTable, set[str]]:
    """A row for each patient, and those of its columns that some patients have no value of."""
    row_of: dict[str, int] = {}
    numbers: list[int] = []
    sources: list[str] = []
    keyed = [(each, _keys(each)) for each in dict.fromkeys([*filter(None, [subject_list]), *used])]
    for records, keys in keyed:
        new = {
            key: n for key, n in zip(keys, records.table.numbers, strict=True) if key not in row_of
        }
        if row_of and new:
            _check_may_add(records, keys, new, subject_list, keyed[0][0])
        row_of |= {key: row for row, key in enumerate(new, len(row_of))}
        numbers += new.values()
        sources += [records.data_set.name] * len(new)

    cells: dict[str, list[str | None]] = {}
    headers, spelled = {_KEY: _KEY, _SOURCE: _SOURCE}, dict[str, str]()
    for records, keys in keyed:
        rows = [row_of[key] for key in keys]
        for column in _of_patients(records):
            name = spelled.setdefault(column.casefold(), column)
            headers.setdefault(name, records.table.headers[column])
            known = cells.setdefault(name, [None] * len(row_of))
            if None in known:
                for row, cell in zip(rows, records.table.columns[column], strict=True):
                    known[row] = cell if known[row] is None else known[row]
    incomplete = {name for name, known in cells.items() if None in known}
    listed: dict[str, Sequence[str]] = {n: [x or "" for x in known] for n, known in cells.items()}
    listed |= {_KEY: list(row_of), _SOURCE: sources}
    return InputTable(listed, numbers, headers), incomplete


def _check_may_add(
    records: Records, keys: list[str], new: dict[str, int], subjects: Records | None, first: Records
) -> None:
    advice = "Check that they are of one trial and data cut, and write identifiers alike."
    with faults_in(records.place):
        if subjects:
            rows = rows_named(sorted(new.values()))
            raise InputError(
                f'{subjects.data_set.name} has no "{records.identifier}" for {rows}. {advice}'
            )
        if len(new) == len(set(keys)) and records.data_set is not first.data_set:
            raise InputError(f"None of its patients is in {first.data_set.name}. {advice}")


def _of_patients(records: Records) -> list[str]:
    """The columns that describe a patient, and not one record."""
    table = records.table
    if not records.identifier or len(table.distinct(records.identifier)) == len(table):
        return [
            n for n in table.columns if not (records.code and subjects.is_of_a_record(table, n))
        ]
    return [
        name
        for name in table.columns
        if not subjects.is_of_a_record(table, name)
        and table.is_constant(name, within=records.identifier)
    ]


def _cohort_column(everyone: InputTable, used: Sequence[Records], choices: Choices) -> str:
    given = choices.cohort_column
    if (
        given
        and not everyone.column_named(given)
        and any(x.table.column_named(given) for x in used)
    ):
        raise InputError(f'"{given}" cannot be the cohort: a patient has several values of it.')
    if not given and not columns.with_role(everyone, Role.COHORT):
        remedy = f"The columns are {quoted(list(everyone.columns), most=40)}."
        if used[0].code:
            remedy = "Add ADSL, if it has them."
        raise Question(
            f"Which column holds the cohorts? {remedy}",
            'cohort_column COLUMN, or "" for one cohort',
        )
    return columns.choose(everyone, choices, "cohort_column", patient_level=True)


def _check_cohorts(patients: InputTable, cohort: str) -> None:
    empty: dict[str, list[int]] = {}
    for row, name in enumerate(patients.columns[cohort]):
        if not name:
            empty.setdefault(patients.columns[_SOURCE][row], []).append(patients.numbers[row])
    for source, numbers in empty.items():
        with faults_in(source):
            raise InputError(
                f'"{cohort}" is empty in {rows_named(numbers)}. Fill it in, or filter.'
            )


def _other_cohorts(patients: InputTable, cohort: str, used: Sequence[Records]) -> list[str]:
    """Two data sets may disagree on a patient's cohort."""
    if len({*patients.distinct(_SOURCE), *(each.data_set.name for each in used)}) == 1:
        return []
    taken = dict(zip(patients.columns[_KEY], patients.columns[cohort], strict=True))
    differing: dict[str, set[str]] = {}
    for records in used:
        if column := records.table.column_named(cohort):
            for key, own in zip(_keys(records), records.table.columns[column], strict=True):
                if own and own.casefold() != taken.get(key, own).casefold():
                    differing.setdefault(records.data_set.name, set()).add(key)
    return [
        f'{name} gives {counted(len(keys), "patient")} another "{cohort}" than the one that was '
        f"used, from {quoted(patients.distinct(_SOURCE)[:1])}. Check that the data are of one cut."
        for name, keys in differing.items()
    ]


def _in_order(patients: InputTable, cohort: str) -> list[str]:
    """By ADaM's numbers for them, as COHORTN gives for COHORT, or else by name."""
    names = patients.distinct(cohort)
    numbered = patients.column_named(f"{cohort}N")
    if numbered and patients.is_constant(numbered, within=cohort):
        cells = dict(zip(patients.columns[cohort], patients.columns[numbered], strict=True))
        numbers = {name: parse_number(cell) for name, cell in cells.items()}
        if None not in numbers.values():
            return sorted(names, key=lambda name: numbers[name] or 0)

    def by_name(name: str) -> tuple[bool, list[str]]:
        # "Cohort 2" comes before "Cohort 10", and "Other" last.
        parts = [x.zfill(12) if x.isdecimal() else x for x in re.split(r"(\d+)", name.casefold())]
        return name.casefold().startswith("other"), parts

    return sorted(names, key=by_name)

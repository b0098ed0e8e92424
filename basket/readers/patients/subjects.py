"""Join responses to a file with a row for each patient, such as ADSL or DM."""

import re
from collections.abc import Sequence
from dataclasses import replace

from basket.core.errors import InputError
from basket.core.words import counted
from basket.readers.cells import match_key
from basket.readers.choices import Question, quoted
from basket.readers.patients.populations import is_population_flag
from basket.readers.table import InputTable, rows_named
from basket.readers.tables import columns, identifiers
from basket.readers.tables.filters import Filters, apply_filters
from basket.readers.vocabulary import Role

# These describe a record, even where each patient happens to have one value.
_OF_A_RECORD = re.compile(
    r"param.*|parcat.*|a?visit.*|aval.*|anl\d+fl|rs[a-z]+|a?eval(?:id|uator)?|assessor|reviewer"
    r"|reader|domain|a?d[ty]|parqual|treval.*|ablfl|cnsr|p?chg",
    re.IGNORECASE,
)


def with_subjects(table: InputTable, subjects: InputTable, identifier: str | None) -> InputTable:
    """The responses with their patients' columns, and the list of patients in `subjects`."""
    if not len(subjects) or subjects.short_rows:
        raise InputError("The subjects file has no patients, or rows with too few cells.")
    own, theirs = identifier_columns(table, subjects, identifier)
    check_one_row_each(subjects, theirs)
    rows = {match_key(patient): row for row, patient in enumerate(subjects.columns[theirs])}
    matches = [rows.get(match_key(patient)) for patient in table.columns[own]]
    same = {name.casefold(): name for name in table.columns}
    joined, subject_columns = dict(table.columns), {own: subjects.columns[theirs]}
    differing = []
    for name, cells in subjects.columns.items():
        column = same.get(name.casefold(), name)
        if name == theirs or column == own or (column in joined and is_of_a_record(table, column)):
            continue
        subject_columns[column] = cells
        given = joined.get(column, [""] * len(table))
        joined[column] = [g if m is None else cells[m] for g, m in zip(given, matches, strict=True)]
        if any(old and old != new for old, new in zip(given, joined[column], strict=True)):
            differing.append(column)
    positions = {
        n: place for n, place in table.positions.items() if n == own or n not in subject_columns
    }
    from_responses = [
        n for n in table.columns if n not in subject_columns and _describes_patients(table, n, own)
    ]
    for name in from_responses:
        values = dict(zip(matches, table.columns[name], strict=True))
        subject_columns[name] = [values.get(row, "") for row in range(len(subjects))]

    said = [notice.removeprefix("Source: ") for notice in subjects.notices]
    notices = [*table.notices, *(f"Subjects file: {notice}" for notice in said)]
    if differing:
        notices.append(f"The two files differ in {quoted(differing)}; the subjects file was used.")
    headers = {name: table.headers.get(name, name) for name in joined}
    subject_table = InputTable(
        subject_columns, subjects.numbers, headers, from_responses=from_responses
    )
    return replace(
        table,
        columns=joined,
        headers=headers,
        notices=tuple(notices),
        positions=positions,
        subjects=subject_table,
    )


def select(
    table: InputTable, subject_table: InputTable, identifier: str, where: Filters
) -> tuple[InputTable, InputTable, list[str]]:
    """The patients that pass the filters, their records that do, and sentences that say so."""
    if identifier != subject_table.first_column:
        raise InputError(f'The files are joined on "{subject_table.first_column}", the identifier.')
    filters = {table.find(name, "where"): values for name, values in where.items()}
    from_responses = {
        name: values for name, values in filters.items() if name in subject_table.from_responses
    }
    own = {
        n: values
        for n, values in filters.items()
        if n in subject_table.columns and n not in from_responses
    }
    of_records = {
        name: values for name, values in filters.items() if name not in subject_table.columns
    }
    records, notices = apply_filters(table, of_records)
    everyone = set(map(match_key, subject_table.columns[identifier]))
    patients = list(map(match_key, records.columns[identifier]))
    unmatched = [records.numbers[i] for i, each in enumerate(patients) if each not in everyone]
    if unmatched:
        raise InputError(
            f'The subjects file has no "{identifier}" for {rows_named(unmatched)} of the responses.'
            " Check that both files are of one trial and data cut, and write identifiers alike."
        )
    subject_table, first = apply_filters(subject_table, own, "patients of the subjects file")
    check_complete_columns(table, subject_table, identifier, list(from_responses))
    subject_table, second = apply_filters(
        subject_table, from_responses, "patients of the subjects file"
    )
    wanted = set(map(match_key, subject_table.columns[identifier]))
    records = records.take([row for row, patient in enumerate(patients) if patient in wanted])
    return subject_table, records, [*notices, *first, *second]


def check_complete_columns(
    table: InputTable, subject_table: InputTable, identifier: str, needed: Sequence[str]
) -> None:
    """A column of the responses says nothing of a patient who has no row there."""
    recorded = set(map(match_key, table.distinct(identifier)))
    absent = sum(
        match_key(patient) not in recorded for patient in subject_table.columns[identifier]
    )
    for name in needed:
        if name not in subject_table.columns or (absent and name in subject_table.from_responses):
            raise InputError(
                f'"{name}" is not in the subjects file, and the responses do not give one value of'
                " it for every patient. Use a column of the subjects file, or add this one to it."
            )


def with_responses(
    subject_table: InputTable, records: InputTable, identifier: str, response: str
) -> tuple[InputTable, str]:
    """A row for each patient, whose response is empty if there is no record, and a notice."""
    keys = map(match_key, records.columns[identifier])
    found = dict(zip(keys, records.columns[response], strict=True))
    values = [found.get(match_key(patient), "") for patient in subject_table.columns[identifier]]
    notice = (
        f"The subjects file gives {counted(len(subject_table), 'patient')}: "
        f"{len(subject_table) - len(found):,} without a response row, taken as not evaluable."
    )
    return subject_table.with_column(response, values), notice


def identifier_columns(
    table: InputTable, subjects: InputTable, given: str | None
) -> tuple[str, str]:
    """The identifier's column in each file."""
    named = columns.with_role(table, Role.PATIENT_ID)
    own = [table.find(given, "patient_id_column")] if given else named
    theirs = {name.casefold(): name for name in subjects.columns}
    for name in own:
        if name.casefold() in theirs:
            return name, theirs[name.casefold()]
    if own and (others := columns.with_role(subjects, Role.PATIENT_ID)):
        return own[0], others[0]
    shared = [name for name in table.columns if name.casefold() in theirs]
    if given or not shared:
        raise InputError("The two files share no identifier. Give its column one name in both.")
    question = f"Which column identifies a patient in both files? They share {quoted(shared)}."
    raise Question(question, "patient_id_column")


def check_one_row_each(subjects: InputTable, identifier: str) -> None:
    patients = subjects.columns[identifier]
    if "" in patients:
        place = subjects.place(patients.index(""), capital=False)
        raise InputError(f'"{identifier}" is empty in {place} of the subjects file.')
    if pairs := identifiers.repeated_rows(patients):
        raise InputError(
            "The subjects file must have one row for each patient, but "
            f'{rows_named([subjects.numbers[i] for i in pairs[0]])} have the same "{identifier}".'
        )


def is_of_a_record(table: InputTable, column: str) -> bool:
    role = table.meaning(column).role
    is_named_so = bool(_OF_A_RECORD.fullmatch(column)) and not is_population_flag(column)
    return is_named_so or role in (Role.RESPONSE, Role.RESPONDERS)


def _describes_patients(table: InputTable, column: str, identifier: str) -> bool:
    if is_of_a_record(table, column) or not table.is_constant(column, within=identifier):
        return False
    has_role = table.meaning(column).role or is_population_flag(column)
    return bool(has_role) or len(table.distinct(column)) > 1

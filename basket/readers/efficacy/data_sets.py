"""The tables in several files or sheets, and the records of each ADaM parameter in them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from basket.core.errors import InputError
from basket.readers.choices import NO_COLUMN, Choices, Question, faults_in
from basket.readers.choose_sheet import choose_sheet
from basket.readers.patients import records, subjects
from basket.readers.responses import is_missing
from basket.readers.sheet_to_table import locate_table
from basket.readers.table import InputTable, Sheet
from basket.readers.tables import columns
from basket.readers.vocabulary import Role


class DataSet(NamedTuple):
    name: str
    """What an error calls it. "" if it is the only one."""
    table: InputTable
    is_subjects_file: bool = False


@dataclass(frozen=True, eq=False)
class Records:
    """The rows of one ADaM parameter, or all those of a table that has no parameters."""

    data_set: DataSet
    table: InputTable
    identifier: str
    code: str = ""
    label: str = ""

    @property
    def place(self) -> str:
        """For an error."""
        return ", ".join(filter(None, [self.data_set.name, self.code]))

    def described(self, column: str) -> str:
        """The parameter, or else the column, as a report names it."""
        if not self.code:
            return f'"{column}"'
        return f"{self.label} ({self.code})" if self.label else self.code

    def column(self, name: str) -> str | None:
        """The column with this ADaM name, if any row has a value in it."""
        found = (each for each in self.table.columns if each.upper() == name)
        return next((each for each in found if has_values(self.table, each)), None)


def has_values(table: InputTable, column: str) -> bool:
    """R writes NA where SAS leaves a cell empty."""
    return not all(map(is_missing, table.distinct(column)))


def whole_tables(found: Sequence[Records]) -> list[InputTable]:
    """The tables that these records are from, each once."""
    return list({id(each.data_set): each.data_set.table for each in found}.values())


def data_sets_in(
    files: Sequence[tuple[str, list[Sheet]]],
    sheet: str | None,
    named: Sequence[str] = (),
    subjects_file: InputTable | None = None,
) -> list[DataSet]:
    """`files` are names, each with its sheets. `named` are columns that the user has named."""
    is_alone = len(files) == 1 and subjects_file is None
    if sheet is not None and not any(each.name for _, sheets in files for each in sheets):
        choose_sheet(files[0][1], sheet)
    found = []
    for name, sheets in files:
        name = "" if is_alone else name
        wanted = sheet if any(each.name for each in sheets) else None
        with faults_in(name):
            if wanted is None and (several := _adam_sheets(sheets, named)):
                found += [DataSet(f'{name} sheet "{x.sheet.name}"'.strip(), x) for x in several]
            else:
                found.append(
                    DataSet(name, locate_table(choose_sheet(sheets, wanted, named), named))
                )
    if subjects_file is not None:
        found.append(DataSet("Subjects file", subjects_file, is_subjects_file=True))
    return found


def _adam_sheets(sheets: list[Sheet], named: Sequence[str]) -> list[InputTable]:
    """A workbook or an R workspace may hold ADSL, ADRS and ADTTE side by side."""
    tables = []
    for sheet in sheets if len(sheets) > 1 else ():
        with suppress(InputError):
            tables.append(locate_table(sheet, named, across=False))
    tables = [each for each in tables if len(each) and columns.with_role(each, Role.PATIENT_ID)]
    return tables if len(tables) > 1 and any(map(records.parameter_column, tables)) else []


def records_in(data_sets: Sequence[DataSet], choices: Choices) -> list[Records]:
    found = []
    for data_set, identifier in zip(data_sets, _identifiers(data_sets, choices), strict=True):
        with faults_in(data_set.name):
            if not len(data_set.table):
                raise InputError("There are no patients: the table has no rows below its header.")
            records.check_complete_rows(data_set.table)
            table, notices = records.without_total_row(data_set.table)
            table = replace(table, notices=(*table.notices, *notices))
            found += _by_parameter(Records(data_set._replace(table=table), table, identifier))
    return found


def _by_parameter(whole: Records) -> list[Records]:
    if (column := records.parameter_column(whole.table)) is None:
        return [whole]
    records.check_filled(whole.table, column)
    labels = records.parameter_labels(whole.table)
    return [
        replace(whole, table=whole.table.take(rows), code=code, label=labels[code])
        for code, rows in whole.table.rows_by(column).items()
    ]


def _identifiers(data_sets: Sequence[DataSet], choices: Choices) -> list[str]:
    """The column that identifies a patient in each."""
    first, *others = data_sets
    if not others:
        return [columns.choose(first.table, choices, "patient_id_column", patient_level=True)]
    if choices.patient_id_column == NO_COLUMN:
        raise InputError("Several data sets need a patient identifier, by which they are joined.")
    pairs: list[tuple[str, str]] = []
    for other in others:
        with faults_in(f"{first.name} and {other.name}"):
            given = pairs[0][0] if pairs else choices.patient_id_column
            try:
                pairs.append(subjects.identifier_columns(first.table, other.table, given))
            except Question as question:
                doubt = "They have no usual identifier in common. Are they of one trial?"
                raise Question(f"{doubt} {question.question}", question.option) from None
    return [pairs[0][0], *(theirs for _, theirs in pairs)]

"""Apply filters to several data sets at once: to parameters, to records, or else to patients."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from basket.core.errors import InputError
from basket.readers.cells import match_key
from basket.readers.choices import Question, faults_in, quoted
from basket.readers.efficacy.data_sets import DataSet, Records, has_values
from basket.readers.patients.populations import is_population_flag
from basket.readers.patients.records import parameter_column
from basket.readers.patients.subjects import is_of_a_record
from basket.readers.table import InputTable
from basket.readers.tables.filters import Filters, apply_filters


class SortedFilters(NamedTuple):
    parameters: tuple[str, ...]
    of_records: Filters
    """Such as an assessor, or an analysis flag."""
    of_patients: Filters
    """Such as a population flag. They hold in every data set."""


def sort_filters(found: Sequence[Records], where: Filters) -> SortedFilters:
    data_sets = {id(each.data_set): (each.data_set, each.identifier) for each in found}.values()
    parameters: tuple[str, ...] = ()
    of_records, of_patients = {}, {}
    for name, values in where.items():
        holders = [(x, identifier) for x, identifier in data_sets if x.table.column_named(name)]
        if not holders:
            names = dict.fromkeys(column for each, _ in data_sets for column in each.table.columns)
            listed = quoted(list(names), most=100)
            raise Question(f'There is no column "{name}". The columns are {listed}.', "where")
        if name.strip().upper() == "PARAMCD":
            parameters += tuple(values)
        elif is_population_flag(name):
            for each, identifier in holders:
                _check_one_value_each(each, identifier, name)
            of_patients[name] = values
        elif any(_describes_records(each, identifier, name) for each, identifier in holders):
            of_records[name] = values
        else:
            of_patients[name] = values
    return SortedFilters(parameters, of_records, of_patients)


def with_parameters(found: Sequence[Records], codes: Sequence[str]) -> list[Records]:
    """A data set that has any of these parameters keeps only those. The others keep all theirs."""
    wanted = set(map(match_key, codes))
    present = sorted({each.code for each in found} - {""})
    if absent := [code for code in codes if match_key(code) not in map(match_key, present)]:
        held = quoted(present, most=40)
        raise Question(f'No row has {quoted(absent)} in "PARAMCD", which holds {held}.', "where")
    narrowed = {id(each.data_set) for each in found if match_key(each.code) in wanted}
    return [x for x in found if match_key(x.code) in wanted or id(x.data_set) not in narrowed]


def check_values_exist(found: Sequence[Records], where: Filters) -> None:
    """A value may be absent from one parameter, but not from all."""
    for name, values in where.items():
        tables = [(x.table, column) for x in found if (column := x.table.column_named(name))]
        cells = list(dict.fromkeys(v for table, column in tables for v in table.distinct(column)))
        held = InputTable({name: cells}, range(len(cells)), {name: name})
        apply_filters(held, {name: values})


def keep_records(records: Records, where: Filters) -> tuple[Records | None, list[str]]:
    """None if no record is left.

    A filter spares a data set that has none of its values, since PARCAT1 means one thing in ADRS
    and another in ADTTE. It also spares a parameter with no value there, as OS has no assessor.
    """
    table, own = records.table, {}
    for name, values in where.items():
        column = table.column_named(name)
        if not (column and has_values(table, column)):
            continue
        if _present(records.data_set.table, column, values):
            own[column] = _present(table, column, values)
            if not own[column]:
                return None, []
    with faults_in(records.place):
        kept, notices = apply_filters(
            table, own, f"rows of {records.code}" if records.code else "rows"
        )
    return replace(records, table=kept), notices


def unapplied(used: Sequence[Records], where: Filters) -> Iterator[str]:
    """Where a filter spared a data set that has only other values of the same variable."""
    for name, values in where.items():
        for records in () if name.upper().startswith(("PARAM", "PARCAT")) else used:
            column = records.table.column_named(name)
            is_filled = column and has_values(records.table, column)
            if column and is_filled and not _present(records.table, column, values):
                yield (
                    f"The filter on {column} was not applied to {records.place}, which has no row "
                    f"with {quoted(values)}. Check that its records are the right ones."
                )


def _check_one_value_each(data_set: DataSet, identifier: str, name: str) -> None:
    column = data_set.table.column_named(name)
    if column and identifier and not data_set.table.is_constant(column, within=identifier):
        with faults_in(data_set.name):
            raise InputError(
                f'"{column}" marks a population, but varies between a patient\'s rows.'
            )


def _present(table: InputTable, column: str, values: Sequence[str]) -> list[str]:
    held = set(map(match_key, table.distinct(column)))
    return [value for value in values if match_key(value) in held]


def _describes_records(data_set: DataSet, identifier: str, name: str) -> bool:
    table = data_set.table
    column = table.column_named(name)
    assert column
    if not identifier or len(table.distinct(identifier)) == len(table):
        return parameter_column(table) is not None and is_of_a_record(table, column)
    return is_of_a_record(table, column) or not table.is_constant(column, within=identifier)

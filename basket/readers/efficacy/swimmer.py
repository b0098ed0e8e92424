"""What only a swimmer plot needs: the time on treatment, and the month of the first response.

Neither holds up the other results. One that cannot be read is left out, with the reason.
"""

from collections.abc import Sequence

import numpy as np

from basket.core.arrays import Array
from basket.core.errors import InputError
from basket.readers.cells import match_key
from basket.readers.choices import Choices
from basket.readers.efficacy.data_sets import Records
from basket.readers.efficacy.outcomes import TimeOutcome
from basket.readers.efficacy.patient_data import EventTimes
from basket.readers.efficacy.population import Population
from basket.readers.efficacy.study_facts import as_date
from basket.readers.times import columns as time_columns
from basket.readers.times.durations import read_durations, rows_where
from basket.readers.times.events import read_events
from basket.readers.times.names import DAYS_A_MONTH, Kind


def time_on_treatment(
    sheets: Sequence[Records], population: Population, taken: Sequence[str]
) -> tuple[EventTimes | None, list[str]]:
    """From ADSL's TRTDURD and EOTSTT, or columns such as "Months on treatment" and "Ongoing".

    `taken` are the flags of other times.
    """
    if (found := _column_of_kind(sheets, Kind.TREATMENT)) is None:
        return None, []
    records, patients = population.among(found[0])
    column, months = found[1], np.full(len(population), np.nan)
    is_event = np.ones(len(population), bool)
    try:
        months[patients] = _months(records, column)
        # Those still on treatment often lack it, and a plot without them would mislead.
        if rows := rows_where(records.table.numbers, np.isnan(months[patients])):
            raise InputError(f"It is missing in {rows}.")
        flag, is_event[patients] = _has_ended(records, column, taken)
    except InputError as error:
        return None, [f'The swimmer plot does not show "{column}". {error.problems[0]}']
    label = Kind.TREATMENT.value
    derivation = f'{label} is from "{column}", and whether it is ongoing from "{flag}".'
    return EventTimes(label, label, Kind.TREATMENT, months, is_event, True), [derivation]


def first_response(
    sheets: Sequence[Records],
    outcomes: Sequence[TimeOutcome],
    times: Sequence[EventTimes],
    population: Population,
) -> tuple[Array | None, list[str]]:
    """By patient. From a time to response, or from the day on which its duration starts."""
    for each in times:
        if each.kind is Kind.TTR:
            return np.where(each.is_event, each.months, np.nan), []
    months = np.full(len(population), np.nan)
    if found := _column_of_kind(sheets, Kind.TTR):
        records, patients = population.among(found[0])
        try:
            months[patients] = _months(records, found[1])
        except InputError as error:
            return None, [f'The swimmer plot does not show "{found[1]}". {error.problems[0]}']
        return months, [f'The time of the first response is from "{found[1]}".']
    by_kind = {each.kind: each.records for each in reversed(outcomes)}
    responded, began = by_kind.get(Kind.DOR), by_kind.get(Kind.PFS) or by_kind.get(Kind.OS)
    if responded is None or began is None:
        return None, []
    days = _start_days(responded, population) - _start_days(began, population) + 1
    if np.isnan(days).all() or np.nanmin(days) <= 1:
        return None, []
    source = f"STARTDT of {responded.code}, counted from that of {began.code}"
    return days / DAYS_A_MONTH, [f"The time of the first response is the {source}."]


def _column_of_kind(sheets: Sequence[Records], kind: Kind) -> tuple[Records, str] | None:
    for records in sheets:
        for column in time_columns.time_columns(records.table):
            if time_columns.name_of(records.table, column).kind is kind:
                return records, column
    return None


def _months(records: Records, column: str) -> Array:
    durations = read_durations(records.table, column)
    if durations.unit is None:
        raise InputError("Its header does not state the unit.")
    return durations.in_months(durations.unit)


def _has_ended(records: Records, time: str, taken: Sequence[str]) -> tuple[str, Array]:
    """The column that says whether treatment has ended, and by row whether it has."""
    table = records.table
    if status := records.column("EOTSTT") or records.column("EOT01STT"):
        cells = table.columns[status]
        if rows := rows_where(table.numbers, [not cell for cell in cells]):
            raise InputError(f'"{status}" is missing in {rows}.')
        return status, np.array([match_key(cell) != "ongoing" for cell in cells], bool)
    for flag in time_columns.flag_columns(table):
        name = time_columns.name_of(table, flag)
        is_own = name.kind is Kind.TREATMENT or (not name.kind and "ongoing" in name.flag_words)
        if is_own and flag not in taken:
            return flag, read_events(table, time, flag, Kind.TREATMENT, Choices()).is_event
    raise InputError('No column, such as EOTSTT or "Ongoing", says who is still on treatment.')


def _start_days(records: Records, population: Population) -> Array:
    """By patient, STARTDT as a day's number, or NaN."""
    days = np.full(len(population), np.nan)
    records, patients = population.among(records)
    if column := records.column("STARTDT"):
        table = records.table
        dates = {cell: as_date(table, column, cell) for cell in table.distinct(column)}
        numbers = {cell: date.toordinal() if date else np.nan for cell, date in dates.items()}
        days[patients] = [numbers[cell] for cell in table.columns[column]]
    return days

"""A column of times as months. The unit is what the data state or the user says, never a guess.

Errors give row numbers and no values, since a cell may hold a date or a note on a patient.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array
from basket.core.errors import InputError, raise_any
from basket.readers.cells import is_dash, is_date, may_be_thousands, parse_number
from basket.readers.choices import Answer, ClosedQuestion, quoted
from basket.readers.responses import is_not_evaluable
from basket.readers.table import InputTable, rows_named
from basket.readers.times.names import MONTHS_IN, parse_name, unit_named
from basket.readers.vocabulary import words

# A date that is stored as a count of days since 1970, 1960 or 1900 is longer than this.
LONGEST_YEARS = 40

_UNITS_OF_TIME = re.compile("avalu|time units?")
_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d]+)\.?")
_DATES_REMEDY = (
    "Give the time from the start to the event or to censoring instead, such as ADTTE's AVAL. In "
    "days it is usually the later date minus the earlier, plus 1."
)


class Durations(NamedTuple):
    column: str
    values: Array
    """By row, in the column's own unit. NaN for an empty cell."""
    numbers: Sequence[int]
    unit: str | None
    """None if the data do not state it."""

    def in_months(self, unit: str) -> Array:
        months = self.values * MONTHS_IN[unit]
        if too_long := rows_where(self.numbers, months > 12 * LONGEST_YEARS):
            raise InputError(
                f'In {unit}, "{self.column}" is over {LONGEST_YEARS} years in {too_long}. Check '
                f"the unit, and that these are not dates stored as numbers. {_DATES_REMEDY}"
            )
        return months


def rows_where(numbers: Sequence[int], is_so: Array | Sequence[bool]) -> str:
    """Such as "rows 3 and 7", or "" for none."""
    rows = [numbers[index] for index in np.flatnonzero(is_so).tolist()]
    return rows_named(rows) if rows else ""


def is_empty(cell: str) -> bool:
    return is_not_evaluable(cell) or is_dash(cell)


def read_durations(table: InputTable, column: str, label: str = "") -> Durations:
    """`label` is the name of the ADaM parameter, which may state the unit."""
    cells = table.columns[column]
    parsed = {cell: _parse(cell) for cell in table.distinct(column)}
    values = np.array([parsed[cell][0] for cell in cells], float)
    unread = {cell for cell, (value, _) in parsed.items() if np.isnan(value) and not is_empty(cell)}
    dates = set(filter(is_date, unread))
    if column in table.sheet.date_origins:
        dates = set(filter(None, parsed))

    def rows_with(found: set[str]) -> str:
        return rows_where(table.numbers, [cell in found for cell in cells]) if found else ""

    problems = []
    if rows := rows_with(dates):
        problems.append(f'"{column}" holds dates, not durations, in {rows}. {_DATES_REMEDY}')
    if rows := rows_with(unread - dates):
        problems.append(f'"{column}" is not a number in {rows}. Give each time as a plain number.')
    if rows := rows_where(table.numbers, values < 0):
        problems.append(f'"{column}" is negative in {rows}. Correct those times.')
    if rows := rows_with(_unclear_thousands(table.distinct(column))):
        problems.append(
            f'"{column}" has a point or a comma that may set off thousands or decimals, in {rows}. '
            "Save the numbers without a separator for thousands."
        )
    raise_any(problems)
    own_units = [parsed[cell][1] for cell in cells]
    return Durations(column, values, table.numbers, _unit(table, column, label, own_units, values))


def unit_column(table: InputTable, times: str) -> str | None:
    """A bare "Unit" is that of the column before it, which may be the age."""
    for before, name in pairwise(["", *table.columns]):
        said = " ".join(words(name))
        if _UNITS_OF_TIME.fullmatch(said) or (before == times and said in ("unit", "units")):
            return name
    return None


def choose_unit(read: Sequence[Durations], given: str | None) -> str | None:
    """The unit of those columns that state none. None if they all do."""
    if given is not None and unit_named(given) is None:
        raise InputError(f'The unit of time must be days, weeks, months or years, not "{given}".')
    unit = given and unit_named(given)
    unstated = [each for each in read if each.unit is None]
    if not unstated:
        if unit and read and all(each.unit != unit for each in read):
            raise InputError(
                f'The unit of time was given as {unit}, but the data say that "{read[0].column}" '
                f"is in {read[0].unit}. Leave the unit out, or correct the data."
            )
        return None
    if unit:
        return unit
    longest = max(np.nanmax(each.values, initial=0) for each in unstated)
    answers = [
        Answer(
            f"{name.capitalize()}: the longest time is then {longest * months:,.1f} months",
            f"--time-unit {name}",
            "time_unit",
            name,
        )
        for name, months in MONTHS_IN.items()
    ]
    names = quoted(list(dict.fromkeys(each.column for each in unstated)))
    raise ClosedQuestion(f"The data do not state the unit of {names}. What is it?", "Unit", answers)


def _parse(cell: str) -> tuple[float, str | None]:
    """The number, or NaN, and the unit if the cell is written as "3.5 months"."""
    if (number := parse_number(cell)) is not None:
        return float(number), None
    written = _WITH_UNIT.fullmatch(cell)
    if written and (unit := unit_named(written[2])):
        number = parse_number(written[1])
        return (np.nan, None) if number is None else (float(number), unit)
    return np.nan, None


def _unclear_thousands(cells: Sequence[str]) -> set[str]:
    """Beside 980, "1,234" may be 1234. Beside "0,95" it has a decimal comma."""
    doubtful = set(filter(may_be_thousands, cells))
    others = [cell for cell in cells if cell not in doubtful and cell[:1].isdigit()]
    if not others:
        return set()
    decimal_marks = {mark for mark in ".," if any(mark in cell for cell in others)}
    return {cell for cell in doubtful if cell[-4] not in decimal_marks}


def _unit(
    table: InputTable, column: str, label: str, own_units: list[str | None], values: Array
) -> str | None:
    """What the cells, a column of units and the header say, which must agree."""
    named = parse_name(table.headers[column]).unit or parse_name(label).unit
    by_row = [own or named for own in own_units]
    if units := unit_column(table, column):
        meant = {cell: unit_named(cell) for cell in table.distinct(units)}
        stated = [meant[cell] for cell in table.columns[units]]
        by_row = [own or unit or named for own, unit in zip(own_units, stated, strict=True)]
    has_time = ~np.isnan(values)
    counts = Counter(unit for unit, is_given in zip(by_row, has_time, strict=True) if is_given)
    usual = named or max(counts, key=counts.__getitem__, default=None)
    mixed = [
        f"{unit or 'no stated unit'} in "
        + rows_where(table.numbers, has_time & [each == unit for each in by_row])
        for unit in counts
        if unit != usual
    ]
    if mixed:
        raise InputError(
            f'"{column}" mixes units: {"; ".join(mixed)}, and otherwise '
            f"{usual or 'no stated unit'}. Give all its times in one unit."
        )
    return usual

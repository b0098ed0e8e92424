"""Each patient's best percentage change in tumour size, from ADTR or from one column."""

import re
from collections.abc import Iterator

import numpy as np

from basket.core.arrays import Array
from basket.core.errors import raise_any
from basket.readers.cells import is_percentage, parse_number
from basket.readers.choices import Choices, Question, quoted
from basket.readers.efficacy.data_sets import Records
from basket.readers.efficacy.study_facts import assessor_columns
from basket.readers.table import InputTable, rows_named
from basket.readers.tables import columns
from basket.readers.times.durations import is_empty, rows_where
from basket.readers.vocabulary import says_percent, words

# A header with any other word may be of a marker, or of the patient's weight.
_OF_TUMOUR_CHANGE = re.compile(
    r"best|max(?:imum|imal)?|percent(?:age)?|pct|b?p?chg|bestpchg|change|from|baseline|in|of|the"
    r"|tumou?r|size|measurements?|burden|target|lesions?|sum|longest|diameters?|sld|sod|recist"
    r"|response"
)
_BEFORE_TREATMENT = re.compile(r"baseline|screening", re.IGNORECASE)
_OF_A_SERIES = re.compile(r"basetype|aperiod|parcat\d|trli?nkid|lesion.*", re.IGNORECASE)
_FEW_PATIENTS = 5


def column_of_parameter(records: Records, choices: Choices) -> str | None:
    if choices.change_column:
        column = records.table.column_named(choices.change_column)
        return column if column and any(records.table.columns[column]) else None
    if _says_percent_change(records.label):
        return records.column("AVAL")
    return records.column("PCHG")


def column_of_sheet(table: InputTable, choices: Choices) -> str | None:
    if choices.change_column:
        return table.column_named(choices.change_column)
    found = [
        name
        for name, header in table.headers.items()
        if _says_percent_change(header, any(map(is_percentage, columns.sample(table, name))))
        and not all(map(is_empty, table.distinct(name)))
    ]
    if len(found) > 1:
        question = f"Which column holds the best change in tumour size: {quoted(found)}?"
        raise Question(question, 'change_column COLUMN, or "" for none')
    return next(iter(found), None)


def has_visits(records: Records) -> bool:
    return bool(records.code) or any(map(records.column, ("AVISIT", "VISIT", "ADY", "ABLFL")))


def changes_after_baseline(records: Records, column: str) -> Array:
    """By row, in percent. NaN at baseline, whose change of 0 is no patient's best."""
    table = records.table
    read = {cell: _percentage(cell) for cell in table.distinct(column)}
    changes = np.array([read[cell] for cell in table.columns[column]], float)
    raise_any(_faults(table, column, changes))
    changes[_is_at_baseline(records)] = np.nan
    if has_visits(records) and records.identifier:
        _check_one_series(records, changes)
    return changes


def unapplied_flags(records: Records) -> Iterator[str]:
    """ADTR marks the assessments to analyse, such as those that measured every lesion."""
    flag = records.column("ANL01FL")
    if flag and not set(np.array(records.table.columns[flag])[~_is_at_baseline(records)]) <= {"Y"}:
        yield (
            f'The best change in tumour size is over all assessments, though "{flag}" marks only '
            f"some for analysis. To keep to those, use the filter {flag}=Y."
        )


def _says_percent_change(name: str, has_percent_signs: bool = False) -> bool:
    said = words(name)
    is_code = any(word.endswith("pchg") for word in said)
    is_change = bool({"change", "chg"} & set(said)) and (says_percent(name) or has_percent_signs)
    return (is_code or is_change) and all(map(_OF_TUMOUR_CHANGE.fullmatch, said))


def _percentage(cell: str) -> float:
    number = parse_number(cell.replace("–", "-").rstrip("%％ "))
    return np.nan if number is None else float(number)


def _faults(table: InputTable, column: str, changes: Array) -> Iterator[str]:
    cells = table.columns[column]
    is_unread = [np.isnan(x) and not is_empty(cell) for x, cell in zip(changes, cells, strict=True)]
    if rows := rows_where(table.numbers, is_unread):
        yield f'"{column}" is not a number in {rows}. Give each change as a percentage.'
    # Arithmetic in floating point may leave a complete response a little below -100.
    if rows := rows_where(table.numbers, changes < -100.001):
        yield f'"{column}" is below −100% in {rows}, which no change in size can be.'
    known = changes[~np.isnan(changes)]
    is_small = len(known) >= _FEW_PATIENTS and known.any() and known.min() >= -1 and known.max() < 5
    if is_small and not any(map(is_percentage, cells)):
        yield (
            f'"{column}" has no value below −1 or above 5, so it may hold proportions. Give the '
            "changes as percentages, such as −30, or write each with its % sign."
        )


def _is_at_baseline(records: Records) -> Array:
    cells, found = records.table.columns, np.zeros(len(records.table), bool)
    if flag := records.column("ABLFL"):
        found |= np.array([cell.upper() == "Y" for cell in cells[flag]], bool)
    if visit := records.column("AVISIT") or records.column("VISIT"):
        before = set(filter(_BEFORE_TREATMENT.match, records.table.distinct(visit)))
        found |= np.array([cell in before for cell in cells[visit]], bool)
    if day := records.column("ADY"):
        days = {cell: parse_number(cell) for cell in records.table.distinct(day)}
        before = {cell for cell, number in days.items() if number is not None and number <= 1}
        found |= np.array([cell in before for cell in cells[day]], bool)
    return found


def _check_one_series(records: Records, changes: Array) -> None:
    """The best of two readers', lesions' or baselines' changes would flatter the drug."""
    table, measured = records.table, np.flatnonzero(~np.isnan(changes)).tolist()
    patients = [table.columns[records.identifier][row] for row in measured]

    def different(column: str) -> int:
        cells = table.columns[column]
        return len({(patient, cells[row]) for patient, row in zip(patients, measured, strict=True)})

    series = [*assessor_columns(table), *filter(_OF_A_SERIES.fullmatch, table.columns)]
    for name in series:
        if different(name) > len(set(patients)):
            question = (
                f'A patient has tumour sizes for several values of "{name}". Which are meant?'
            )
            raise Question(question, f'where "{name}=VALUE"')
    visit = next(filter(None, map(records.column, ("ADY", "ADT", "AVISIT", "VISIT"))), None)
    if visit is None:
        return
    first_row: dict[tuple[str, str], int] = {}
    for patient, row in zip(patients, measured, strict=True):
        when = table.columns[visit][row]
        first = first_row.setdefault((patient, when), row)
        # A derived row may repeat a value, and unscheduled visits share their name.
        if changes[first] != changes[row] and "unsch" not in when.casefold():
            differing = [
                name for name, cells in table.columns.items() if cells[first] != cells[row]
            ]
            raise Question(
                "A patient has several tumour sizes at one visit, as in "
                f"{rows_named([table.numbers[first], table.numbers[row]])}. They differ in "
                f"{quoted(differing)}. Which rows should be kept, one a visit?",
                "where COLUMN=VALUE",
            )

"""From a parsed file to its table, and from the table to a Trial."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from basket.common.errors import InputError
from basket.readers.choices import Choices, Question, quoted
from basket.readers.counts.cohort_table import count_cohorts
from basket.readers.counts.cohorts import build_trial
from basket.readers.counts.columns import looks_patient_level
from basket.readers.counts.patient_table import count_patients
from basket.readers.counts.sums import with_cr_plus_pr
from basket.readers.table import Document, Sheet, Table
from basket.readers.tables.layout import locate_table, names_columns
from basket.trial import Trial


def choose_table(document: Document, sheet: str | None, named: Sequence[str] = ()) -> Table:
    """The table in `sheet`, or in the only sheet that has one. `named` are the user's columns."""
    chosen = choose_sheet(document, sheet, named)
    table = with_cr_plus_pr(locate_table(chosen, named))
    origin = [f'sheet "{chosen.name}"'] * bool(chosen.name) + [document.name] * bool(document.name)
    source = [f"Source: {' of '.join(origin)}."] if origin else []
    return replace(table, notices=(*source, *table.notices))


def choose_sheet(document: Document, name: str | None, named: Sequence[str] = ()) -> Sheet:
    sheets = document.sheets
    if name is not None:
        if not any(sheet.name for sheet in sheets):
            raise InputError("A sheet was named, but only a workbook has sheets.")
        for sheet in sheets:
            if sheet.name.strip().casefold() == str(name).strip().casefold():
                return sheet
        names = quoted([sheet.name for sheet in sheets])
        raise Question(f'There is no sheet "{name}". The sheets are {names}.', "sheet")
    candidates = [sheet for sheet in sheets if sheet.rows] or sheets[:1]
    if len(candidates) > 1:
        candidates = [sheet for sheet in candidates if _holds_trial(sheet, named)] or candidates
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise InputError("The workbook has no sheet of cells.")
    names = quoted([sheet.name for sheet in candidates])
    raise Question(f"Which sheet holds the trial? The candidates are {names}.", "sheet")


def derive_trial(table: Table, choices: Choices) -> Trial:
    if not len(table):
        raise InputError("There are no cohorts: the table has no rows below its header.")
    count = count_patients if is_patient_level(table, choices) else count_cohorts
    return build_trial(count(table, choices), choices.benchmark, table.notices)


def is_patient_level(table: Table, choices: Choices) -> bool:
    if choices.patient_level is not None:
        return choices.patient_level
    of_cohorts = bool(choices.responders_column or choices.patients_column)
    of_patients = choices.exclude_not_evaluable or any(
        choice is not None
        for choice in (choices.response_column, choices.responder_values, choices.patient_id_column)
    )
    if of_cohorts and of_patients:
        raise InputError(
            "Columns of responders and patients describe a table of cohorts, while the options "
            "on responses and identifiers describe patient-level data. Use one kind or the other."
        )
    return of_patients or (not of_cohorts and looks_patient_level(table))


def _holds_trial(sheet: Sheet, named: Sequence[str]) -> bool:
    with suppress(InputError):
        return names_columns(with_cr_plus_pr(locate_table(sheet, named)), named)
    return False

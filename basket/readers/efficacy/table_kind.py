"""Tell a table of counts from one whose rows are patients, with any outcome."""

from basket.readers.choices import Choices
from basket.readers.cohorts import frequency_column
from basket.readers.cohorts.count_columns import has_named_counts
from basket.readers.efficacy import tumour_change
from basket.readers.patients import records as patient_records
from basket.readers.table import InputTable
from basket.readers.table_kind import is_patient_level, looks_patient_level
from basket.readers.tables import columns
from basket.readers.times import columns as time_columns


def holds_counts(table: InputTable, choices: Choices) -> bool:
    """Whether it is a table of cohorts or a tally, in which a row is not one patient's."""
    if choices.time_columns or choices.event_columns or choices.censor_columns:
        return False
    if choices.change_column or patient_records.parameter_column(table):
        return False
    if choices.responders_column or choices.patients_column or table.transposed:
        return True
    if all(has_named_counts(table)) and not looks_patient_level(table):
        return True
    has_flags = bool(time_columns.possible_flags(table))
    if has_flags and (time_columns.time_columns(table) or not any(has_named_counts(table))):
        return False
    if tumour_change.column_of_sheet(table, choices) and not any(has_named_counts(table)):
        return False
    if not is_patient_level(table, choices):
        return True
    cohort = cohort_if_known(table, choices)
    response = table.column_named(choices.response_column or "")
    response = response or columns.response(table).column
    return bool(cohort and response and frequency_column.choose(table, choices, cohort, response))


def cohort_if_known(table: InputTable, choices: Choices) -> str | None:
    if choices.cohort_column:
        return table.column_named(choices.cohort_column)
    return columns.suggest(table, "cohort_column", patient_level=True).column

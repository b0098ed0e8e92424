"""From a table to a Trial: count its patients, its tally or its rows of cohorts."""

from basket.core.errors import InputError
from basket.endpoints.response.trial import Trial
from basket.readers import published
from basket.readers.choices import Choices
from basket.readers.cohorts import cohort_table, frequency_column, not_evaluable, tally
from basket.readers.patients import other_endpoints, records
from basket.readers.patients.response_columns import choose_response_columns, with_indicator_sum
from basket.readers.patients.response_counts import count_patients
from basket.readers.table import InputTable
from basket.readers.table_kind import is_patient_level, shows_responses
from basket.readers.tables.counts import DerivedCounts, build_trial


def derive_trial(table: InputTable, choices: Choices) -> tuple[Trial, DerivedCounts]:
    """The trial, and how the table gave it."""
    if not len(table):
        raise InputError("There are no cohorts: the table has no rows below its header.")
    is_told = choices.responders_column or choices.response_column or choices.responder_values
    if not is_told and not shows_responses(table):
        other_endpoints.check_not_time_to_event(table)
        candidates = [name for name in table.columns if name.upper() != "AVAL"]
        other_endpoints.check_not_waterfall(table, candidates)
    if is_patient_level(table, choices):
        counts = _count_responses(with_indicator_sum(table), choices)
    else:
        counts = _count_cohorts(table, choices)
    return build_trial(counts, choices, table.notices), counts


def _count_responses(table: InputTable, choices: Choices) -> DerivedCounts:
    """Each row holds a response: that of one patient, or in a tally that of several."""
    records.check_complete_rows(table)
    listing, notices = records.without_total_row(table)
    chosen = choose_response_columns(listing, choices)
    frequency = frequency_column.choose(listing, choices, chosen.cohort, chosen.response)
    if not frequency:
        return count_patients(listing, choices, chosen, notices)
    # A tally keeps its total, which is checked as that of any table of cohorts is.
    return tally.count_tally(
        table, choices, chosen.cohort, chosen.response, frequency, _count_cohorts
    )


def _count_cohorts(table: InputTable, choices: Choices) -> DerivedCounts:
    """Each row holds a cohort's counts, unless it is a heading, a total or a subgroup."""
    reading = cohort_table.read_rows(table, choices)
    reading = published.without_totals_and_subgroups(reading, choices)
    reading = cohort_table.noting_absent_responses(reading)
    if reading.has_counts:  # Otherwise building the trial fails, and lists every faulty cell.
        reading = published.check_against_printed_numbers(reading, choices)
        if choices.exclude_not_evaluable:
            reading = not_evaluable.exclude(reading, choices.not_evaluable_values)
    return cohort_table.derived_counts(reading)

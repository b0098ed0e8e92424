"""Read a trial from a file.

    bytes -> sheets     `formats/`
    sheet -> table      `choose_sheet`, `sheet_to_table`
    table -> Trial      `table_to_trial`, by way of `patients/` or `cohorts/`

`tables/` holds what those two share, and `published/` all that only printed tables need.
`efficacy/` reads every outcome of each patient for a summary, and `times/` the times to an event.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from basket.endpoints.response.trial import Trial
from basket.readers.choices import Choices
from basket.readers.choose_sheet import choose_sheet, choose_subjects
from basket.readers.formats.sources import Source, open_source
from basket.readers.patients.subjects import with_subjects
from basket.readers.sheet_to_table import locate_table
from basket.readers.table import InputTable
from basket.readers.table_to_trial import derive_trial

__all__ = ["read_trial"]


def read_trial(
    source: Source,
    *,
    benchmark: float | str | Iterable[float | str] | None = None,
    cohort_column: str | None = None,
    responders_column: str | None = None,
    patients_column: str | None = None,
    benchmark_column: str | None = None,
    patient_id_column: str | None = None,
    response_column: str | None = None,
    responder_values: str | float | Iterable[str | float] | None = None,
    exclude_not_evaluable: bool = False,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    subjects: Source | None = None,
    not_evaluable_values: str | float | Iterable[str | float] | None = None,
    leave_out: str | Iterable[str] | None = None,
    response_name: str | None = None,
) -> Trial:
    """Read a cohort table or patient-level data from a path, a file object or a DataFrame.

    Columns are recognised by their usual names. An option is needed only where the source is
    ambiguous, and the error then names it.

    Args:
        source: A path, an open file or a DataFrame. A file may be CSV or other text, xlsx, SAS,
            Dataset-JSON, R, SPSS, Stata or Parquet; its content decides, and not its name.
        benchmark: One rate for all cohorts, or one for each. Replaces any in the file.
        cohort_column: The cohorts' names. "" numbers the rows of a cohort table instead.
        responders_column: The number of responders, in a cohort table. "CR + PR" adds two.
        patients_column: The number of patients, in a cohort table or in each row of a tally.
        benchmark_column: The benchmarks. "" ignores those in the file.
        patient_id_column: What identifies a patient. "" takes each row as a patient.
        response_column: Each patient's response, in patient-level data.
        responder_values: The responses that count, as values or as columns, such as ["CR", "PR"].
        exclude_not_evaluable: Leave out patients whose response is not evaluable or missing,
            instead of counting them as non-responders.
        where: The rows to keep, as {column: value} or {column: [value, ...]}.
        sheet: The name of a workbook's sheet, or of a data frame in an R workspace.
        encoding: The encoding of a text or SAS file, such as "cp1251".
        subjects: A second source with a row for each patient, such as ADSL or DM. It supplies
            cohorts and population flags; a patient with no response row is not evaluable.
        not_evaluable_values: The responses, or the categories' columns, that mean not evaluable,
            beyond the usual ones such as NE. [] says that no others do.
        leave_out: The rows of a table of cohorts that are not cohorts, such as a total under an
            unusual name. [] keeps the rows that only their sums suggest are totals.
        response_name: What reports call the response rate, such as "DCR". With None it is "ORR",
            unless the data's labels say DCR or CBR, or what is counted is not an ORR.

    Returns:
        Each cohort's name, responders and patients, and its benchmark if one was given or read.
        `Trial.derivation` says which columns and rows were used, and holds every notice.

    Raises:
        InputError: The source cannot be read, is ambiguous, or holds impossible counts, or the
            options contradict one another.
    """
    table, choices = read_table(
        source,
        benchmark=benchmark,
        cohort_column=cohort_column,
        responders_column=responders_column,
        patients_column=patients_column,
        benchmark_column=benchmark_column,
        patient_id_column=patient_id_column,
        response_column=response_column,
        responder_values=responder_values,
        exclude_not_evaluable=exclude_not_evaluable,
        where=where,
        sheet=sheet,
        encoding=encoding,
        subjects=subjects,
        not_evaluable_values=not_evaluable_values,
        leave_out=leave_out,
        response_name=response_name,
    )
    trial, _ = derive_trial(table, replace(choices, pending_values=()))
    return trial


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    subjects: Source | None = None,
    **options: Any,
) -> tuple[InputTable, Choices]:
    """The table in a source, and those options of `read_trial` that say how to count it."""
    choices = Choices.of(pending_values=None, **options)
    named = choices.named_columns
    table = locate_table(choose_sheet(open_source(source, encoding), sheet, named), named)
    if subjects is not None:
        subject_table = choose_subjects(
            lambda: open_source(subjects, encoding), choices.patient_id_column
        )
        table = with_subjects(table, subject_table, choices.patient_id_column)
    return table, choices

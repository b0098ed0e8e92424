"""How large a report gets, known before there is a result.

Seconds are on one core of the benchmark machine, to within a factor of about three.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from basket.core.errors import InputError

if TYPE_CHECKING:
    from basket.design.spec.design import Design

# Results by cohort have a row for each scenario, method and cohort. A report, in which
# exchangeable cohorts share one, prints whole scenarios up to this many rows. A workbook holds this
# many unrounded.
MAX_PRINTED_ROWS = 5000
MAX_WORKBOOK_ROWS = 60_000

_SECONDS_PER_COHORT = {
    "pdf": 0.18,
    "docx": 0.22,
    "html": 0.03,
    "xlsx": 0.01,
    "csv": 0,
    "json": 0.002,
}
_SECONDS_PER_SCENARIO = {"pdf": 0.3, "docx": 0.35, "html": 0.08, "xlsx": 0.02, "csv": 0, "json": 0}
_SECONDS_PER_PRINTED_ROW = {
    "pdf": 0.012,
    "docx": 0.01,
    "html": 0.002,
    "xlsx": 0.0005,
    "csv": 0,
    "json": 0,
}
_SECONDS_PER_ROW = {"pdf": 0, "docx": 0, "html": 0, "xlsx": 0.0005, "csv": 0.00008, "json": 0.00005}


def scenarios_printed(design: Design) -> int:
    return min(len(design.scenarios), MAX_PRINTED_ROWS // _most_printed_rows(design))


def _most_printed_rows(design: Design) -> int:
    """In any one scenario."""
    from basket.reports.exchangeable_groups import groups_by_scenario

    return max(map(len, groups_by_scenario(design).values())) * len(design.methods)


def seconds_for_analysis(cohorts: int, kind: str) -> float:
    return _SECONDS_PER_COHORT[kind] * (cohorts + 4)


def seconds_for_design(design: Design, kind: str) -> float:
    """Raises InputError for a file that would be too large to make."""
    rows = len(design.cohorts) * len(design.methods) * len(design.scenarios)
    if kind == "xlsx" and rows > MAX_WORKBOOK_ROWS:
        raise InputError(
            f"Scenarios × methods × cohorts is {rows:,}, and a workbook's limit is "
            f"{MAX_WORKBOOK_ROWS:,}. Ask for the CSV file, which holds the same results."
        )
    rows_a_scenario, printed = _most_printed_rows(design), scenarios_printed(design)
    each_printed = _SECONDS_PER_SCENARIO[kind] + _SECONDS_PER_PRINTED_ROW[kind] * rows_a_scenario
    return printed * each_printed + rows * _SECONDS_PER_ROW[kind]

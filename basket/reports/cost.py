"""The seconds that a report takes: to write in each format, and for the analyses that it adds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from basket.analysis.comparison import Comparison, seconds_to_compare
from basket.analysis.results import Analysis
from basket.analysis.tipping import seconds_for_tipping_points
from basket.core.errors import InputError
from basket.reports.sizes import MAX_WORKBOOK_ROWS, most_printed_rows, scenarios_printed

if TYPE_CHECKING:
    from basket.design.spec.design import Design

# A report leaves out the tipping points if they would take longer than this, so that they never
# make it slow to download.
MAX_TIPPING_SECONDS = 5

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


def of_cohorts(cohorts: int, kind: str) -> float:
    return _SECONDS_PER_COHORT[kind] * (cohorts + 4)


def of_design(design: Design, kind: str) -> float:
    """Raises InputError for a file that would be too large to make."""
    rows = len(design.cohorts) * len(design.methods) * len(design.scenarios)
    if kind == "xlsx" and rows > MAX_WORKBOOK_ROWS:
        raise InputError(
            f"Scenarios × methods × cohorts is {rows:,}, and a workbook's limit is "
            f"{MAX_WORKBOOK_ROWS:,}. Ask for the CSV file, which holds the same results."
        )
    rows_a_scenario, printed = most_printed_rows(design), scenarios_printed(design)
    each_printed = _SECONDS_PER_SCENARIO[kind] + _SECONDS_PER_PRINTED_ROW[kind] * rows_a_scenario
    return printed * each_printed + rows * _SECONDS_PER_ROW[kind]


def of_sensitivity(
    analysis: Analysis, comparison: Comparison | Sequence[str]
) -> tuple[float, float]:
    """What a report takes to compare methods and priors, and to find the tipping points."""
    trial, method, settings = analysis.trial, analysis.method, analysis.settings
    comparing = 0.0
    if not isinstance(comparison, Comparison):
        comparing = seconds_to_compare(trial, method, settings, comparison)
    if not analysis.decides:
        return comparing, 0
    tipping = seconds_for_tipping_points(trial, method, settings)
    return comparing, tipping if tipping <= MAX_TIPPING_SECONDS else 0

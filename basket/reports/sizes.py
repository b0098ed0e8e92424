"""How large a report gets, known before there is a result."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from basket.design.spec.design import Design

# Results by cohort have a row for each scenario, method and cohort. A report, in which
# exchangeable cohorts share one, prints whole scenarios up to this many rows. A workbook holds this
# many unrounded.
MAX_PRINTED_ROWS = 5000
MAX_WORKBOOK_ROWS = 60_000


def scenarios_printed(design: Design) -> int:
    return min(len(design.scenarios), MAX_PRINTED_ROWS // most_printed_rows(design))


def most_printed_rows(design: Design) -> int:
    """In any one scenario."""
    from basket.reports.exchangeable_groups import groups_by_scenario

    return max(map(len, groups_by_scenario(design).values())) * len(design.methods)

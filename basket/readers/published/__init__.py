"""Tables as papers, reports and statistical programs print them.

The other readers use only the six functions below. On a plain table the first four change nothing,
and the last two make sure that no total counts as a cohort and that the denominators are right.
"""

from basket.readers.published.checks.printed_numbers import check_against_printed_numbers
from basket.readers.published.layout.cohorts_across import join_pages, transpose_if_cohorts_across
from basket.readers.published.layout.response_categories import separate_response_categories
from basket.readers.published.layout.titles_and_notes import without_titles_and_notes
from basket.readers.published.rows.cohort_rows import without_totals_and_subgroups

__all__ = [  # noqa: RUF022 (in the order of their use)
    "join_pages",
    "transpose_if_cohorts_across",
    "without_titles_and_notes",
    "separate_response_categories",
    "without_totals_and_subgroups",
    "check_against_printed_numbers",
]

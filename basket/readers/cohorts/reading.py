"""A table of cohorts as read so far: which columns were counted, and what each row gave."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from basket.readers.cohorts import arithmetic, categories
from basket.readers.table import InputTable
from basket.readers.tables.counts import CohortRow
from basket.readers.vocabulary import Category


@dataclass(frozen=True)
class Reading:
    """`cohorts` holds one entry for each row of `table`."""

    table: InputTable
    cohorts: list[CohortRow]
    # The columns used. Several of responders or of patients are added up, and "" is no column.
    names: str
    responders: list[str]
    patients: list[str]
    benchmark: str
    notices: list[str]
    # Responses that the user named and the table lacks.
    absent: list[str]

    def with_notices(self, notices: Iterable[str]) -> "Reading":
        return replace(self, notices=[*self.notices, *notices])

    @property
    def has_counts(self) -> bool:
        """Whether there are cohorts, and all their counts are whole numbers."""
        return bool(self.cohorts) and all(cohort.has_counts for cohort in self.cohorts)

    @property
    def counts(self) -> arithmetic.Numbers:
        """Each cohort's responders."""
        return [cohort.responders for cohort in self.cohorts]

    @property
    def sizes(self) -> arithmetic.Numbers:
        """Each cohort's patients."""
        return [cohort.patients for cohort in self.cohorts]

    @cached_property
    def category_columns(self) -> categories.CategoryColumns:
        return categories.category_columns(self.table, self.responders)

    @property
    def categorised(self) -> arithmetic.Numbers:
        """The patients in all categories of response."""
        return arithmetic.row_sums(self.table, self.category_columns.columns, blank=0)

    @property
    def assessed(self) -> arithmetic.Numbers:
        """The same, without those who are not evaluable."""
        unassessed = categories.categories(self.table, Category.NOT_EVALUABLE)
        parts = [name for name in self.category_columns.columns if name not in unassessed]
        return arithmetic.row_sums(self.table, parts, blank=0)

    @property
    def fits_a_rate(self) -> bool:
        return arithmetic.percentages_confirm(self.table, self.responders, self.sizes)

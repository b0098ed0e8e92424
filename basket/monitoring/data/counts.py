"""A running trial's counts at one time, in the order of its design's cohorts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array
from basket.design.spec.plan import Plan
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.monitoring.record import CohortCounts, RecordedAnalysis


@dataclass(frozen=True, eq=False)
class Counts:
    """Arrays are by cohort."""

    responders: Array
    outcomes: Array
    pending: Array
    not_evaluable: Array
    """Those who count towards the cohort's size, and give no outcome."""
    month: float | None = None
    date: str | None = None
    """Of the analysis."""
    cutoff: str | None = None
    """The date of the data cut-off."""

    @classmethod
    def at_start(cls, cohorts: int) -> "Counts":
        nobody = np.zeros(cohorts, int)
        return cls(nobody, nobody, nobody, nobody, 0.0)

    @classmethod
    def of(cls, held: RecordedAnalysis, cohorts: Sequence[str]) -> "Counts":
        return cls.from_rows(held.cohorts, cohorts, held.month)

    @classmethod
    def from_rows(
        cls, rows: Iterable[CohortCounts], cohorts: Sequence[str], month: float | None
    ) -> "Counts":
        """A cohort with no row, such as one that was added since, had nobody."""
        seen = {x.cohort: (x.responders, x.outcomes, x.pending, x.not_evaluable) for x in rows}
        r, n, pending, not_evaluable = np.array([seen.get(name, (0,) * 4) for name in cohorts]).T
        return cls(r, n, pending, not_evaluable, month)

    def by_cohort(self, cohorts: Sequence[str]) -> tuple[CohortCounts, ...]:
        """As the record holds them."""
        return tuple(
            CohortCounts(
                cohort=name,
                responders=int(self.responders[row]),
                outcomes=int(self.outcomes[row]),
                pending=int(self.pending[row]),
                not_evaluable=int(self.not_evaluable[row]),
            )
            for row, name in enumerate(cohorts)
        )

    @property
    def followed(self) -> Array:
        """The patients who are no longer pending."""
        return self.outcomes + self.not_evaluable

    @property
    def enrolled(self) -> Array:
        return self.followed + self.pending

    def batch(self, plan: Plan) -> Batch:
        return Batch(Binomial(self.responders[None], self.outcomes[None]), plan.benchmark)

    def same_as(self, other: "Counts") -> bool:
        """Whether an analysis would see the same outcomes, at the same time if both say."""
        same_month = None in (self.month, other.month) or self.month == other.month
        same_outcomes = (self.outcomes == other.outcomes) & (self.responders == other.responders)
        return same_month and bool(same_outcomes.all())

    def contradict(self, earlier: "Counts") -> Array:
        """By cohort: whether these have fewer responders, or fewer non-responders, than then."""
        fewer_others = self.outcomes - self.responders < earlier.outcomes - earlier.responders
        return (self.responders < earlier.responders) | fewer_others

    def if_pending(self, respond: bool) -> "Counts":
        """With the outcome of every pending patient known: all respond, or none does."""
        return replace(
            self,
            responders=self.responders + respond * self.pending,
            outcomes=self.outcomes + self.pending,
            pending=0 * self.pending,
        )

"""The one decision rule, which analysis, design and monitoring share.

A cohort is significant when P(rate > benchmark) exceeds its threshold. With a target it is also
relevant when P(rate > target) exceeds the target's threshold or, if there is none, when its
posterior mean exceeds the target. Both make a Go, one makes a Consider, and neither a No-go.
Under Lalonde's rule a cohort that is not relevant is a No-go, even if it is significant.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.inference.batch import Batch
from basket.inference.rates import Rates


class Decision(IntEnum):
    NO_GO = 0
    CONSIDER = 1
    GO = 2


DECISION_WORDS = ("No-go", "Consider", "Go")

# Equal data can give probabilities that differ by this much between batches.
TIE_MARGIN = 1e-6


def exceeds(value: float | Array, bound: float | Array) -> Array:
    return np.greater(value, bound + _noise_at(bound))


def falls_below(value: float | Array, bound: float | Array) -> Array:
    return np.less(value, bound - _noise_at(bound))


def _noise_at(bound: float | Array) -> float | Array:
    """A value so near the bound is equal to it. Noise is greatest at 1/2, where symmetry ties."""
    return TIE_MARGIN * 4 * bound * (1 - bound) + 1e-10


@dataclass(frozen=True, eq=False)
class Rule:
    """Arrays are by cohort. It applies to rates and counts whose last axis is the cohort."""

    threshold: Array
    target: Array | None
    target_threshold: Array | None
    min_responders: Array
    is_lalonde: bool = False

    @classmethod
    def of(cls, settings: Settings, cohorts: int) -> "Rule":
        def each(name: str) -> Array | None:
            value = getattr(settings, name)
            return None if value is None else np.broadcast_to(value, cohorts)

        return cls(
            threshold=np.broadcast_to(settings.threshold, cohorts),
            target=each("target"),
            target_threshold=each("target_threshold"),
            min_responders=np.broadcast_to(settings.min_responders, cohorts),
            is_lalonde=settings.rule == "lalonde",
        )

    @property
    def cutoffs(self) -> tuple[Array, ...]:
        """What the batch must ask for."""
        return () if self.target is None else (self.target,)

    @property
    def traits(self) -> list[Array]:
        """Everything in which it can tell two cohorts apart."""
        return [each for each in vars(self).values() if isinstance(each, np.ndarray)]

    def is_significant(self, rates: Rates) -> Array:
        return exceeds(rates.prob_above, self.threshold)

    def is_relevant(self, rates: Rates) -> Array:
        """The target must be the first of the batch's cutoffs. With none, all are relevant."""
        if self.target is None:
            return np.ones(rates.mean.shape, bool)
        if self.target_threshold is None:
            return exceeds(rates.mean, self.target)
        return exceeds(rates.prob_above_cutoffs[..., 0], self.target_threshold)

    def has_own_evidence(self, batch: Batch) -> Array:
        """Borrowing alone never makes a Go of a cohort with no patients or too few responders."""
        if not self.min_responders.any():
            return batch.patients > 0
        return (batch.patients > 0) & (batch.counts.responders >= self.min_responders)

    def decide(self, rates: Rates, batch: Batch) -> Array:
        """Values of Decision, by trial and cohort."""
        significant, relevant = self.is_significant(rates), self.is_relevant(rates)
        go = significant & relevant & self.has_own_evidence(batch)
        in_part = relevant if self.is_lalonde else significant | relevant
        consider = in_part & (batch.patients > 0) & (self.target is not None)
        return np.where(go, Decision.GO, np.where(consider, Decision.CONSIDER, Decision.NO_GO))

"""The final rule as a number of responders."""

from dataclasses import dataclass

import numpy as np

from basket.analysis.decision_rule import Decision, Rule
from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.design.spec.sections import Each
from basket.inference.batch import Batch
from basket.inference.rates import Rates


@dataclass(frozen=True, eq=False, kw_only=True)
class CountRule(Rule):
    """A Go needs `go_from` responders in the cohort itself. No posterior plays a part."""

    go_from: Array

    @classmethod
    def at(cls, go_from: Each, cohorts: int) -> "CountRule":
        no_criteria = Rule.of(Settings(), cohorts)
        return cls(**vars(no_criteria), go_from=np.broadcast_to(go_from, cohorts))

    def decide(self, rates: Rates | None, batch: Batch) -> Array:
        return np.where(batch.counts.responders >= self.go_from, Decision.GO, Decision.NO_GO)

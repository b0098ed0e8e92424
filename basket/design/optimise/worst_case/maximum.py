"""The largest error among the points of the null region that have been measured.

Every worst-case figure of a method is read from one of these, so no two can disagree.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from basket.core.arrays import Array
from basket.design.simulate.go_probabilities import OWN, Curves


@dataclass(frozen=True)
class Maximum:
    """Arrays are by threshold, with OWN last."""

    value: Array
    standard_error: Array
    at: Array
    """The row of `points` that gives the value."""
    points: Array
    """True rates, by point and cohort."""

    @classmethod
    def of(cls, points: Array, curves: Curves) -> "Maximum":
        """Over the points of `curves`, and over their sets of cohorts."""
        _, sets, thresholds = curves.chances.shape
        chances = curves.chances.reshape(-1, thresholds)
        row, every = chances.argmax(axis=0), np.arange(thresholds)
        errors = curves.standard_errors[row // sets, row % sets, every]
        return cls(chances[row, every], errors, row // sets, points)

    @classmethod
    def over(cls, several: Iterable["Maximum"]) -> "Maximum":
        return reduce(cls.joined, several)

    def joined(self, other: "Maximum") -> "Maximum":
        """Rates that gain only by rounding do not replace those that were found first."""
        gains = other.value > self.value + 1e-12
        return Maximum(
            np.maximum(self.value, other.value),
            np.where(gains, other.standard_error, self.standard_error),
            np.where(gains, other.at + len(self.points), self.at),
            np.concatenate([self.points, other.points]),
        )

    @property
    def own_rates(self) -> Array:
        """By cohort: the worst rates under the plan's own thresholds."""
        return self.points[self.at[OWN]]

"""An axis of months, with ticks at the intervals that trials use."""

from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array

_STEPS = (0.01, 0.1, 0.25, 0.5, 1, 2, 3, 6, 12, 24, 60, 120, 240)


class Months(NamedTuple):
    end: float
    ticks: Array

    @classmethod
    def up_to(cls, longest: float, most_intervals: int) -> "Months":
        end = longest or 1
        step = next((each for each in _STEPS if end // each <= most_intervals), _STEPS[-1])
        return cls(end, step * np.arange(end // step + 1))

    @property
    def labels(self) -> list[str]:
        return [f"{each:g}" for each in self.ticks]

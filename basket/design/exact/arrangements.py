"""The chance of each sorted outcome when exchangeable cohorts have different true rates.

Any of the exchangeable cohorts may stand in any of their places. So the chance is an average over
the arrangements: the distinct ways to deal the true rates out to the places.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from basket.core.arrays import Array


def arrangements(group: Array, rates: Array) -> Iterator[Array]:
    """Each is by place: the cohort that stands there."""
    pairs = list(zip(group.tolist(), rates.tolist(), strict=True))
    equal_rates = [
        np.flatnonzero([each == pair for each in pairs]) for pair in dict.fromkeys(pairs)
    ]

    def arranged(cohort_at_place: Array, equal_rates: list[Array]) -> Iterator[Array]:
        if not equal_rates:
            yield cohort_at_place
            return
        free = np.flatnonzero((cohort_at_place < 0) & (group == group[equal_rates[0][0]]))
        for places in combinations(free, len(equal_rates[0])):
            further = cohort_at_place.copy()
            further[list(places)] = equal_rates[0]
            yield from arranged(further, equal_rates[1:])

    return arranged(np.full(len(group), -1), equal_rates)

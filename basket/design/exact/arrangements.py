"""The chance of each sorted outcome when alike cohorts have different true rates.

Any of the alike cohorts may stand in any of their places. So the chance is an average over the
arrangements: the distinct ways to deal the true rates out to the places.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from basket.core.arrays import Array


def arrangements(kind: Array, rates: Array) -> Iterator[Array]:
    """Each is by place: the cohort that stands there."""
    pairs = list(zip(kind.tolist(), rates.tolist(), strict=True))
    groups = [np.flatnonzero([each == pair for each in pairs]) for pair in dict.fromkeys(pairs)]

    def dealt(standing: Array, groups: list[Array]) -> Iterator[Array]:
        if not groups:
            yield standing
            return
        free = np.flatnonzero((standing < 0) & (kind == kind[groups[0][0]]))
        for places in combinations(free, len(groups[0])):
            further = standing.copy()
            further[list(places)] = groups[0]
            yield from dealt(further, groups[1:])

    return dealt(np.full(len(kind), -1), groups)

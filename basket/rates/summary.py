"""What every model and engine reports about response rates."""

from enum import IntEnum

import numpy as np

from basket.arrays import Array

# Each posterior is kept for drawing as its probability in these half-point bins.
BIN_EDGES = np.linspace(0, 1, 201)

# Arrays by name, each indexed by trial and cohort.
Rates = dict[str, Array]


class Detail(IntEnum):
    """How much to compute. Each level includes those below it."""

    DECISION = 1
    """`prob_above` and `mean`."""
    INTERVAL = 2
    """`lower` and `upper`."""
    FULL = 3
    """`median`, `sd`, `plug_in`, `bins` and, where it applies, `prob_exchangeable`."""


def quantile_levels(level: float, detail: Detail) -> dict[str, float]:
    levels = {"lower": (1 - level) / 2, "upper": (1 + level) / 2, "median": 0.5}
    return dict(list(levels.items())[: 0 if detail == Detail.DECISION else detail])


def is_go(prob_above: float | Array, threshold: float | Array) -> Array:
    """Rounding keeps arithmetic noise from lifting a tie over the threshold."""
    return np.round(prob_above, 10) > threshold

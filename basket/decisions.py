"""The decision rule that analysis and design share."""

import numpy as np

from basket.common.arrays import Array


def is_go(prob_above: float | Array, threshold: float | Array) -> Array:
    """Rounding keeps arithmetic noise from lifting a tie over the threshold."""
    return np.round(prob_above, 10) > threshold

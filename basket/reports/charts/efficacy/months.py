"""An axis of months, with ticks at the intervals that trials use."""

import numpy as np

from basket.core.arrays import Array

_STEPS = (0.01, 0.1, 0.25, 0.5, 1, 2, 3, 6, 12, 24, 60, 120, 240)


def month_ticks(longest: float, most: int) -> Array:
    """From 0, with at most `most` intervals, and with the last at or beyond `longest`."""
    longest = longest or 1
    step = next((each for each in _STEPS if each * most >= longest), _STEPS[-1])
    return step * np.arange(np.ceil(longest / step) + 1)

"""The Kaplan-Meier curve, and what a study report reads from it.

Limits are Greenwood's on the log-log scale. NaN stands for what is not estimable.
"""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from basket.core.arrays import Array

# A product of fractions that is one half in arithmetic may miss it in floating point.
_ROUNDING = 1e-9


class Estimate(NamedTuple):
    value: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Curve:
    """Arrays are by distinct time of an event or of censoring, and hold from that time on."""

    times: Array
    event_free: Array
    lower: Array
    upper: Array
    at_risk: Array
    """Just before the time."""
    events: Array
    censored: Array

    def median(self) -> Estimate:
        """Brookmeyer and Crowley's limits are where the curve's own limits come to one half."""
        return Estimate(*map(self._reaches_half, (self.event_free, self.lower, self.upper)))

    def at(self, month: float) -> Estimate:
        """Beyond the last follow-up nothing is known, unless the curve has reached 0."""
        if month > self.times[-1] and self.event_free[-1] > 0:
            return Estimate(np.nan, np.nan, np.nan)
        step = np.searchsorted(self.times, month, side="right") - 1
        if step < 0:
            return Estimate(1.0, np.nan, np.nan)
        return Estimate(*(float(each[step]) for each in (self.event_free, self.lower, self.upper)))

    def number_at_risk(self, months: ArrayLike) -> Array:
        """Those whose time is at least so long."""
        return np.append(self.at_risk, 0)[np.searchsorted(self.times, months)]

    def _reaches_half(self, curve: Array) -> float:
        """Where it stays at exactly one half, the midpoint of that stretch."""
        reached = np.flatnonzero(curve <= 0.5 + _ROUNDING)
        if not reached.size:
            return np.nan
        first = reached[0]
        if curve[first] < 0.5 - _ROUNDING:
            return float(self.times[first])
        later_events = np.flatnonzero(self.events[first + 1 :])
        end = first + 1 + later_events[0] if later_events.size else -1
        return float(self.times[first] + self.times[end]) / 2


def kaplan_meier(months: Array, is_event: Array, level: float) -> Curve:
    """For at least one patient. Where an event and censoring tie, the event comes first."""
    from scipy import stats  # Slow to load, and counts do not need it.

    estimate = stats.ecdf(stats.CensoredData.right_censored(months, ~is_event)).sf
    with warnings.catch_warnings():
        # The limits are undefined where the curve is 1 or 0, and are NaN there.
        warnings.filterwarnings("ignore", "The confidence interval is undefined")
        limits = estimate.confidence_interval(level, method="log-log")
    times, position, leaving = np.unique(months, return_inverse=True, return_counts=True)
    events = np.bincount(position, is_event, len(times)).astype(int)
    return Curve(
        times=times,
        event_free=estimate.probabilities,
        lower=limits.low.probabilities,
        upper=limits.high.probabilities,
        at_risk=leaving[::-1].cumsum()[::-1],
        events=events,
        censored=leaving - events,
    )


def median_follow_up(months: Array, is_event: Array) -> float:
    """By reverse Kaplan-Meier, in which censoring is the event (Schemper and Smith 1996)."""
    return kaplan_meier(months, ~is_event, level=0.95).median().value

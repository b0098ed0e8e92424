"""Quantiles of many Beta mixtures that share their components.

All are bracketed by bisecting one range of s, where the log odds are sinh(s). So they ask for the
same few points, and each component is evaluated once at each. When a bracket is narrow beside every
component's standard deviation, a quintic places the quantile within it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, expit

from basket.core.arrays import Array
from basket.inference.beta.deduplication import distinct_pairs
from basket.inference.beta.log_odds import fine_step, log_density

# In s. Beyond it a rate is too near 0 or 1 for a double.
REACH = np.arcsinh(700)
BRACKET_IN_SDS = 0.5
NEWTON_STEPS = 4


@dataclass(frozen=True)
class _End:
    """One end of each bracket. Arrays are by mixture."""

    below: Array
    """The distribution function."""
    density: Array
    """The density of the log odds."""
    density_slope: Array


def mixture_quantile(
    a: Array, b: Array, component: Array, weight: Array, probability: float
) -> Array:
    """The rate with this probability below it, by mixture.

    `a` and `b` are by component, and `component` and `weight` by mixture and term.
    """
    halvings = int(np.ceil(np.log2(2 * REACH / fine_step(a, b, BRACKET_IN_SDS))))

    def log_odds(point: Array, points: int) -> Array:
        return np.sinh(REACH * (2 * point / points - 1))

    def asked_for(point: Array, points: int) -> tuple[Array, Array, Array, Array]:
        """The distinct theta; each evaluation's component and theta; each term's evaluation."""
        used, place = np.unique(point, return_inverse=True)
        at, which, position = distinct_pairs(place[:, None], component)
        return log_odds(used, points), which, at, position

    def mixed(values: Array, position: Array) -> Array:
        return np.einsum("mt,mt->m", weight, values.take(position))

    # After each halving, a quantile lies between its point and the next of 2^halving.
    point = np.zeros(len(weight), int)
    below_start, below_end = np.zeros(len(weight)), np.ones(len(weight))
    for halving in range(1, halvings + 1):
        middle = 2 * point + 1
        theta, which, at, position = asked_for(middle, 2**halving)
        below = mixed(betainc(a[which], b[which], expit(theta)[at]), position)
        is_further = below < probability
        point = np.where(is_further, middle, middle - 1)
        below_start = np.where(is_further, below, below_start)
        below_end = np.where(is_further, below_end, below)

    ends = []
    for end, below in ((point, below_start), (point + 1, below_end)):
        theta, which, at, position = asked_for(end, 2**halvings)
        density = np.exp(log_density(a, b, theta, which, at))
        slope = density * (a[which] - (a + b)[which] * expit(theta)[at])
        ends.append(_End(below, mixed(density, position), mixed(slope, position)))
    start = log_odds(point, 2**halvings)
    width = log_odds(point + 1, 2**halvings) - start
    return expit(start + width * _share_of_bracket(ends[0], ends[1], width, probability))


def _share_of_bracket(start: _End, end: _End, width: Array, probability: float) -> Array:
    """Where, from 0 to 1, the quintic with both ends' values and two derivatives is reached."""
    c0, c1, c2 = (
        start.below - probability,
        width * start.density,
        width**2 * start.density_slope / 2,
    )
    # What the first three terms leave of the end's value, slope and curvature.
    value = end.below - start.below - c1 - c2
    slope = width * end.density - c1 - 2 * c2
    curve = width**2 * end.density_slope - 2 * c2
    c3 = 10 * value - 4 * slope + curve / 2
    c4 = -15 * value + 7 * slope - curve
    c5 = 6 * value - 3 * slope + curve / 2

    x = -c0 / (end.below - start.below)
    for _ in range(NEWTON_STEPS):
        miss = c0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * c5))))
        rise = c1 + x * (2 * c2 + x * (3 * c3 + x * (4 * c4 + x * 5 * c5)))
        x = np.clip(x - miss / np.maximum(rise, 1e-300), 0, 1)
    return x

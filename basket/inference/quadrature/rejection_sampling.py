"""Exact draws of a cohort's log odds x, given r responders among n and a normal prior on x.

The log density is concave, so it lies under its tangents. One on each side of the mode makes a
two-sided exponential envelope, from which draws are made by rejection.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from basket.core.arrays import Array


@dataclass(frozen=True)
class _Density:
    r: float
    n: float
    mean: Array
    """The prior mean of x, by draw."""
    precision: Array
    """Its prior precision, by draw."""

    def of(self, draws: Array) -> "_Density":
        return _Density(self.r, self.n, self.mean[draws], self.precision[draws])

    def log(self, x: Array) -> Array:
        # Written so that nothing cancels where x is huge.
        log_likelihood = self.r * np.minimum(x, 0) - (self.n - self.r) * np.maximum(x, 0)
        log_likelihood -= self.n * np.log(1 + np.exp(-np.minimum(np.abs(x), 40)))
        return log_likelihood - self.precision * (x - self.mean) ** 2 / 2

    def slope(self, x: Array) -> Array:
        return self.r - self.n * _rate(x) - self.precision * (x - self.mean)

    def curvature(self, x: Array) -> Array:
        rate = _rate(x)
        return self.n * rate * (1 - rate) + self.precision


def draw_log_odds(r: float, n: float, mean: Array, sd: Array, rng: np.random.Generator) -> Array:
    """One draw for each prior Normal(mean, sd^2)."""
    if n == 0:
        return rng.normal(mean, sd)
    density = _Density(float(r), float(n), mean, sd**-2.0)
    mode = _near_mode(density)
    width = density.curvature(mode) ** -0.5
    left, rise = _tangent(density, mode, -width)
    right, fall = _tangent(density, mode, width)
    at_left = density.log(left)
    apex = left + (density.log(right) - at_left - fall * (right - left)) / (rise - fall)
    at_apex = at_left + rise * (apex - left)
    prob_left = fall / (fall - rise)

    draws, waiting = np.empty(len(mean)), np.arange(len(mean))
    while len(waiting):
        is_left = rng.random(len(waiting)) < prob_left[waiting]
        drop, slack = rng.standard_exponential((2, len(waiting)))
        x = apex[waiting] - drop / np.where(is_left, rise[waiting], fall[waiting])
        draws[waiting] = x
        waiting = waiting[density.of(waiting).log(x) < at_apex[waiting] - drop - slack]
    return draws


def _near_mode(density: _Density) -> Array:
    """Newton's method, from a normal approximation to the likelihood.

    The slope curves one way on each side of 0, so the method converges if kept to the mode's side.
    """
    rate = (density.r + 0.5) / (density.n + 1)
    information = density.n * rate * (1 - rate)
    x = information * logit(rate) + density.precision * density.mean
    x /= information + density.precision
    side = np.where(density.slope(np.zeros(1)) > 0, 1.0, -1.0)

    waiting, own = np.arange(len(x)), density
    while len(waiting):
        at = side[waiting] * np.maximum(side[waiting] * x[waiting], 0)
        slope, curvature = own.slope(at), own.curvature(at)
        is_far = slope**2 > 0.1 * curvature
        x[waiting] = np.where(is_far, at + slope / curvature, at)
        waiting = waiting[is_far]
        own = density.of(waiting)
    return x


def _tangent(density: _Density, mode: Array, distance: Array) -> tuple[Array, Array]:
    """A point, `distance` or more from the mode, where the density falls away. And its slope."""
    distance = distance.copy()
    slope = density.slope(mode + distance)
    waiting = np.flatnonzero(slope * distance > -0.4)
    while len(waiting):
        distance[waiting] *= 2
        slope[waiting] = density.of(waiting).slope(mode[waiting] + distance[waiting])
        waiting = waiting[slope[waiting] * distance[waiting] > -0.4]
    return mode + distance, slope


def _rate(x: Array) -> Array:
    return 1 / (1 + np.exp(-np.clip(x, -700, 700)))

"""Exact draws of a cohort's linear predictor x, given its data and a normal prior on x.

The log density is concave, so it lies under its tangents. One on each side of the mode makes a
two-sided exponential envelope, from which draws are made by rejection.
"""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.inference.likelihoods.likelihood import Likelihood


@dataclass(frozen=True)
class _Density:
    data: Likelihood
    mean: Array
    """The prior mean of x, by draw."""
    precision: Array
    """Its prior precision, by draw."""

    def of(self, draws: Array) -> "_Density":
        return _Density(self.data, self.mean[draws], self.precision[draws])

    def log(self, x: Array) -> Array:
        return self.data.log(x) - self.precision * (x - self.mean) ** 2 / 2

    def slope(self, x: Array) -> Array:
        return self.data.score(x) - self.precision * (x - self.mean)

    def curvature(self, x: Array) -> Array:
        return self.data.information(x) + self.precision


def draw_eta(data: Likelihood, mean: Array, sd: Array, rng: np.random.Generator) -> Array:
    """One draw for each prior Normal(mean, sd^2)."""
    if data.patients == 0:
        return rng.normal(mean, sd)
    density = _Density(data, mean, sd**-2.0)
    mode = data.near_mode(mean, sd)
    width = density.curvature(mode) ** -0.5
    left, rise = _tangent(density, mode, -width)
    right, fall = _tangent(density, mode, width)
    at_left, at_right = density.log(left), density.log(right)
    apex = left + (at_right - at_left - fall * (right - left)) / (rise - fall)
    # Along the flatter tangent, since the other may be so steep that its height has no digits left.
    at_apex = np.where(
        rise < -fall, at_left + rise * (apex - left), at_right + fall * (apex - right)
    )
    prob_left = fall / (fall - rise)

    draws, waiting = np.empty(len(mean)), np.arange(len(mean))
    while len(waiting):
        is_left = rng.random(len(waiting)) < prob_left[waiting]
        drop, slack = rng.standard_exponential((2, len(waiting)))
        x = apex[waiting] - drop / np.where(is_left, rise[waiting], fall[waiting])
        draws[waiting] = x
        waiting = waiting[density.of(waiting).log(x) < at_apex[waiting] - drop - slack]
    return draws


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

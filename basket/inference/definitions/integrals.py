"""The two numerical integrals that the hierarchical models need. Neither knows a model's priors.

Both work in logs, so that no cohort's size, and no conflict between cohorts, can underflow.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, log_expit

from basket.core.arrays import Array


def _clenshaw_curtis(count: int) -> tuple[Array, Array]:
    """The points and weights of that rule, on -1 to 1."""
    points = -np.cos(np.linspace(0, np.pi, count))
    moments = [(1 + (-1) ** power) / (power + 1) for power in range(count)]
    return points, np.linalg.solve(np.vander(points, increasing=True).T, moments)


_POINTS, _WEIGHTS = _clenshaw_curtis(9)
_ERROR_WEIGHTS = _WEIGHTS.copy()
_ERROR_WEIGHTS[::2] -= _clenshaw_curtis(5)[1]
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(10)


def adaptive(
    function: Callable[[Array, Array], tuple[Array, Array]],
    edges: Array,
    count: int,
    tolerance: float,
) -> tuple[Array, Array]:
    """The log integral of each of `count` densities, and expectations under each.

    `function(which, x)` gives the log of density `which` at x, and a row of values to average.
    The panels start between `edges`, and each is bisected until two nested rules agree. The rules
    are closed, so a peak near an edge splits both neighbours.
    """
    which = np.repeat(np.arange(count), len(edges) - 1)
    low, high = np.tile(edges[:-1], count), np.tile(edges[1:], count)
    accepted: tuple[Array, ...] = ()
    while len(which):
        # Integrate the new panels, each relative to its highest density.
        half = (high - low)[:, None] / 2
        x = low[:, None] + half * (_POINTS + 1)
        logs, values = function(np.repeat(which, len(_POINTS)), x.ravel())
        logs = logs.reshape(x.shape) + np.log(half)
        top = logs.max(axis=1)
        values = np.column_stack([np.ones(x.size), values]).reshape(*x.shape, -1)
        values *= np.exp(logs - top[:, None])[..., None]
        error = np.abs(_ERROR_WEIGHTS @ values).max(axis=1)
        panels: tuple[Array, ...] = (which, low, high, top, _WEIGHTS @ values, error)
        if accepted:
            panels = tuple(map(np.concatenate, zip(accepted, panels, strict=True)))

        # Add up each density's panels.
        which, low, high, top, sums, error = panels
        peak, totals = np.full(count, -np.inf), np.zeros((count, sums.shape[1]))
        np.maximum.at(peak, which, top)
        scale = np.exp(top - peak[which])
        np.add.at(totals, which, sums * scale[:, None])

        # Bisect those whose error is large beside that total.
        split = error * scale > tolerance * totals[which, 0]
        accepted = tuple(each[~split] for each in panels)
        middle = (low + high)[split] / 2
        which = np.tile(which[split], 2)
        low, high = np.append(low[split], middle), np.append(middle, high[split])
    return peak + np.log(totals[:, 0]), totals[:, 1:] / totals[:, :1]


def binomial_logit_normal(
    r: float, n: float, mean: Array, sd: Array, cuts: Array
) -> tuple[Array, Array]:
    """r responders among n, under each prior logit(p) ~ Normal(mean, sd^2).

    Gives log E[p^r (1 - p)^(n - r)] by prior, and a row of posterior expectations for each:
    E p, E p^2, and P(logit(p) < cut) for each of `cuts`.
    """
    mean, sd = mean[:, None], sd[:, None]

    def log_density(z: Array) -> Array:
        log_odds = mean + sd * z
        return r * log_odds + n * log_expit(-log_odds) - z**2 / 2

    # The integrand in z = (logit(p) - mean) / sd is log-concave, so bisection finds its mode.
    low, high = -sd * (n - r), sd * r
    is_wide = sd.max() > 100
    for _ in range(96 if is_wide else 32):
        mode = (low + high) / 2
        rising = sd * (r - n * expit(mean + sd * mode)) > mode
        low, high = np.where(rising, mode, low), np.where(rising, high, mode)
    peak = log_density(mode)

    # Panels end where its log has fallen by these amounts, found by bisecting the log distance.
    side, fall = np.array([-1, -1, -1, 1, 1, 1]), np.array([22, 4, 0.3, 0.3, 4, 22])
    octaves, steps = (32, 9) if is_wide else (8, 7)
    distance = np.full((len(mode), 6), 7.0 / 2**octaves)
    for factor in 2 ** (octaves / 2 / 2.0 ** np.arange(steps)):
        near = log_density(mode + side * distance) > peak - fall
        distance = np.where(near, distance * factor, distance / factor)
    edges = mode + side * distance * 1.05

    # They also end at each cut, and where p levels off towards 0 and 1.
    cuts = (cuts - mean) / sd
    breaks = np.hstack([cuts, (np.array([-4, 4]) - mean) / sd])
    edges = np.sort(np.hstack([edges, np.clip(breaks, edges[:, :1], edges[:, -1:])]))

    half = np.diff(edges)[..., None] / 2
    z = (edges[:, :-1, None] + half * (_GAUSS_POINTS + 1)).reshape(len(mode), -1)
    mass = np.exp(log_density(z) - peak) * (half * _GAUSS_WEIGHTS).reshape(z.shape)
    total, rate = mass.sum(axis=1), expit(mean + sd * z)
    values = [rate, rate**2, *(z < cut[:, None] for cut in cuts.T)]
    averages = np.column_stack([np.einsum("ij,ij->i", mass, each) / total for each in values])
    return peak[:, 0] + np.log(total / np.sqrt(2 * np.pi)), averages

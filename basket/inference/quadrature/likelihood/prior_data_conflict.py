"""One dataset's integral over theta in logs, at nodes where its data are all but impossible.

Such nodes usually carry no weight. But a hundred large cohorts that agree can hold (mu, sigma)
where an outlier's likelihood is too small for a double, and its posterior is then decided there.
"""

import numpy as np
from scipy.special import expit, log_expit, logsumexp

from basket.core.arrays import Array, slices
from basket.inference.quadrature.grid.kernel import BLOCK_ELEMENTS, three_point_rules
from basket.inference.quadrature.grid.nodes import Grid

BISECTIONS = 32

# So far into the likelihood's tail the integrand is nearly normal, and few points are needed.
_HERMITE_POINTS, _HERMITE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


def log_evidence(r: float, n: float, mean: Array, sd: Array) -> Array:
    """log E[p^r (1 - p)^(n - r)] for logit p ~ Normal(mean, sd^2), by Gauss-Hermite at the mode."""
    mode = _mode(r, n, mean, sd)
    rate = expit(mean + sd * mode)
    width = (1 + sd**2 * n * rate * (1 - rate)) ** -0.5
    points = _HERMITE_POINTS[:, None]
    z = mode + width * points
    log_terms = _log_likelihood(r, n, mean + sd * z) + (points**2 - z**2) / 2
    log_sum = logsumexp(log_terms, axis=0, b=_HERMITE_WEIGHTS[:, None])
    return log_sum + np.log(width / np.sqrt(2 * np.pi))


def points_reached(r: float, n: float, offset: float, grid: Grid) -> slice:
    """The points that hold the posterior of theta at any of the grid's nodes."""
    mu, sigma = grid.mu, grid.sigma
    mode = mu + sigma * _mode(r, n, mu + offset, sigma)
    # The posterior's tails are no heavier than those of its normal prior.
    ends = np.concatenate([mu, mode - 7 * sigma, mode + 7 * sigma])
    points = grid.lattice.points_around(ends.min(), ends.max())
    return slice(points.start, min(points.stop + 1, len(grid.lattice)))


def masses(r: float, n: float, offset: float, grid: Grid, weights: Array, points: slice) -> Array:
    """sum_k weights_qk P(theta_j | node k, data), by posterior q and point j."""
    theta, spacing = grid.lattice.theta[points], grid.lattice.spacing[points]
    log_likelihood = _log_likelihood(r, n, theta + offset)
    total = np.zeros((len(weights), len(theta)))
    for nodes in slices(len(grid), BLOCK_ELEMENTS // len(theta)):
        own = grid.at(nodes)
        z = (theta - own.mu[:, None]) / own.sigma[:, None]
        log_mass = np.log(spacing) - z**2 / 2
        rules = three_point_rules(own)
        log_mass[rules.nodes] = -np.inf
        log_mass[rules.nodes, rules.points - points.start] = np.log(rules.weights)
        log_mass += log_likelihood
        log_mass -= log_mass.max(axis=1, keepdims=True)
        mass = np.exp(np.maximum(log_mass, -100))
        total += (weights[:, nodes] / mass.sum(axis=1)) @ mass
    return total


def _log_likelihood(r: float, n: float, log_odds: Array) -> Array:
    return r * log_odds + n * log_expit(-log_odds)


def _mode(r: float, n: float, mean: Array, sd: Array) -> Array:
    """The root of z = sd (r - n p), where logit p = mean + sd z. The integrand is log-concave."""
    low, high = -sd * (n - r), sd * r
    for _ in range(BISECTIONS):
        z = (low + high) / 2
        rising = sd * (r - n * expit(mean + sd * z)) > z
        low = np.where(rising, z, low)
        high = np.where(rising, high, z)
    return z

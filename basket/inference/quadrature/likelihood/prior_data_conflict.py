"""One dataset's integral over theta in logs, at nodes where its data are all but impossible.

Such nodes usually carry no weight. But a hundred large cohorts that agree can hold (mu, sigma)
where an outlier's likelihood is too small for a double, and its posterior is then decided there.
"""

import numpy as np
from scipy.special import logsumexp

from basket.core.arrays import Array, slices
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.quadrature.grid.kernel import BLOCK_ELEMENTS, three_point_rules
from basket.inference.quadrature.grid.nodes import Grid

# So far into the likelihood's tail the integrand is nearly normal, and few points are needed.
_HERMITE_POINTS, _HERMITE_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


def log_evidence(data: Likelihood, mean: Array, sd: Array) -> Array:
    """log E[L(eta)] for eta ~ Normal(mean, sd^2), by Gauss-Hermite at the mode."""
    mode = data.standardised_mode(mean, sd)
    width = (1 + sd**2 * data.information(mean + sd * mode)) ** -0.5
    points = _HERMITE_POINTS[:, None]
    z = mode + width * points
    log_terms = data.log(mean + sd * z) + (points**2 - z**2) / 2
    log_sum = logsumexp(log_terms, axis=0, b=_HERMITE_WEIGHTS[:, None])
    return log_sum + np.log(width / np.sqrt(2 * np.pi))


def points_reached(data: Likelihood, offset: float, grid: Grid) -> slice:
    """The points that hold the posterior of theta at any of the grid's nodes."""
    mu, sigma = grid.mu, grid.sigma
    mode = mu + sigma * data.standardised_mode(mu + offset, sigma)
    # The posterior's tails are no heavier than those of its normal prior.
    ends = np.concatenate([mu, mode - 7 * sigma, mode + 7 * sigma])
    points = grid.lattice.points_around(ends.min(), ends.max())
    return slice(points.start, min(points.stop + 1, len(grid.lattice)))


def masses(data: Likelihood, offset: float, grid: Grid, weights: Array, points: slice) -> Array:
    """sum_k weights_qk P(theta_j | node k, data), by posterior q and point j."""
    theta, spacing = grid.lattice.theta[points], grid.lattice.spacing[points]
    log_likelihood = data.log(theta + offset)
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

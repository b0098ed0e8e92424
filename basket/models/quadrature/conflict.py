"""One cohort's integral over theta in logs, for nodes where its data are all but impossible.

Such nodes usually carry no weight. But a hundred large cohorts that agree can hold (mu, sigma)
where an outlier's likelihood is too small for a double, and its posterior is then decided there.
"""

import numpy as np
from scipy.special import expit, log_expit, logsumexp

from basket.common.arrays import Array, slices
from basket.models.quadrature.grid import BLOCK_ELEMENTS, Grid

BISECTIONS = 32

# So far into the likelihood's tail the integrand is nearly normal, and few points are needed.
_POINTS, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


def log_evidence(r: float, n: float, mean: Array, sd: Array) -> Array:
    """log P(data) less the binomial term, when logit(p) ~ Normal(mean, sd^2)."""
    mode, width = _peak(r, n, mean, sd)
    z = mode + width * _POINTS[:, None]
    log_odds = mean + sd * z
    log_terms = r * log_odds + n * log_expit(-log_odds) + (_POINTS[:, None] ** 2 - z**2) / 2
    return logsumexp(log_terms, axis=0, b=_WEIGHTS[:, None]) + np.log(width / np.sqrt(2 * np.pi))


def masses(
    r: float, n: float, offset: float, grid: Grid, nodes: Array, weights: Array
) -> tuple[int, Array]:
    """The first lattice point reached, and theta's masses for each row of weights on `nodes`."""
    mu, sigma = grid.mu[nodes], grid.sigma[nodes]
    mode = mu + sigma * _peak(r, n, mu + offset, sigma)[0]
    # The posterior's tails are no heavier than those of its normal prior.
    ends = np.concatenate([mu, mode - 7 * sigma, mode + 7 * sigma])
    low, high = np.searchsorted(grid.theta, [ends.min(), ends.max()])
    columns = slice(max(low - 1, 0), high + 2)
    theta = grid.theta[columns]
    log_odds = theta + offset
    log_likelihood = r * log_odds + n * log_expit(-log_odds)

    total = np.zeros((len(weights), len(theta)))
    for part in slices(len(nodes), BLOCK_ELEMENTS // len(theta)):
        deviation = (theta - mu[part, None]) / sigma[part, None]
        log_mass = np.log(grid.spacing[columns]) - deviation**2 / 2
        rows, points, spikes = grid.spikes(nodes[part])
        log_mass[rows] = -np.inf
        log_mass[rows, points - columns.start] = np.log(spikes)
        log_mass += log_likelihood
        total += weights[:, part] @ np.exp(log_mass - logsumexp(log_mass, axis=1, keepdims=True))
    return columns.start, total


def _peak(r: float, n: float, mean: Array, sd: Array) -> tuple[Array, Array]:
    """The mode and width of the integrand, which is log-concave, in units of `sd` from `mean`."""
    low, high = -sd * (n - r), sd * r
    for _ in range(BISECTIONS):
        mode = (low + high) / 2
        rate = expit(mean + sd * mode)
        rising = sd * (r - n * rate) > mode
        low, high = np.where(rising, mode, low), np.where(rising, high, mode)
    return mode, (1 + sd**2 * n * rate * (1 - rate)) ** -0.5

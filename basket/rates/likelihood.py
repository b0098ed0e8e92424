"""Each distinct cohort's likelihood on the lattice and at every (mu, sigma) node."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_expit

from basket.arrays import Array
from basket.rates.grid import LOG_FLOOR, Grid
from basket.rates.hierarchy import Hierarchy


@dataclass(frozen=True)
class Tables:
    """A row for each case, that is, each distinct (responders, patients, benchmark)."""

    benchmark: Array
    likelihood: Array
    """P(data | theta), scaled to a maximum of 1."""
    separate: Array
    """P(not exchangeable, theta, data)."""
    marginal: Array
    """P(data | mu, sigma)."""


def tabulate(cases: Array, grid: Grid, model: Hierarchy) -> Tables:
    r, n, benchmark = cases.T
    offsets, which = np.unique(model.offset(benchmark), return_inverse=True)
    log_odds = grid.theta + offsets[:, None]
    log_likelihood = n[:, None] * log_expit(-log_odds)[which] + r[:, None] * log_odds[which]
    likelihood = _floored_exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))

    mean, sd = (each[:, None] for each in model.separate_prior(benchmark))
    prior = _floored_exp(-0.5 * ((grid.theta - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
    separate = (1 - model.weight) * likelihood * prior * grid.spacing

    marginal = np.empty((len(cases), len(grid.sigma)))
    for run, columns, kernel in grid.blocks(np.arange(len(grid.sigma)), coarse=True):
        marginal[:, run] = np.ascontiguousarray(likelihood[:, columns]) @ kernel.T
    marginal *= model.weight
    marginal += separate.sum(axis=1, keepdims=True) + 1e-290
    return Tables(benchmark, likelihood, separate, marginal)


def _floored_exp(values: Array) -> Array:
    return np.exp(np.maximum(values, LOG_FLOOR)) * (values > LOG_FLOOR)

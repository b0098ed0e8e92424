"""Each distinct cohort's likelihood on the lattice and at every (mu, sigma) node."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_expit

from basket.common.arrays import Array
from basket.models.hierarchy import Hierarchy, log_weights
from basket.models.quadrature import conflict
from basket.models.quadrature.grid import LOG_FLOOR, Grid

# A sum over the lattice that is smaller than this may have lost terms to LOG_FLOOR.
LOG_FAINT = LOG_FLOOR + 40


@dataclass(frozen=True)
class Tables:
    """A row for each case, that is, each distinct (responders, patients, benchmark).

    Probabilities of a case's data are relative to its likelihood's maximum, `log_peak`.
    """

    cases: Array
    log_peak: Array
    likelihood: Array
    """P(data | theta)."""
    separate: Array
    """P(theta | not exchangeable, data)."""
    log_separate: Array
    """log P(not exchangeable, data)."""
    log_marginal: Array
    """log P(data | mu, sigma). Only an upper bound where `faint`, until the case is resolved."""
    faint: Array
    """The nodes at which the data are too improbable for a sum over the lattice."""
    resolved: Array

    @property
    def benchmark(self) -> Array:
        return self.cases[:, 2]


def tabulate(cases: Array, grid: Grid, model: Hierarchy) -> Tables:
    r, n, benchmark = cases.T
    offsets, which = np.unique(model.offset(benchmark), return_inverse=True)
    log_odds = grid.theta + offsets[:, None]
    log_likelihood = n[:, None] * log_expit(-log_odds)[which] + r[:, None] * log_odds[which]
    likelihood, log_peak = _scaled_exp(log_likelihood)

    mean, sd = (each[:, None] for each in model.separate_prior(benchmark))
    log_prior = np.log(grid.spacing / np.sqrt(2 * np.pi)) - 0.5 * ((grid.theta - mean) / sd) ** 2
    separate, log_separate = _scaled_exp(log_likelihood + log_prior)
    total = separate.sum(axis=1, keepdims=True)
    separate /= total
    log_separate += np.log(total / sd)[:, 0] - log_peak + log_weights(model)[1]

    joined = np.empty((len(cases), len(grid.sigma)))
    for run, columns, kernel in grid.blocks(np.arange(len(grid.sigma)), coarse=True):
        joined[:, run] = np.ascontiguousarray(likelihood[:, columns]) @ kernel.T
    faint = joined < np.exp(LOG_FAINT)
    log_joined = np.log(np.maximum(joined, np.exp(LOG_FAINT), out=joined), out=joined)
    log_marginal = _either(log_joined, log_separate[:, None], model)
    resolved = np.zeros(len(cases), bool)
    return Tables(
        cases, log_peak, likelihood, separate, log_separate, log_marginal, faint, resolved
    )


def resolve(tables: Tables, row: int, grid: Grid, model: Hierarchy) -> None:
    """Replace one case's upper bounds with their true values."""
    (r, n, benchmark), nodes = tables.cases[row], tables.faint[row]
    mean = grid.mu[nodes] + model.offset(np.array(benchmark))
    log_joined = conflict.log_evidence(r, n, mean, grid.sigma[nodes]) - tables.log_peak[row]
    tables.log_marginal[row, nodes] = _either(log_joined, tables.log_separate[row], model)
    tables.resolved[row] = True


def _either(log_joined: Array, log_separate: Array, model: Hierarchy) -> Array:
    if model.weight == 1:
        return log_joined
    return np.logaddexp(log_joined + log_weights(model)[0], log_separate)


def _scaled_exp(logs: Array) -> tuple[Array, Array]:
    """Each row relative to its maximum, and the log of that maximum."""
    peak = logs.max(axis=1)
    logs = logs - peak[:, None]
    return np.exp(np.maximum(logs, LOG_FLOOR)) * (logs > LOG_FLOOR), peak

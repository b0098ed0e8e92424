"""Each dataset's likelihood on the lattice, and its fit under the non-exchangeable prior."""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array, slices
from basket.core.progress import Progress
from basket.inference.hierarchical_priors import Hierarchy, log_weights
from basket.inference.quadrature.grid.kernel import BLOCK_ELEMENTS, exp_above_floor
from basket.inference.quadrature.grid.lattice import Lattice
from basket.inference.quadrature.likelihood.datasets import Datasets

INTEGRATING = "Integrating"


@dataclass(frozen=True)
class Likelihoods:
    """Every probability of a dataset is relative to its likelihood's maximum."""

    datasets: Datasets
    lattice: Lattice
    model: Hierarchy
    offset: Array
    """eta less theta, by dataset."""
    log_peak: Array
    """The log of that maximum, by dataset."""
    values: Array
    """The likelihood L_dj, by dataset and point."""
    log_separate: Array
    """log s_d = log P(non-exchangeable, data), by dataset."""

    def separate_posteriors(self, rows: slice) -> Array:
        """P(theta | non-exchangeable, data), by dataset and point."""
        log_joint = _log_likelihood(self.datasets, rows, self.lattice, self.model)
        log_joint += _log_separate_prior(self.datasets, rows, self.lattice, self.model)
        log_joint -= log_joint.max(axis=1, keepdims=True)
        joint = exp_above_floor(log_joint)
        return joint / joint.sum(axis=1, keepdims=True)


def likelihoods_of(
    datasets: Datasets, lattice: Lattice, model: Hierarchy, progress: Progress
) -> Likelihoods:
    """L_dj, the likelihood at eta = theta_j + offset, and s_d."""
    values = np.empty((len(datasets), len(lattice)))
    log_peak = np.empty(len(datasets))
    log_separate = np.full(len(datasets), -np.inf)
    for rows in slices(len(datasets), BLOCK_ELEMENTS // len(lattice)):
        progress(rows.start / len(datasets), INTEGRATING)
        log_likelihood = _log_likelihood(datasets, rows, lattice, model)
        log_peak[rows] = log_likelihood.max(axis=1)
        log_likelihood -= log_peak[rows, None]
        if model.weight < 1:
            log_joint = log_likelihood + _log_separate_prior(datasets, rows, lattice, model)
            top = log_joint.max(axis=1)
            total = exp_above_floor(log_joint - top[:, None]).sum(axis=1)
            log_separate[rows] = log_weights(model).separate + top + np.log(total)
        values[rows] = exp_above_floor(log_likelihood)
    offset = model.offset(datasets.benchmark)
    return Likelihoods(datasets, lattice, model, offset, log_peak, values, log_separate)


def _log_likelihood(datasets: Datasets, rows: slice, lattice: Lattice, model: Hierarchy) -> Array:
    """log L_dj, by dataset and point."""
    data, offsets = datasets.data[rows], model.offset(datasets.benchmark[rows])
    log_likelihood = np.empty((len(offsets), len(lattice)))
    for offset in np.unique(offsets):  # These share the work that depends on eta alone.
        own = np.flatnonzero(offsets == offset)
        log_likelihood[own] = data[own, None].log(lattice.theta + offset)
    return log_likelihood


def _log_separate_prior(
    datasets: Datasets, rows: slice, lattice: Lattice, model: Hierarchy
) -> Array:
    """log P(theta at each point | non-exchangeable), by dataset and point."""
    prior = model.separate_prior(datasets.benchmark[rows, None])
    z = (lattice.theta - prior.mean) / prior.sd
    return np.log(lattice.spacing / np.sqrt(2 * np.pi)) - np.log(prior.sd) - z**2 / 2

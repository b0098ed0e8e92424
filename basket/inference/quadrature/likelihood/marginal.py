"""Each dataset's marginal likelihood at each node: m_dk = w e_dk + s_d.

Where a dataset conflicts with a node, e_dk is too small for a sum over the lattice, and an upper
bound stands for it. That is harmless if the node has no weight even so. Otherwise the caller has it
recomputed in logs, and fits again.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from basket.core.arrays import Array
from basket.core.progress import Progress, each_of, part_of
from basket.inference.hierarchical_priors import Hierarchy, log_weights
from basket.inference.quadrature.grid.kernel import LOG_FLOOR, blocks_for_integrals
from basket.inference.quadrature.grid.nodes import Grid
from basket.inference.quadrature.likelihood import prior_data_conflict
from basket.inference.quadrature.likelihood.on_lattice import INTEGRATING, Likelihoods

# A sum over the lattice that is smaller than this may have lost terms to LOG_FLOOR.
LOG_CONFLICT = LOG_FLOOR + 40

NEGLIGIBLE_MASS = 1e-10


@dataclass(frozen=True)
class MarginalLikelihoods:
    likelihoods: Likelihoods
    grid: Grid
    log_marginal: Array
    """log m_dk, by dataset and node. In a conflict it is an upper bound until recomputed."""
    in_conflict: Array
    """Whether e_dk is too small for a sum over the lattice, by dataset and node."""
    recomputed: Array
    """Whether its conflicts have their true values, by dataset."""

    def prob_separate(self, nodes: Array) -> Array:
        """P(non-exchangeable | node, data) = s_d / m_dk, by dataset and node."""
        return np.exp(self.likelihoods.log_separate[:, None] - self.log_marginal[:, nodes])

    def is_upper_bound(self, nodes: Array) -> Array:
        """Whether an upper bound makes up any real part of m_dk, by dataset and node."""
        bounded = self.in_conflict[:, nodes] & ~self.recomputed[:, None]
        if bounded.any():
            log_excess = self.log_marginal[:, nodes] - self.likelihoods.log_separate[:, None]
            bounded &= log_excess > NEGLIGIBLE_MASS
        return bounded

    def sorted_by_location(self, nodes: Array) -> Array:
        """These nodes, sorted by how many standard deviations they lie above an average cohort.

        The nodes that can explain any one dataset then lie close together.
        """
        datasets, grid = self.likelihoods.datasets, self.grid.at(nodes)
        middle = np.mean(datasets.data.estimate() - self.likelihoods.offset)
        usual_sd = 1.5 * grid.likelihood_sd  # Most likelihoods are wider than the narrowest.
        return nodes[np.argsort((grid.mu - middle) / np.hypot(grid.sigma, usual_sd))]

    def recompute_in_logs(self, rows: Array, progress: Progress) -> None:
        """Replace these datasets' upper bounds with their true values."""
        likelihoods, datasets = self.likelihoods, self.likelihoods.datasets
        for row in each_of(rows.tolist(), progress, INTEGRATING):
            nodes = self.in_conflict[row]
            log_exchangeable = prior_data_conflict.log_evidence(
                datasets.data[row],
                self.grid.mu[nodes] + likelihoods.offset[row],
                self.grid.sigma[nodes],
            )
            log_exchangeable -= likelihoods.log_peak[row]
            self.log_marginal[row, nodes] = _log_marginal(
                log_exchangeable, likelihoods.log_separate[row], likelihoods.model
            )
            self.recomputed[row] = True


def marginal_likelihoods(
    likelihoods: Likelihoods, grid: Grid, progress: Progress
) -> MarginalLikelihoods:
    """The marginal likelihoods, from e_dk = P(data | exchangeable, node) = sum_j L_dj K_kj."""
    rows = len(likelihoods.datasets)
    log_marginal = np.empty((rows, len(grid)))
    in_conflict = np.empty((rows, len(grid)), bool)
    bound = np.exp(LOG_CONFLICT)
    for block in blocks_for_integrals(grid):
        progress(block.nodes.start / len(grid), INTEGRATING)
        exchangeable = np.ascontiguousarray(likelihoods.values[:, block.points]) @ block.kernel.T
        in_conflict[:, block.nodes] = exchangeable < bound
        log_exchangeable = np.log(np.maximum(exchangeable, bound))
        log_marginal[:, block.nodes] = _log_marginal(
            log_exchangeable, likelihoods.log_separate[:, None], likelihoods.model
        )
    return MarginalLikelihoods(
        likelihoods, grid, log_marginal, in_conflict, recomputed=np.zeros(rows, bool)
    )


def refitting_progress(progress: Progress) -> Iterator[tuple[Progress, Progress]]:
    """Progress for a fit and for recomputing its conflicts, which may repeat many times."""
    for done in count():
        stage = part_of(progress, 1 - 0.2**done, 1 - 0.2 ** (done + 1))
        yield part_of(stage, 0, 0.9), part_of(stage, 0.9, 1)


def _log_marginal(log_exchangeable: Array, log_separate: Array, model: Hierarchy) -> Array:
    if model.weight == 1:
        return log_exchangeable
    return np.logaddexp(log_exchangeable + log_weights(model).exchangeable, log_separate)

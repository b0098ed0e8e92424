"""The factors of a meet-in-the-middle average: the prior and each m_dk, on a window of nodes.

In single precision a trial uses only the window that its cohorts would need as groups of one. The
nodes outside it are merged into a few, which can only overstate their weight. So the weight of the
merged nodes bounds what the window leaves out.
"""

from dataclasses import dataclass, field

import numpy as np

from basket.core.arrays import Array
from basket.inference.quadrature.likelihood.marginal import MarginalLikelihoods

# The least that a part's product is taken to be, so that two of them do not underflow, and the
# most that this may add to the weights, by precision.
FLOORS: dict[type, tuple[float, float]] = {np.float32: (1e-18, 1e-8), np.float64: (1e-150, 1e-12)}

# A dataset's window leaves out this much at each end of its hyperposterior as a group of one.
TAIL = 2e-8

# Windows end at multiples of this, so that few of them differ.
WINDOW_STEP = 32


@dataclass(frozen=True)
class Factors:
    """Each is relative to its largest value. Nodes are in the order that they were given."""

    prior: Array
    """The prior weight, by node."""
    marginal: Array
    """m_dk, by dataset and node."""
    sigma: Array
    """Each node's sigma."""
    floor: float
    largest_ratio: float
    """The most that a trial's P(A + B) / Z_AB may sum to."""
    starts: Array
    """Where each dataset's window starts."""
    stops: Array
    _merged_nodes: dict[tuple[int, int], tuple[Array, Array]] = field(default_factory=dict)

    @classmethod
    def of(cls, marginals: MarginalLikelihoods, nodes: Array, precision: type) -> "Factors":
        likelihoods, grid = marginals.likelihoods, marginals.grid.at(nodes)
        mean, sd = likelihoods.model.mu_prior(likelihoods.datasets.benchmark[:1])
        log_prior = grid.log_weight - 0.5 * ((grid.mu - mean) / sd) ** 2
        floor, tolerance = FLOORS[precision]
        prior, marginal = (
            np.maximum(np.exp(logs - logs.max(axis=-1, keepdims=True)), floor).astype(precision)
            for logs in (log_prior, marginals.log_marginal.take(nodes, axis=1))
        )
        starts, stops = np.zeros(len(marginal), int), np.full(len(marginal), len(nodes))
        if precision == np.float32:
            below = np.cumsum(prior * marginal, axis=1, dtype=float)
            below /= below[:, -1:]
            starts = (below < TAIL).sum(axis=1) // WINDOW_STEP * WINDOW_STEP
            last = (below < 1 - TAIL).sum(axis=1) // WINDOW_STEP * WINDOW_STEP
            stops = np.minimum(last + WINDOW_STEP, len(nodes))
        largest_ratio = tolerance / floor / len(nodes)
        return cls(prior, marginal, grid.sigma, floor, largest_ratio, starts, stops)

    def windows_of(self, datasets: Array) -> tuple[Array, Array]:
        """The start and stop of the window that covers a trial's datasets, by trial."""
        return self.starts[datasets].min(axis=1), self.stops[datasets].max(axis=1)

    def within(self, window: slice, datasets: Array) -> tuple[Array, Array]:
        """The prior and these datasets' m_dk, at the window's nodes and then at the merged ones."""
        priors, marginals = [self.prior[window]], [self.marginal[datasets, window]]
        for ends in ((0, window.start), (window.stop, len(self.prior))):
            if ends not in self._merged_nodes:
                self._merged_nodes[ends] = self._merged(np.arange(*ends))
            prior, marginal = self._merged_nodes[ends]
            priors.append(prior)
            marginals.append(marginal[datasets])
        return np.concatenate(priors), np.concatenate(marginals, axis=-1)

    def _merged(self, nodes: Array) -> tuple[Array, Array]:
        """One node for each sigma, with the sum of these nodes' priors and their largest m_dk."""
        nodes = nodes[np.argsort(self.sigma[nodes])]
        firsts = np.flatnonzero(np.diff(self.sigma[nodes], prepend=-1))
        return (
            np.add.reduceat(self.prior[nodes], firsts),
            np.maximum.reduceat(self.marginal.take(nodes, axis=1), firsts, axis=1),
        )

"""The sum over nodes that gives an exchangeable cohort its masses, a dataset and block at a time.

For posterior q, of dataset d, it is L_dj sum_k V_qk (w / m_dk) K_kj at point j. The sum of a
dataset's posteriors bounds each of them, and so shows which nodes and points at either end can be
left out.
"""

import functools
import operator
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array, slices, span_of
from basket.core.progress import Progress
from basket.inference.hierarchical_priors import log_weights
from basket.inference.quadrature.grid.kernel import Block, blocks_for_distributions, is_one_block
from basket.inference.quadrature.hyperposterior.mixtures import Posteriors
from basket.inference.quadrature.hyperposterior.node_weights import MIN_LOG_WEIGHT, Hyperposterior
from basket.inference.quadrature.likelihood.marginal import NEGLIGIBLE_MASS, MarginalLikelihoods
from basket.inference.quadrature.likelihood.on_lattice import INTEGRATING

# So little that every node of a panel together could not make a mass that counts.
NEGLIGIBLE_WEIGHT = 1e-15

# The most that all the posteriors of a dataset together may lose at either end of its nodes, by
# precision.
TAILS = {np.float32: 2e-8, np.float64: NEGLIGIBLE_WEIGHT}

# With fewer posteriors to a dataset, single precision saves less than it takes to prepare.
MANY_POSTERIORS = 64

# The weights of so many posteriors are gathered at a time, to be used while still in the cache.
POSTERIORS_AT_ONCE = 512

# A long sum in single precision loses its smallest terms. Over many masses that evens out, but a
# functional is summed in chunks.
NODES_AT_ONCE = 128


@dataclass(frozen=True)
class ExchangeablePart:
    """One dataset's part of the sum, on the nodes and points of a block."""

    found: Hyperposterior
    posteriors: Array
    block: Block
    leave_out: Array
    """w / m_dk, by node. It turns V_qk into the weight that the other cohorts give the node."""
    likelihood: Array
    """The likelihood L_dj, by point."""

    def weights(self, some: slice = slice(None)) -> Array:
        """V_qk, by posterior and node."""
        return self.found.mixed(self.posteriors[some], self.block.nodes)

    def masses(self) -> Array:
        """The posterior masses, by point and posterior."""
        if self.found.weights.dtype == np.float32 and len(self.posteriors) >= MANY_POSTERIORS:
            return self._mixed(self.block.kernel * self.likelihood, len(self.leave_out))
        predicted = self.block.kernel.T @ (self.weights() * self.leave_out).T
        return predicted * self.likelihood[:, None]

    def apply(self, coefficients: Array) -> Array:
        """coefficients @ masses, without making the masses."""
        return self._mixed(self.block.kernel @ (coefficients * self.likelihood).T, NODES_AT_ONCE)

    def _mixed(self, by_node: Array, nodes_at_once: int) -> Array:
        # These factors can each be beyond single precision, but their product is a probability.
        given_node = np.empty(by_node.shape, np.float32)
        np.multiply(by_node, self.leave_out[:, None], out=given_node)
        given_node += np.float32(np.exp(MIN_LOG_WEIGHT))  # Products that underflow are slow.

        mixed = np.empty((by_node.shape[1], len(self.posteriors)))
        for some in slices(len(self.posteriors), POSTERIORS_AT_ONCE):
            weights, chunks = self.weights(some), slices(len(given_node), nodes_at_once)
            sums = (given_node[nodes].T @ weights[:, nodes].T for nodes in chunks)
            mixed[:, some] = functools.reduce(operator.iadd, sums)
        return mixed


class ExchangeableParts:
    """The parts of every dataset, on the nodes and points where it can have any mass."""

    def __init__(
        self, found: Hyperposterior, marginals: MarginalLikelihoods, posteriors: Posteriors
    ) -> None:
        self.found, self.marginals, self._posteriors = found, marginals, posteriors
        self._values, self._grid = marginals.likelihoods.values, marginals.grid.at(found.nodes)
        self.prob_separate = np.zeros(len(posteriors))
        """P(non-exchangeable, and at one of these nodes), by posterior."""
        model, alone = marginals.likelihoods.model, marginals.prob_separate(found.nodes)
        if model.weight < 1:
            self.prob_separate = found.mean_of(alone, posteriors)
        self.prob_exchangeable = 1 - alone
        """P(exchangeable | node, data), by dataset and retained node."""
        log_leave_out = log_weights(model).exchangeable - marginals.log_marginal[:, found.nodes]
        log_leave_out[marginals.in_conflict[:, found.nodes]] = -np.inf
        self._leave_out = np.exp(log_leave_out)

        # One sum over a dataset's posteriors bounds what each of them has at any node or point.
        summed = found.by_dataset(posteriors, len(self._values))
        self._reaches = _between_tails(
            summed * self.prob_exchangeable, TAILS[found.weights.dtype.type]
        )
        self._predicted = summed * self._reaches * self._leave_out
        # As no K_kj exceeds 1, no mass exceeds L_dj sum_k w V_qk / m_dk.
        bound = self._predicted.sum(axis=1, keepdims=True) * self._values
        self._window = span_of((bound > NEGLIGIBLE_MASS).any(axis=0))

    @property
    def allows_functionals(self) -> bool:
        """Whether each dataset has exactly one part, and none has conflicts to add to it."""
        if self.marginals.recomputed.any() or not self._reaches.any(axis=1).all():
            return False
        return is_one_block(self._grid, self._window)

    def by_dataset(self, progress: Progress) -> Iterator[tuple[int, ExchangeablePart]]:
        for block in blocks_for_distributions(self._grid, self._window):
            first, count = block.nodes.start, len(block.kernel)
            rows = np.flatnonzero(self._reaches[:, block.nodes].any(axis=1))
            summed = self._predicted[rows, block.nodes] @ block.kernel
            has_mass = summed * self._values[rows, block.points] > NEGLIGIBLE_MASS
            for row, own_points in zip(rows.tolist(), has_mass, strict=True):
                progress((first + count * row / len(self._values)) / len(self._grid), INTEGRATING)
                nodes = span_of(self._reaches[row, block.nodes], first)
                points = span_of(own_points, block.points.start)
                part = ExchangeablePart(
                    self.found,
                    self._posteriors.of_dataset[row],
                    block.part(nodes, points),
                    self._leave_out[row, nodes],
                    self._values[row, points],
                )
                yield row, part


def _between_tails(weights: Array, tail: float) -> Array:
    """Whether an entry is left when a sum of at most `tail` is cut off each end of its row."""
    from_first, from_last = weights.cumsum(axis=1), weights[:, ::-1].cumsum(axis=1)[:, ::-1]
    return (from_first > tail) & (from_last > tail)

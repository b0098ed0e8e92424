"""Each cohort's posterior on the lattice.

Given a node the cohorts are independent, so posterior q, of dataset d, has at point j the mass

    L_dj sum_k (w V_qk / m_dk) K_kj  +  P(theta_j | stands alone, data) sum_k V_qk s_d / m_dk.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from basket.common.arrays import Array, slices
from basket.common.progress import Progress
from basket.models.hierarchy import log_weights
from basket.models.quadrature import conflict
from basket.models.quadrature.grid import Grid
from basket.models.quadrature.hyperposterior import LOG_LEAST_WEIGHT, Hyperposterior
from basket.models.quadrature.kernel import BLOCK_ELEMENTS, Block, blocks_for_distributions
from basket.models.quadrature.likelihood import INTEGRATING, Likelihoods
from basket.models.quadrature.mixtures import Posteriors
from basket.models.quadrature.tables import NEGLIGIBLE_MASS, Tables

# So little that every node of a panel together could not make a mass that counts.
NEGLIGIBLE_WEIGHT = 1e-15

# Single precision cannot see a node or point that holds less than this, in all the posteriors of a
# dataset together.
UNSEEN_IN_SINGLE = 1e-9

# With fewer posteriors to a dataset, single precision saves less than it takes to prepare.
MANY_POSTERIORS = 64


class Masses:
    """The masses of one dataset's posteriors, held on no more of the lattice than they need."""

    def __init__(self, posteriors: int) -> None:
        self.first_point = 0
        self.values = np.empty((0, posteriors))
        """By point, from `first_point` on, and posterior."""

    def add(self, first_point: int, values: Array) -> None:
        """`values` may be kept, and changed later."""
        if len(values) > len(self.values):
            # Adding the narrower to the wider usually spares a copy.
            first_point, self.first_point = self.first_point, first_point
            values, self.values = self.values, values
        if not values.size:
            return
        start = first_point - self.first_point
        before = max(0, -start)
        after = max(0, start + len(values) - len(self.values))
        if before or after:
            self.values = np.pad(self.values, [(before, after), (0, 0)])
            self.first_point -= before
            start += before
        self.values[start : start + len(values)] += values


@dataclass(frozen=True)
class _Reach:
    """Where each dataset's posteriors can have any mass as exchangeable cohorts."""

    nodes: Array
    """By dataset and live node."""
    predicted: Array
    """The same: w V_qk / m_dk, summed over the dataset's posteriors."""
    points: slice
    """The window that holds the masses of all datasets."""
    least_mass: float


class PosteriorSums:
    """The two sums over nodes above, to which each panel or component adds its own nodes."""

    def __init__(self, likelihoods: Likelihoods, posteriors: Posteriors) -> None:
        self._likelihoods, self._posteriors = likelihoods, posteriors
        ends = posteriors.dataset.searchsorted(np.arange(len(likelihoods.datasets) + 1))
        self._of_dataset = [slice(start, stop) for start, stop in pairwise(ends.tolist())]
        self._masses = [Masses(own.stop - own.start) for own in self._of_dataset]
        self.prob_separate = np.zeros(len(posteriors))
        """By posterior: P(stands alone)."""

    def add(self, found: Hyperposterior, tables: Tables, progress: Progress) -> None:
        if not len(found.nodes):
            return
        model, grid = tables.likelihoods.model, tables.grid.at(found.nodes)
        in_conflict = tables.in_conflict[:, found.nodes]
        prob_joined = 1 - tables.prob_separate(found.nodes)
        # w / m_dk turns V_qk into the weight that the other cohorts give the node.
        leave_out = log_weights(model).exchangeable - tables.log_marginal[:, found.nodes]
        leave_out[in_conflict] = -np.inf
        np.exp(leave_out, out=leave_out)

        if model.weight < 1:  # What is exchangeable is taken off below.
            self.prob_separate += found.mixing @ found.weights.sum(axis=1)
        reach = self._reach(found, prob_joined, leave_out)
        for block in blocks_for_distributions(grid, reach.points):
            first, count = block.nodes.start, len(block.kernel)
            rows = np.flatnonzero(reach.nodes[:, block.nodes].any(axis=1))
            all_masses = reach.predicted[rows, block.nodes] @ block.kernel
            all_masses *= self._likelihoods.values[rows, block.points]
            for row, mass in zip(rows.tolist(), all_masses, strict=True):
                progress((first + count * row / len(leave_out)) / len(grid), INTEGRATING)
                own = self._of_dataset[row]
                nodes = _span(reach.nodes[row, block.nodes], first)
                weights = found.mixed(own, nodes)
                if model.weight < 1:
                    self.prob_separate[own] -= weights @ prob_joined[row, nodes].astype(
                        weights.dtype
                    )
                if tables.resolved[row]:
                    share = in_conflict[row, nodes] * prob_joined[row, nodes]
                    self._add_conflicts(row, weights * share, grid.at(nodes))
                points = _span(mass > reach.least_mass, block.points.start)
                self._add_block(row, weights, leave_out[row, nodes], block.part(nodes, points))

    def finished(self, progress: Progress) -> list[Masses]:
        """By dataset, once the cohorts that stand alone are added."""
        likelihoods = self._likelihoods
        if likelihoods.model.weight == 1:
            return self._masses
        for rows in slices(len(self._masses), BLOCK_ELEMENTS // len(likelihoods.lattice)):
            progress(rows.start / len(self._masses), INTEGRATING)
            for row, separate in enumerate(likelihoods.separate_posteriors(rows), rows.start):
                chance = self.prob_separate[self._of_dataset[row]]
                points = _span(chance.max() * separate > NEGLIGIBLE_MASS)
                self._masses[row].add(points.start, np.outer(separate[points], chance))
        return self._masses

    def _reach(self, found: Hyperposterior, prob_joined: Array, leave_out: Array) -> _Reach:
        values = self._likelihoods.values
        least_weight, least_mass = NEGLIGIBLE_WEIGHT, NEGLIGIBLE_MASS
        if found.weights.dtype == np.float32:
            least_weight = least_mass = UNSEEN_IN_SINGLE
        weights = found.by_dataset(self._posteriors, len(values))
        nodes = weights * prob_joined > least_weight
        predicted = weights * nodes * leave_out
        # As no K_kj exceeds 1, no mass exceeds L_dj sum_k w V_qk / m_dk.
        within = (values > least_mass / np.maximum(predicted.sum(axis=1), least_mass)[:, None]).any(
            axis=0
        )
        return _Reach(nodes, predicted, _span(within), least_mass)

    def _add_block(self, row: int, weights: Array, leave_out: Array, block: Block) -> None:
        """Add L_dj sum_k V_qk (w / m_dk) K_kj."""
        likelihood = self._likelihoods.values[row, block.points]
        if weights.dtype == np.float32 and len(weights) >= MANY_POSTERIORS:
            # These factors can each be beyond single precision, but their product is a probability.
            given_node = block.kernel * likelihood
            given_node *= leave_out[:, None]
            given_node = np.maximum(given_node, np.exp(LOG_LEAST_WEIGHT), dtype=np.float32)
            mass = (given_node.T @ weights.T).astype(float)
        else:
            mass = block.kernel.T @ (weights * leave_out).T
            mass *= likelihood[:, None]
        self._masses[row].add(block.points.start, mass)

    def _add_conflicts(self, row: int, weights: Array, grid: Grid) -> None:
        nodes = np.flatnonzero(weights.max(axis=0) > NEGLIGIBLE_WEIGHT)
        if not len(nodes):
            return
        datasets, grid = self._likelihoods.datasets, grid.at(nodes)
        data = datasets.responders[row], datasets.patients[row], self._likelihoods.offset[row]
        points = conflict.points_reached(*data, grid)
        mass = conflict.masses(*data, grid, weights[:, nodes], points)
        span = _span(mass.max(axis=0) > NEGLIGIBLE_MASS)
        self._masses[row].add(points.start + span.start, mass[:, span].T.copy())


def _span(counts: Array, first: int = 0) -> slice:
    """From the first to the last place that counts, where places are numbered from `first`."""
    places = np.flatnonzero(counts)
    if not len(places):
        return slice(first, first)
    return slice(first + int(places[0]), first + int(places[-1]) + 1)

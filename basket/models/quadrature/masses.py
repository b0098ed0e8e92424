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
from basket.models.quadrature.kernel import (
    BLOCK_ELEMENTS,
    Block,
    blocks_for_distributions,
    overlap,
)
from basket.models.quadrature.likelihood import INTEGRATING, Likelihoods
from basket.models.quadrature.mixtures import Posteriors
from basket.models.quadrature.tables import NEGLIGIBLE_MASS, Tables

# So little that every node of a panel together could not make a mass that counts.
NEGLIGIBLE_WEIGHT = 1e-15

# With fewer posteriors to a dataset, single precision saves less than it takes to prepare.
MANY_POSTERIORS = 64


class Masses:
    """The masses of one dataset's posteriors, held on no more of the lattice than they need."""

    def __init__(self, posteriors: int) -> None:
        self.first_point = 0
        self.values = np.empty((posteriors, 0))
        """By posterior and point, from `first_point` on."""

    def add(self, first_point: int, values: Array) -> None:
        """`values` may be kept, and changed later."""
        if values.shape[1] > self.values.shape[1]:
            # Adding the narrower to the wider usually spares a copy.
            first_point, self.first_point = self.first_point, first_point
            values, self.values = self.values, values
        if not values.size:
            return
        start = first_point - self.first_point
        before = max(0, -start)
        after = max(0, start + values.shape[1] - self.values.shape[1])
        if before or after:
            self.values = np.pad(self.values, [(0, 0), (before, after)])
            self.first_point -= before
            start += before
        self.values[:, start : start + values.shape[1]] += values


@dataclass(frozen=True)
class _Reach:
    """Where each dataset's posteriors can have any mass as exchangeable cohorts."""

    nodes: Array
    """By dataset and live node."""
    windows: list[slice]
    """By dataset: lattice points."""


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
        prob_separate = tables.prob_separate(found.nodes)
        # w / m_dk turns V_qk into the weight that the other cohorts give the node.
        leave_out = log_weights(model).exchangeable - tables.log_marginal[:, found.nodes]
        leave_out[in_conflict] = -np.inf
        np.exp(leave_out, out=leave_out)

        precision = found.weights.dtype
        reach = self._reach(found, leave_out)
        for block in blocks_for_distributions(grid, _covering(reach.windows)):
            nodes = block.nodes
            block_weights = np.ascontiguousarray(found.weights[:, nodes])
            for row in np.flatnonzero(reach.nodes[:, nodes].any(axis=1)).tolist():
                done = nodes.start + (nodes.stop - nodes.start) * row / len(leave_out)
                progress(done / len(grid), INTEGRATING)
                weights = found.mixed(self._of_dataset[row], block_weights)
                if model.weight < 1:
                    alone = prob_separate[row, nodes].astype(precision)
                    self.prob_separate[self._of_dataset[row]] += weights @ alone
                if tables.resolved[row]:
                    share = in_conflict[row, nodes] * (1 - prob_separate[row, nodes])
                    self._add_conflicts(row, weights * share, grid.at(nodes))
                self._add_block(row, weights, leave_out[row, nodes], block, reach.windows[row])

    def finished(self, progress: Progress) -> list[Masses]:
        """By dataset, once the cohorts that stand alone are added."""
        likelihoods = self._likelihoods
        if likelihoods.model.weight == 1:
            return self._masses
        for rows in slices(len(self._masses), BLOCK_ELEMENTS // len(likelihoods.lattice)):
            progress(rows.start / len(self._masses), INTEGRATING)
            for row, separate in enumerate(likelihoods.separate_posteriors(rows), rows.start):
                chance = self.prob_separate[self._of_dataset[row]]
                if points := _span(chance.max() * separate):
                    self._masses[row].add(points.start, np.outer(chance, separate[points]))
        return self._masses

    def _reach(self, found: Hyperposterior, leave_out: Array) -> _Reach:
        """As no K_kj exceeds 1, no mass exceeds L_dj sum_k w V_qk / m_dk."""
        values = self._likelihoods.values
        datasets, points = values.shape
        if len(found.nodes) * points <= BLOCK_ELEMENTS:  # Looking would cost more than it saves.
            return _Reach(np.ones(leave_out.shape, bool), [slice(0, points)] * datasets)
        weights = found.by_dataset(self._posteriors, datasets) @ found.weights
        nodes = weights > NEGLIGIBLE_WEIGHT
        bounds = (weights * nodes * leave_out).sum(axis=1)
        windows = [_span(bound * own) for bound, own in zip(bounds, values, strict=True)]
        return _Reach(nodes, [window or slice(0, 0) for window in windows])

    def _add_block(
        self, row: int, weights: Array, leave_out: Array, block: Block, window: slice
    ) -> None:
        """Add L_dj sum_k V_qk (w / m_dk) K_kj, on the points where it counts for some posterior."""
        points = overlap(block.points, window)
        first = points.start - block.points.start
        kernel = block.kernel[:, first : first + points.stop - points.start]
        likelihood = self._likelihoods.values[row, points]
        span = _span(weights.max(axis=0) * leave_out @ kernel * likelihood)
        if span is None:
            return
        if weights.dtype == np.float32 and len(weights) >= MANY_POSTERIORS:
            # These factors can each be beyond single precision, but their product is a probability.
            given_node = kernel[:, span] * likelihood[span]
            given_node *= leave_out[:, None]
            given_node = np.maximum(given_node, np.exp(LOG_LEAST_WEIGHT), dtype=np.float32)
            mass = (weights @ given_node).astype(float)
        else:
            mass = weights * leave_out @ kernel[:, span]
            mass *= likelihood[span]
        self._masses[row].add(points.start + span.start, mass)

    def _add_conflicts(self, row: int, weights: Array, grid: Grid) -> None:
        nodes = np.flatnonzero(weights.max(axis=0) > NEGLIGIBLE_WEIGHT)
        if not len(nodes):
            return
        datasets, grid = self._likelihoods.datasets, grid.at(nodes)
        data = datasets.responders[row], datasets.patients[row], self._likelihoods.offset[row]
        points = conflict.points_reached(*data, grid)
        mass = conflict.masses(*data, grid, weights[:, nodes], points)
        if span := _span(mass.max(axis=0)):
            self._masses[row].add(points.start + span.start, mass[:, span].copy())


def _span(mass: Array) -> slice | None:
    """From the first to the last point whose mass counts."""
    points = np.flatnonzero(mass > NEGLIGIBLE_MASS)
    return slice(int(points[0]), int(points[-1]) + 1) if len(points) else None


def _covering(windows: list[slice]) -> slice:
    used = [window for window in windows if window.stop > window.start] or [slice(0, 0)]
    return slice(min(window.start for window in used), max(window.stop for window in used))

"""Each cohort's posterior on the lattice.

Given a node the cohorts are independent, so posterior q, of dataset d, has at point j the mass

    L_dj sum_k (w V_qk / m_dk) K_kj  +  P(theta_j | non-exchangeable, data) sum_k V_qk s_d / m_dk.
"""

from collections.abc import Iterator

import numpy as np

from basket.core.arrays import Array, slices, span_of
from basket.core.progress import Progress
from basket.inference.quadrature.cohort_posterior.exchangeable_part import (
    NEGLIGIBLE_WEIGHT,
    ExchangeableParts,
)
from basket.inference.quadrature.grid.kernel import BLOCK_ELEMENTS
from basket.inference.quadrature.grid.nodes import Grid
from basket.inference.quadrature.hyperposterior.mixtures import Posteriors
from basket.inference.quadrature.likelihood import prior_data_conflict
from basket.inference.quadrature.likelihood.marginal import NEGLIGIBLE_MASS
from basket.inference.quadrature.likelihood.on_lattice import INTEGRATING, Likelihoods


class Masses:
    """The masses of one dataset's posteriors, held on no more of the lattice than they need."""

    def __init__(self, posteriors: int) -> None:
        self.first_point = 0
        self.values = np.empty((0, posteriors))
        """The masses, by point from `first_point` on, and posterior."""

    @property
    def points(self) -> slice:
        return slice(self.first_point, self.first_point + len(self.values))

    def add(self, first_point: int, values: Array) -> None:
        """Add masses that start at this point. `values` may be kept, and changed later."""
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


class PosteriorSums:
    """The two sums over nodes above, to which each panel or component adds its own nodes."""

    def __init__(self, likelihoods: Likelihoods, posteriors: Posteriors) -> None:
        self._likelihoods, self._posteriors = likelihoods, posteriors
        self._masses = [Masses(len(own)) for own in posteriors.of_dataset]
        self.prob_separate = np.zeros(len(posteriors))
        """P(non-exchangeable), by posterior."""

    def add(self, parts: ExchangeableParts, progress: Progress) -> None:
        found, marginals = parts.found, parts.marginals
        self.prob_separate += parts.prob_separate
        for row, part in parts.by_dataset(progress):
            self._masses[row].add(part.block.points.start, part.masses())
            if marginals.recomputed[row]:
                nodes = found.nodes[part.block.nodes]
                share = (
                    marginals.in_conflict[row, nodes]
                    * parts.prob_exchangeable[row, part.block.nodes]
                )
                self._add_conflicts(row, part.weights() * share, marginals.grid.at(nodes))

    def finished(self, progress: Progress) -> list[Masses]:
        """Each dataset's masses, once the non-exchangeable part is added."""
        for row, separate in enumerate(separate_masses(self._likelihoods)):
            progress(row / len(self._masses), INTEGRATING)
            chance = self.prob_separate[self._posteriors.of_dataset[row]]
            span = span_of(separate.values * chance.max() > NEGLIGIBLE_MASS)
            self._masses[row].add(separate.first_point + span.start, separate.values[span] * chance)
        return self._masses

    def _add_conflicts(self, row: int, weights: Array, grid: Grid) -> None:
        nodes = np.flatnonzero(weights.max(axis=0) > NEGLIGIBLE_WEIGHT)
        if not len(nodes):
            return
        datasets, grid = self._likelihoods.datasets, grid.at(nodes)
        data = datasets.data[row], self._likelihoods.offset[row]
        points = prior_data_conflict.points_reached(*data, grid)
        mass = prior_data_conflict.masses(*data, grid, weights[:, nodes], points)
        span = span_of(mass.max(axis=0) > NEGLIGIBLE_MASS)
        self._masses[row].add(points.start + span.start, mass[:, span].T.copy())


def separate_masses(likelihoods: Likelihoods) -> Iterator[Masses]:
    """Each dataset's posterior if it is non-exchangeable. Under Berry's model it has no points."""
    for rows in slices(len(likelihoods.datasets), BLOCK_ELEMENTS // len(likelihoods.lattice)):
        if likelihoods.model.weight == 1:
            yield from (Masses(1) for _ in range(rows.start, rows.stop))
            continue
        for separate in likelihoods.separate_posteriors(rows):
            masses, points = Masses(1), span_of(separate > NEGLIGIBLE_MASS)
            masses.add(points.start, separate[points, None])
            yield masses

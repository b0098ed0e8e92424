"""The marginal posteriors of mu and sigma in one trial, finely enough for their quantiles.

mu's comes from the shifted grids. sigma's nodes are too far apart, so its log marginal likelihood,
which is smooth, is interpolated between them and multiplied by the exact prior.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import softmax

from basket.core.arrays import Array
from basket.core.progress import Progress, each_of, part_of, shares_of
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import LARGEST_REPORTED_SIGMA, Hierarchy
from basket.inference.likelihoods.link import Link
from basket.inference.quadrature.grid.sigma_rule import SigmaRule
from basket.inference.quadrature.likelihood.on_lattice import INTEGRATING
from basket.inference.quadrature.shifted_grids import SHIFTS, Allocations, Component, allocations_of
from basket.inference.rates import Interval, Rates, tail_levels

CELLS_PER_SIGMA = 200
SPLINE_DEGREE = 5

# A value of sigma with less mass may have lost some of its nodes, and is not interpolated from.
LEAST_MASS = 1e-7


@dataclass(frozen=True)
class Histogram:
    edges: Array
    mass: Array
    """The probability between each pair of edges."""

    @property
    def below(self) -> Array:
        """The distribution function, by edge."""
        return np.append(0, self.mass.cumsum())

    def quantiles(self, levels: Array | tuple[float, ...]) -> Array:
        return np.interp(levels, self.below, self.edges)


@dataclass(frozen=True)
class HyperparameterPosterior:
    """That of one exchangeable component in one group."""

    mu: Histogram
    sigma: Histogram
    """Its last edge is at most LARGEST_REPORTED_SIGMA, and stands for all beyond."""
    sigma_nodes: Array
    """The quadrature's values of sigma, rising."""
    node_mass: Array

    def typical_rate(self, offset: float, link: Link, benchmark: float, level: float) -> Rates:
        """The rate at eta = mu + offset: that of a cohort at the centre of the hierarchy."""
        edges = self.mu.edges + offset
        lower, upper = link.inverse(self.mu.quantiles(tail_levels(level)) + offset)
        mean = self.mu.mass @ link.inverse((edges[:-1] + edges[1:]) / 2)
        below = np.interp(link.linear(np.array(benchmark)), edges, self.mu.below)
        return Rates(mean, np.clip(1 - below, 0, 1), np.empty(0), Interval(lower, upper))

    def spread_out(self, sigma: Array, rng: np.random.Generator) -> Array:
        """Draws of sigma's nodes, each moved within its own share of the continuous posterior."""
        node = self.sigma_nodes.searchsorted(sigma)
        level = self.node_mass.cumsum()[node] - self.node_mass[node] * rng.random(len(node))
        return self.sigma.quantiles(level)


def hyperparameter_posteriors(
    batch: Batch, members: Array, model: Hierarchy, progress: Progress
) -> list[list[HyperparameterPosterior]]:
    """By group and component, in a batch of one. `members` is by group and cohort."""
    allocations = allocations_of(batch, members, model, part_of(progress, 0, 0.7))
    stages = shares_of(part_of(progress, 0.7, 1), [1] * len(allocations.components))
    found: list[list[HyperparameterPosterior]] = [[] for _ in members]
    for component, stage in zip(allocations.components, stages, strict=True):
        grid, rule = component.grid, component.grid.sigma_rule
        by_cell, by_node = _masses(allocations, component, stage)
        # Cell c runs from position c / SHIFTS to the next.
        edges = grid.lattice.theta_at(np.arange(by_cell.shape[1] + 1) / SHIFTS)
        row = rule.sigma.searchsorted(grid.sigma)
        for group, own in enumerate(found):
            mu = Histogram(edges, by_cell[group] / by_cell[group].sum())
            mass = np.bincount(row, by_node[group], len(rule.sigma))
            own.append(HyperparameterPosterior(mu, _between_nodes(rule, mass), rule.sigma, mass))
    return found


def _masses(
    allocations: Allocations, component: Component, progress: Progress
) -> tuple[Array, Array]:
    """P(mu in the cell) by group and cell, and P(node) by group and node.

    A shifted node covers as many cells as its stride.
    """
    grid, every = component.grid, np.arange(len(allocations.group))
    groups, cells = allocations.group[-1] + 1, SHIFTS * len(grid.lattice)
    mixing = (allocations.group == np.arange(groups)[:, None]) * allocations.probability / SHIFTS
    rises, by_node = np.zeros((groups, cells + 1)), np.zeros((groups, len(grid)))
    for shift in each_of(range(SHIFTS), progress, INTEGRATING):
        weights = np.zeros((groups, len(grid)))
        for part, own in component.weights(every, shift, component.shifted_marginal(shift)):
            weights += mixing[:, part] @ own
        by_node += weights
        start = SHIFTS * grid.mu_point + (shift - SHIFTS // 2) * grid.stride
        start, stop = np.clip([start, start + grid.stride], 0, cells)
        for rise, height in zip(rises, weights / grid.stride, strict=True):
            np.add.at(rise, start, height)
            np.subtract.at(rise, stop, height)
    return np.maximum(rises.cumsum(axis=1)[:, :-1], 0), by_node


def _between_nodes(rule: SigmaRule, mass: Array) -> Histogram:
    """sigma's posterior in fine cells, from the posterior masses of the rule's values."""
    held = np.flatnonzero(mass > LEAST_MASS)
    edges, log_masses = [], []
    # A spline could overshoot in the gap between two modes, so each run of values has its own.
    for run in np.split(held, np.flatnonzero(np.diff(held) > 1) + 1):
        u = np.linspace(run[0], run[-1] + 1, CELLS_PER_SIGMA * len(run) + 1)
        own_edges, log_weight = rule.cells(u)
        log_mass = log_weight + _log_likelihood(rule, mass, run, (u[:-1] + u[1:]) / 2)
        edges.append(own_edges)
        log_masses.append(np.append(log_mass, -np.inf))  # The gap that follows.
    fine = softmax(np.concatenate(log_masses)[:-1])
    return Histogram(np.minimum(np.concatenate(edges), LARGEST_REPORTED_SIGMA), fine)


def _log_likelihood(rule: SigmaRule, mass: Array, run: Array, u: Array) -> Array:
    """sigma's log marginal likelihood at u, the scale on which the rule's values are even."""
    knots, values = run + 0.5, np.log(mass[run]) - rule.log_weight[run]
    if run[0] == 0 and rule.fine[0] == 0:
        # It depends on sigma^2 alone, so its mirror image gives its shape near 0.
        knots, values = np.append(-knots[::-1], knots), np.append(values[::-1], values)
    return make_interp_spline(knots, values, min(SPLINE_DEGREE, len(knots) - 1))(u)

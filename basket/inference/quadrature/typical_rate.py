"""The typical rate, expit(mu + offset): that of a cohort at the centre of its hierarchy."""

import numpy as np
from scipy.special import expit, logit

from basket.core.arrays import Array
from basket.core.progress import Progress, each_of, part_of, shares_of
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import Hierarchy, mean_benchmark
from basket.inference.quadrature.likelihood.binomial import INTEGRATING
from basket.inference.quadrature.shifted_grids import SHIFTS, Allocations, Component, allocations_of
from basket.inference.rates import Interval, Rates, tail_levels


def typical_rates(
    batch: Batch, members: Array, model: Hierarchy, level: float, progress: Progress
) -> list[list[Rates]]:
    """One trial's typical rates by component and group, at each group's mean benchmark."""
    allocations = allocations_of(batch, members, model, part_of(progress, 0, 0.7))
    benchmarks = mean_benchmark(members, batch.benchmark)
    stages = shares_of(part_of(progress, 0.7, 1), [1] * len(allocations.components))
    found = []
    for component, stage in zip(allocations.components, stages, strict=True):
        masses = _masses(allocations, component, stage)
        # Cell c runs from position c / SHIFTS to the next.
        edges = component.grid.lattice.theta_at(np.arange(masses.shape[1] + 1) / SHIFTS)
        found.append(
            [
                _summary(mass, edges + model.offset(benchmark), benchmark, level)
                for mass, benchmark in zip(masses, benchmarks, strict=True)
            ]
        )
    return found


def _masses(allocations: Allocations, component: Component, progress: Progress) -> Array:
    """P(mu in the cell), by group and cell. A shifted node covers as many cells as its stride."""
    grid, every = component.grid, np.arange(len(allocations.group))
    groups, cells = allocations.group[-1] + 1, SHIFTS * len(grid.lattice)
    mixing = (allocations.group == np.arange(groups)[:, None]) * allocations.probability / SHIFTS
    rises = np.zeros((groups, cells + 1))
    for shift in each_of(range(SHIFTS), progress, INTEGRATING):
        weights = np.zeros((groups, len(grid)))
        for part, own in component.weights(every, shift, component.shifted_marginal(shift)):
            weights += mixing[:, part] @ own
        start = SHIFTS * grid.mu_point + (shift - SHIFTS // 2) * grid.stride
        start, stop = np.clip([start, start + grid.stride], 0, cells)
        for rise, height in zip(rises, weights / grid.stride, strict=True):
            np.add.at(rise, start, height)
            np.subtract.at(rise, stop, height)
    return np.maximum(rises.cumsum(axis=1)[:, :-1], 0)


def _summary(mass: Array, edges: Array, benchmark: float, level: float) -> Rates:
    """A rate's mean, interval and P(rate > benchmark), from cells with these log odds as edges."""
    mass = mass / mass.sum()
    below = np.append(0, mass.cumsum())
    lower, upper = expit(np.interp(tail_levels(level), below, edges))
    mean = mass @ expit((edges[:-1] + edges[1:]) / 2)
    prob_above = np.clip(1 - np.interp(logit(benchmark), edges, below), 0, 1)
    return Rates(mean, prob_above, np.empty(0), Interval(lower, upper))

"""The typical rate, expit(mu + offset): that of a cohort at the centre of its hierarchy."""

import numpy as np
from scipy.special import expit, logit

from basket.core.arrays import Array
from basket.core.progress import Progress, each_of, part_of, shares_of
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import Hierarchy, mean_benchmark
from basket.inference.quadrature.likelihood.binomial import INTEGRATING
from basket.inference.quadrature.shifted_grids import SHIFTS, Component, Splits, splits_of
from basket.inference.rates import Interval, Rates, tail_levels


def typical_rates(
    batch: Batch, members: Array, model: Hierarchy, level: float, progress: Progress
) -> list[list[Rates]]:
    """By component and group, for a cohort with the group's mean benchmark. One trial only."""
    splits = splits_of(batch, members, model, part_of(progress, 0, 0.7))
    benchmarks = mean_benchmark(members, batch.benchmark)
    stages = shares_of(part_of(progress, 0.7, 1), [1] * len(splits.components))
    found = []
    for component, stage in zip(splits.components, stages, strict=True):
        masses = _masses(splits, component, stage)
        # Cell c runs from position c / SHIFTS to the next.
        edges = component.grid.lattice.theta_at(np.arange(masses.shape[1] + 1) / SHIFTS)
        found.append(
            [
                _summary(mass, edges + model.offset(benchmark), benchmark, level)
                for mass, benchmark in zip(masses, benchmarks, strict=True)
            ]
        )
    return found


def _masses(splits: Splits, component: Component, progress: Progress) -> Array:
    """P(mu in the cell), by group and cell. A shifted node covers as many cells as its stride."""
    grid, every = component.grid, np.arange(len(splits.group))
    groups, cells = splits.group[-1] + 1, SHIFTS * len(grid.lattice)
    mixing = (splits.group == np.arange(groups)[:, None]) * splits.probability / SHIFTS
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
    """From the masses of cells whose edges are these log odds."""
    mass = mass / mass.sum()
    below = np.append(0, mass.cumsum())
    lower, upper = expit(np.interp(tail_levels(level), below, edges))
    mean = mass @ expit((edges[:-1] + edges[1:]) / 2)
    prob_above = np.clip(1 - np.interp(logit(benchmark), edges, below), 0, 1)
    return Rates(mean, prob_above, np.empty(0), Interval(lower, upper))

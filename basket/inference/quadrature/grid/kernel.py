"""The kernel K_kj = P(theta at point j | node k), a block of nodes at a time."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from basket.core.arrays import Array
from basket.inference.quadrature.grid.nodes import Grid

# Terms below exp(LOG_FLOOR) are dropped, so that the product of two is still a normal double.
LOG_FLOOR = -340.0
REACH_IN_SDS = np.sqrt(-2 * LOG_FLOOR)

# The spacing that an integral over theta needs, in standard deviations of its integrand.
INTEGRAL_STEP = 0.75

# Below this variance, in squared spacings, three weights beat the sampled normal density.
THREE_POINT_VARIANCE = 0.42

BLOCK_ELEMENTS = 2_000_000
MIN_BLOCK_POINTS = 1024
KEPT_GRIDS = 4

_HALF_CELL = np.array([-0.5, 0.5])


@dataclass(frozen=True)
class Block:
    nodes: slice
    points: slice
    kernel: Array
    """K_kj, by node and point."""

    def part(self, nodes: slice, points: slice) -> "Block":
        """Some of the nodes and points of a block that skips none."""
        rows = slice(nodes.start - self.nodes.start, nodes.stop - self.nodes.start)
        columns = slice(points.start - self.points.start, points.stop - self.points.start)
        return Block(nodes, points, self.kernel[rows, columns])


@dataclass(frozen=True)
class ThreePointRules:
    """Normals narrower than the lattice, each as three weights that match its mean and variance."""

    nodes: Array
    """The nodes that have such a normal."""
    points: Array
    """The three lattice points, by side (left, middle, right) and rule."""
    weights: Array
    """Their probabilities, by side and rule."""


@dataclass(frozen=True)
class _KeptGrid:
    """A grid that is equal to any other with the same kernel."""

    key: tuple[object, ...]
    grid: Grid = field(compare=False)


def blocks_for_integrals(grid: Grid) -> Iterable[Block]:
    """Blocks of one sigma and nearby mu, which skip the points that an integral can spare.

    Those of a small grid are kept, as every chunk of a simulation has the same.
    """
    if len(grid) * len(grid.lattice) > BLOCK_ELEMENTS:
        return _integral_blocks(grid)
    key = (grid.lattice, grid.likelihood_sd, grid.mu_point.tobytes(), grid.sigma.tobytes())
    return _kept_blocks(_KeptGrid(key, grid))


@functools.lru_cache(KEPT_GRIDS)
def _kept_blocks(kept: _KeptGrid) -> tuple[Block, ...]:
    return tuple(_integral_blocks(kept.grid))


def _integral_blocks(grid: Grid) -> Iterator[Block]:
    width = np.maximum(REACH_IN_SDS * grid.sigma / grid.lattice.step, MIN_BLOCK_POINTS)
    new_sigma = np.diff(grid.sigma, prepend=-1) != 0
    new_range = np.diff(grid.mu_point // width, prepend=-1) != 0
    starts = np.flatnonzero(new_sigma | new_range).tolist()
    for start, stop in pairwise([*starts, len(grid)]):
        nodes = slice(start, stop)
        own = grid.at(nodes)
        reached = _points_reached(own)
        points = slice(reached.start, reached.stop, _integral_stride(own))
        yield Block(nodes, points, _kernel(own, points))


def blocks_for_distributions(grid: Grid, window: slice) -> Iterator[Block]:
    """Blocks on every point of `window` that their nodes reach, which may be none."""
    start = 0
    while start < len(grid):
        count = len(grid) - start
        while count > 1 and not is_one_block(grid.at(slice(start, start + count)), window):
            count = (count + 1) // 2
        nodes = slice(start, start + count)
        own = grid.at(nodes)
        points = _overlap(_points_reached(own), window)
        yield Block(nodes, points, _kernel(own, points))
        start += count


def is_one_block(grid: Grid, window: slice) -> bool:
    points = _overlap(_points_reached(grid), window)
    return len(grid) * (points.stop - points.start) <= BLOCK_ELEMENTS


def _overlap(first: slice, second: slice) -> slice:
    start = max(first.start, second.start)
    return slice(start, max(start, min(first.stop, second.stop)), 1)


def three_point_rules(grid: Grid) -> ThreePointRules:
    lattice, variance = grid.lattice, grid.sigma**2
    nodes = np.flatnonzero(variance < THREE_POINT_VARIANCE * lattice.spacing[grid.mu_point] ** 2)
    points = grid.mu_point[nodes] + np.array([[-1], [0], [1]])
    gaps = np.diff(lattice.theta[points], axis=0)
    left, right = variance[nodes] / (gaps * gaps.sum(axis=0))
    return ThreePointRules(nodes, points, np.array([left, 1 - left - right, right]))


def _points_reached(grid: Grid) -> slice:
    mu, reach = grid.mu, REACH_IN_SDS * grid.sigma
    return grid.lattice.points_around((mu - reach).min(), (mu + reach).max())


def _integral_stride(grid: Grid) -> int:
    """The step, in points, that integrates a normal times a likelihood. Their precisions add."""
    spacings_per_sigma = (grid.lattice.spacing[grid.mu_point] / grid.sigma).max()
    spacings_per_likelihood_sd = grid.lattice.step / grid.likelihood_sd
    sd_in_points = 1 / np.hypot(spacings_per_sigma, spacings_per_likelihood_sd)
    return max(1, int(INTEGRAL_STEP * sd_in_points))


def _kernel(grid: Grid, points: slice) -> Array:
    """K_kj = h_j Normal(theta_j; mu_k, sigma_k^2), times the stride of `points`."""
    lattice, sigma = grid.lattice, grid.sigma
    kernel = lattice.theta[points] - grid.mu[:, None]
    kernel *= kernel
    kernel *= (-0.5 / sigma**2)[:, None]
    exp_above_floor(kernel)
    kernel *= lattice.spacing[points] * points.step / np.sqrt(2 * np.pi)
    # A normal density sampled at its centre sums to a little over 1, by Poisson's formula.
    excess = 2 * np.exp(-2 * (np.pi * sigma / lattice.spacing[grid.mu_point]) ** 2)
    kernel *= (1 / (sigma * (1 + excess)))[:, None]

    if points.step == 1:  # No three-point rule allows a longer stride.
        rules = three_point_rules(grid)
        kernel[rules.nodes] = 0
        side, rule = np.nonzero((rules.points >= points.start) & (rules.points < points.stop))
        columns = rules.points[side, rule] - points.start
        kernel[rules.nodes[rule], columns] = rules.weights[side, rule]
    if lattice.absorbs_tails and kernel.size:
        _absorb_tails(kernel, grid, points)
    return kernel


def _absorb_tails(kernel: Array, grid: Grid, points: slice) -> None:
    """Add each normal's probability beyond an end of the lattice to the point there."""
    last = points.start + (kernel.shape[1] - 1) * points.step
    low, high = grid.lattice.theta_at(np.array([points.start, last]) + points.step * _HALF_CELL)
    if points.start == 0:
        kernel[:, 0] += _tail(grid.mu - low, grid.sigma)
    if points.stop == len(grid.lattice):
        kernel[:, -1] += _tail(high - grid.mu, grid.sigma)


def _tail(distance: Array, sigma: Array) -> Array:
    return np.where(distance < REACH_IN_SDS * sigma, ndtr(-distance / sigma), 0)


def exp_above_floor(logs: Array) -> Array:
    """exp in place, with 0 for whatever is below LOG_FLOOR."""
    np.exp(logs, out=logs, where=logs > LOG_FLOOR)
    return np.maximum(logs, 0, out=logs)

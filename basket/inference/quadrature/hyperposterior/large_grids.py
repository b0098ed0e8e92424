"""A large grid is screened for the nodes that some group can reach, and fitted in panels.

200 cohorts of 10,000 need over 600,000 nodes, of which few have weight. A coarse grid finds those
that come near some group's peak, and only the nodes beside them are kept. If their marginal
likelihoods would still take too much memory, they are cut into panels. Each panel is fitted by
itself, weighted by its share of each group's posterior, and the masses are added.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from basket.core.arrays import Array, slices
from basket.core.progress import Progress, part_of, shares_of
from basket.inference.quadrature.grid.coarse_grid import CoarseGrid
from basket.inference.quadrature.grid.nodes import Grid
from basket.inference.quadrature.hyperposterior.mixtures import DistinctGroups, Mixtures
from basket.inference.quadrature.hyperposterior.node_weights import (
    GROUP_ELEMENTS,
    LOG_NEGLIGIBLE,
    LogPosterior,
)
from basket.inference.quadrature.likelihood.marginal import (
    MarginalLikelihoods,
    marginal_likelihoods,
    refitting_progress,
)
from basket.inference.quadrature.likelihood.on_lattice import INTEGRATING, Likelihoods

MAX_UNSCREENED_NODES = 20_000
COARSE_STRIDE = 16

# Shares are settled deeper than any later fit looks, so that no recomputed bound can alter them.
LOG_SETTLED = 2 * LOG_NEGLIGIBLE

PANEL_ELEMENTS = 16_000_000
MAX_PANEL_NODES = 50_000


@dataclass(frozen=True)
class Panel:
    grid: Grid
    share: Array | None = None
    """The posterior probability of these nodes, by distinct group. None if they hold it all."""


@dataclass(frozen=True)
class _Screening:
    peak: Array
    """The largest log posterior, by group."""
    log_total: Array
    """The log of the sum over the nodes, by group."""
    reached: Array
    """Whether the node is near the peak of some group, by node."""


def is_large(grid: Grid) -> bool:
    return len(grid) > MAX_UNSCREENED_NODES


def panels_of(
    grid: Grid, likelihoods: Likelihoods, mixtures: Mixtures, progress: Progress
) -> list[Panel]:
    if not is_large(grid):
        return [Panel(grid)]
    progress(0, INTEGRATING)
    groups = mixtures.distinct_groups
    coarse, screening = CoarseGrid.of(grid, COARSE_STRIDE), part_of(progress, 0, 0.3)
    log_depth = LOG_NEGLIGIBLE - coarse.log_margin
    screen = _screen(groups, likelihoods, grid.at(coarse.nodes), log_depth, screening)
    grid = grid.at(coarse.beside(screen.reached))

    rows_of_weights = len(mixtures.posteriors) if mixtures.is_average else len(groups)
    size = min(PANEL_ELEMENTS // (len(mixtures.datasets) + rows_of_weights), MAX_PANEL_NODES)
    if len(grid) <= size:
        return [Panel(grid)]

    parts = [grid.at(nodes) for nodes in slices(len(grid), size)]
    stages = shares_of(part_of(progress, 0.3, 1), [len(part) for part in parts])
    by_panel = [
        _screen(groups, likelihoods, part, LOG_SETTLED, stage, screen.peak)
        for part, stage in zip(parts, stages, strict=True)
    ]
    shares = softmax([screened.log_total for screened in by_panel], axis=0)
    importance = groups.importance()
    return [
        Panel(part.at(screened.reached), share)
        for part, screened, share in zip(parts, by_panel, shares, strict=True)
        if (share * importance).max() > np.exp(LOG_NEGLIGIBLE) and screened.reached.any()
    ]


def _screen(
    groups: DistinctGroups,
    likelihoods: Likelihoods,
    grid: Grid,
    log_depth: float,
    progress: Progress,
    peak: Array | None = None,
) -> _Screening:
    """Which nodes lie within `log_depth` of a group's `peak`, or else of its peak on this grid.

    Upper bounds are recomputed until no group depends on one at such a node.
    """
    marginals = marginal_likelihoods(likelihoods, grid, part_of(progress, 0, 0.4))
    stages = refitting_progress(part_of(progress, 0.4, 1))
    while True:
        scanning, recomputing = next(stages)
        screened, to_recompute = _scan(groups, marginals, log_depth, peak, scanning)
        if not len(to_recompute):
            return screened
        marginals.recompute_in_logs(to_recompute, recomputing)


def _scan(
    groups: DistinctGroups,
    marginals: MarginalLikelihoods,
    log_depth: float,
    peak: Array | None,
    progress: Progress,
) -> tuple[_Screening, Array]:
    """The screening as the marginal likelihoods stand, and the datasets whose bounds matter."""
    nodes = len(marginals.grid)
    bounded = marginals.is_upper_bound(np.arange(nodes))
    has_bound = bounded.any(axis=0)
    log_posterior = LogPosterior.of(groups, marginals)
    margin = log_depth - np.log(groups.importance())
    screened = _Screening(np.empty(len(groups)), np.empty(len(groups)), np.zeros(nodes, bool))
    to_recompute = np.zeros(len(bounded), bool)
    for part in slices(len(groups), GROUP_ELEMENTS // nodes):
        progress(part.start / len(groups), INTEGRATING)
        logs = log_posterior.coefficients[part] @ log_posterior.terms
        screened.peak[part] = logs.max(axis=1)
        least = (screened.peak if peak is None else peak)[part] + margin[part]
        reaches = logs >= least[:, None]
        reached = reaches.any(axis=0)
        screened.reached[reached] = True

        relative = logs[:, reached] - screened.peak[part, None]
        np.exp(np.maximum(relative, -60, out=relative), out=relative)
        screened.log_total[part] = screened.peak[part] + np.log(np.maximum(relative.sum(axis=1), 1))

        suspect = reached & has_bound
        holds = (groups.counts[part] > 0).astype(np.float32)
        dataset_reaches = holds.T @ reaches[:, suspect].astype(np.float32) > 0
        to_recompute |= (dataset_reaches & bounded[:, suspect]).any(axis=1)
    return screened, np.flatnonzero(to_recompute)

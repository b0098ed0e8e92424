"""A large grid is screened for the nodes that some group can reach, and fitted in panels."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from basket.core.arrays import Array, slices
from basket.core.progress import Progress, part_of, shares_of
from basket.inference.quadrature.grid.coarse_grid import Probes
from basket.inference.quadrature.grid.nodes import Grid
from basket.inference.quadrature.hyperposterior.mixtures import DistinctGroups, Mixtures
from basket.inference.quadrature.hyperposterior.node_weights import (
    GROUP_ELEMENTS,
    LOG_NEGLIGIBLE,
    LogPosterior,
)
from basket.inference.quadrature.likelihood.binomial import INTEGRATING, Likelihoods
from basket.inference.quadrature.likelihood.marginal import Tables, rounds, tabulate

MAX_UNSCREENED_NODES = 20_000
PROBE_STRIDE = 16

# Shares are settled deeper than any later fit looks, so that no later resolving can alter them.
LOG_SETTLED = 2 * LOG_NEGLIGIBLE

PANEL_ELEMENTS = 16_000_000
MAX_PANEL_NODES = 50_000


@dataclass(frozen=True)
class Panel:
    grid: Grid
    share: Array | None = None
    """By distinct group: the probability of these nodes. None if they hold all of it."""


@dataclass(frozen=True)
class _Survey:
    peak: Array
    """By group: its largest log posterior."""
    log_total: Array
    """By group: the log of the sum over the nodes."""
    reached: Array
    """By node: whether it is near the peak of some group."""


def is_large(grid: Grid) -> bool:
    return len(grid) > MAX_UNSCREENED_NODES


def panels_of(
    grid: Grid, likelihoods: Likelihoods, mixtures: Mixtures, progress: Progress
) -> list[Panel]:
    if not is_large(grid):
        return [Panel(grid)]
    progress(0, INTEGRATING)
    groups = mixtures.distinct_groups
    probes, screening = Probes.of(grid, PROBE_STRIDE), part_of(progress, 0, 0.3)
    log_depth = LOG_NEGLIGIBLE - probes.log_rise
    screen = _survey(groups, likelihoods, grid.at(probes.nodes), log_depth, screening)
    grid = grid.at(probes.beside(screen.reached))

    rows_of_weights = len(mixtures.posteriors) if mixtures.is_average else len(groups)
    size = min(PANEL_ELEMENTS // (len(mixtures.datasets) + rows_of_weights), MAX_PANEL_NODES)
    if len(grid) <= size:
        return [Panel(grid)]

    parts = [grid.at(nodes) for nodes in slices(len(grid), size)]
    stages = shares_of(part_of(progress, 0.3, 1), [len(part) for part in parts])
    surveys = [
        _survey(groups, likelihoods, part, LOG_SETTLED, stage, screen.peak)
        for part, stage in zip(parts, stages, strict=True)
    ]
    shares = softmax([survey.log_total for survey in surveys], axis=0)
    importance = groups.importance()
    return [
        Panel(part.at(survey.reached), share)
        for part, survey, share in zip(parts, surveys, shares, strict=True)
        if (share * importance).max() > np.exp(LOG_NEGLIGIBLE) and survey.reached.any()
    ]


def _survey(
    groups: DistinctGroups,
    likelihoods: Likelihoods,
    grid: Grid,
    log_depth: float,
    progress: Progress,
    peak: Array | None = None,
) -> _Survey:
    """A group reaches the nodes within `log_depth` of `peak`, or else of its peak on this grid.

    Conflicts are resolved until no group rests on a bound at a node that it reaches.
    """
    tables = tabulate(likelihoods, grid, part_of(progress, 0, 0.4))
    stages = rounds(part_of(progress, 0.4, 1))
    while True:
        scanning, resolving = next(stages)
        survey, doubtful = _scan(groups, tables, log_depth, peak, scanning)
        if not len(doubtful):
            return survey
        tables.resolve(doubtful, resolving)


def _scan(
    groups: DistinctGroups, tables: Tables, log_depth: float, peak: Array | None, progress: Progress
) -> tuple[_Survey, Array]:
    """The survey as the tables stand, and the datasets whose bounds it rests on."""
    nodes = len(tables.grid)
    bounded = tables.rests_on_bound(np.arange(nodes))
    has_bound = bounded.any(axis=0)
    log_posterior = LogPosterior.of(groups, tables)
    margin = log_depth - np.log(groups.importance())
    survey = _Survey(np.empty(len(groups)), np.empty(len(groups)), np.zeros(nodes, bool))
    doubtful = np.zeros(len(bounded), bool)
    for part in slices(len(groups), GROUP_ELEMENTS // nodes):
        progress(part.start / len(groups), INTEGRATING)
        logs = log_posterior.coefficients[part] @ log_posterior.terms
        survey.peak[part] = logs.max(axis=1)
        least = (survey.peak if peak is None else peak)[part] + margin[part]
        reaches = logs >= least[:, None]
        reached = reaches.any(axis=0)
        survey.reached[reached] = True

        relative = logs[:, reached] - survey.peak[part, None]
        np.exp(np.maximum(relative, -60, out=relative), out=relative)
        survey.log_total[part] = survey.peak[part] + np.log(np.maximum(relative.sum(axis=1), 1))

        suspect = reached & has_bound
        holds = (groups.counts[part] > 0).astype(np.float32)
        dataset_reaches = holds.T @ reaches[:, suspect].astype(np.float32) > 0
        doubtful |= (dataset_reaches & bounded[:, suspect]).any(axis=1)
    return survey, np.flatnonzero(doubtful)

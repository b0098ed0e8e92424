"""Hierarchical posteriors by numerical integration, for a batch of trials.

Given (mu, sigma) the cohorts are independent. So a cohort's posterior on the lattice is its
likelihood times the sum, over nodes, of P(theta | node) P(node | data) / P(its data | node).
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import expit, logit

from basket.common.arrays import Array, concatenated, taken
from basket.common.progress import Progress, no_progress, part_of
from basket.models.batch import Batch
from basket.models.clustering.partitions import Groups
from basket.models.hierarchy import Hierarchy, log_weights
from basket.models.quadrature import conflict
from basket.models.quadrature.grid import Grid, make_grid
from basket.models.quadrature.hyperposterior import NEGLIGIBLE_MASS, Hyperposterior, hyperposterior
from basket.models.quadrature.interpolation import distribution, quantile
from basket.models.quadrature.likelihood import Tables, tabulate
from basket.models.rates import (
    BIN_EDGES,
    Detail,
    Hyperparameters,
    Interval,
    Rates,
    Shape,
    tail_levels,
)

# A batch is halved until it is within both bounds, which bounds the memory.
MAX_TABLE_ELEMENTS = 12_000_000
MAX_GROUPS = 150_000


def integrate(
    batch: Batch,
    groups: Groups,
    model: Hierarchy,
    level: float,
    detail: Detail,
    progress: Progress = no_progress,
) -> Rates:
    grid = make_grid(batch.patients.max(axis=0), batch.benchmark, model)
    cases, case = _distinct_cases(batch.responders, batch.patients, batch.benchmark)
    trials = batch.trials
    table_rows = len(cases) + min(len(groups.trial), case.size) // 2
    too_big = table_rows * len(grid.sigma) > MAX_TABLE_ELEMENTS or len(groups.trial) > MAX_GROUPS
    if too_big and trials > 1:
        halves = []
        for half in (slice(0, trials // 2), slice(trials // 2, trials)):
            stage = part_of(progress, half.start / trials, half.stop / trials)
            own = batch.of_trials(half), groups.of_trials(half)
            halves.append(integrate(*own, model, level, detail, stage))
        return concatenated(halves)

    progress(0, "Integrating")
    tables = tabulate(cases, grid, model)
    posterior = hyperposterior(case, groups, tables, grid, model, part_of(progress, 0.2, 0.8))
    summaries, separates = [], []
    for row, (start, mass, separate) in enumerate(_masses(posterior, tables, grid, model)):
        summaries.append(_summarise(mass, start, tables.benchmark[row], grid, model, level, detail))
        separates.append(separate)
    rates = concatenated(summaries)
    if detail == Detail.FULL:
        exchangeable = np.clip(1 - np.concatenate(separates), 0, 1)
        mu, mu_sd = _moments(grid.mu, posterior)
        sigma, sigma_sd = _moments(grid.sigma, posterior)
        moments = Hyperparameters(mu, mu_sd, sigma, sigma_sd, exchangeable)
        rates = replace(rates, hyperparameters=moments)
    return taken(rates, posterior.slot)


def _moments(values: Array, posterior: Hyperposterior) -> tuple[Array, Array]:
    powers = values[posterior.nodes, None] ** [1, 2]
    mean, square = (posterior.mixing @ (posterior.weights @ powers)).T
    return mean, np.sqrt(np.maximum(square - mean**2, 0))


def _distinct_cases(responders: Array, patients: Array, benchmark: Array) -> tuple[Array, Array]:
    benchmarks, which = np.unique(benchmark, return_inverse=True)
    span = int(patients.max()) + 1
    keys, case = np.unique((which * span + patients) * span + responders, return_inverse=True)
    cases = np.column_stack([keys % span, keys // span % span, benchmarks[keys // span**2]])
    return cases, case.reshape(responders.shape)


def _masses(
    posterior: Hyperposterior, tables: Tables, grid: Grid, model: Hierarchy
) -> list[tuple[int, Array, Array]]:
    """For each case: its first lattice point, its slots' masses, and their P(not exchangeable)."""
    ends = np.searchsorted(posterior.slot_case, np.arange(len(tables.benchmark) + 1))
    mixings = [posterior.mixing[start:stop] for start, stop in pairwise(ends)]
    sums = [_Sum(mixing.shape[0]) for mixing in mixings]
    apart = [np.zeros(mixing.shape[0]) for mixing in mixings]

    for run, columns, kernel in grid.blocks(posterior.nodes, coarse=False):
        nodes, weights = posterior.nodes[run], np.ascontiguousarray(posterior.weights[:, run])
        log_marginal, faint = tables.log_marginal[:, nodes], tables.faint[:, nodes]
        inverse = np.exp(np.where(faint, -np.inf, log_weights(model)[0] - log_marginal))
        alone = np.exp(tables.log_separate[:, None] - log_marginal)
        for row, mixing in enumerate(mixings):
            cavity = mixing @ weights
            if model.weight < 1:
                apart[row] += cavity @ alone[row]
            if tables.resolved[row] and (at := faint[row]).any():
                r, n, benchmark = tables.cases[row]
                offset, joined = float(model.offset(benchmark)), cavity * (1 - alone[row])
                sums[row].add(*conflict.masses(r, n, offset, grid, nodes[at], joined[:, at]))
            cavity *= inverse[row]
            likelihood = tables.likelihood[row, columns]
            if seen := _span(cavity.max(axis=0) @ kernel * likelihood):
                mass = cavity @ kernel[:, seen]
                mass *= likelihood[seen]
                sums[row].add(columns.start + seen.start, mass)

    for total, chance, separate in zip(sums, apart, tables.separate, strict=True):
        if seen := _span(chance.max() * separate):
            total.add(seen.start, np.outer(chance, separate[seen]))
    return [(total.start, total.mass, chance) for total, chance in zip(sums, apart, strict=True)]


def _span(mass: Array) -> slice | None:
    points = np.flatnonzero(mass > NEGLIGIBLE_MASS)
    return slice(points[0], points[-1] + 1) if len(points) else None


class _Sum:
    """A sum of arrays that each cover a stretch of the lattice, held on no more than it needs."""

    def __init__(self, rows: int) -> None:
        self.start, self.mass = 0, np.empty((rows, 0))

    def add(self, start: int, mass: Array) -> None:
        if mass.shape[1] > self.mass.shape[1]:
            start, mass, self.start, self.mass = self.start, self.mass, start, mass
        if not mass.size:
            return
        before = max(0, self.start - start)
        after = max(0, start + mass.shape[1] - self.start - self.mass.shape[1])
        if before or after:
            self.start, self.mass = (
                self.start - before,
                np.pad(self.mass, [(0, 0), (before, after)]),
            )
        self.mass[:, start - self.start : start - self.start + mass.shape[1]] += mass


def _summarise(
    mass: Array,
    start: int,
    benchmark: float,
    grid: Grid,
    model: Hierarchy,
    level: float,
    detail: Detail,
) -> Rates:
    offset = model.offset(np.array(benchmark))
    log_odds = grid.theta[start : start + mass.shape[1]] + offset
    rate = expit(log_odds)
    mass *= 1 / mass.sum(axis=1, keepdims=True)
    cumulative = np.cumsum(mass, axis=1)

    def below(rates: Array) -> Array:
        return distribution(cumulative, grid.lattice.position(logit(rates) - offset) - start)

    def rate_at(probability: float) -> Array:
        return expit(grid.lattice.theta(start + quantile(cumulative, probability)) + offset)

    mean = mass @ rate
    interval = shape = None
    if detail >= Detail.INTERVAL:
        below_lower, below_upper = tail_levels(level)
        interval = Interval(rate_at(below_lower), rate_at(below_upper))
    if detail == Detail.FULL:
        shape = Shape(
            median=rate_at(0.5),
            sd=np.sqrt((mass * (rate - mean[:, None]) ** 2).sum(axis=1)),
            plug_in=expit(mass @ log_odds),
            bins=np.maximum(np.diff(below(BIN_EDGES[1:-1]), prepend=0, append=1), 0),
        )
    return Rates(mean, 1 - below(np.array([benchmark]))[:, 0], interval, shape)

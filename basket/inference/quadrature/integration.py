"""Hierarchical posteriors for a batch of trials: the steps of the quadrature, in order.

A batch of several trials holds the nodes' weights in single precision, once their logarithms have
been taken from their largest. That halves the work. It moves a mean or a probability by up to about
3e-7, and the limit of a 99.9% interval by up to 5e-6.
"""

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array, concatenated, taken
from basket.core.progress import Progress, each_of, no_progress, part_of, shares_of
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import Hierarchy
from basket.inference.partitions.results import Groups
from basket.inference.quadrature import memory, two_components
from basket.inference.quadrature.cohort_posterior import linear_functionals, summaries
from basket.inference.quadrature.cohort_posterior.exchangeable_part import ExchangeableParts
from basket.inference.quadrature.cohort_posterior.masses import PosteriorSums
from basket.inference.quadrature.grid.nodes import Grid, make_grids
from basket.inference.quadrature.hyperposterior.large_grids import is_large, panels_of
from basket.inference.quadrature.hyperposterior.mixtures import Mixtures, TooManyGroups
from basket.inference.quadrature.hyperposterior.node_weights import hyperposterior
from basket.inference.quadrature.likelihood.datasets import Datasets
from basket.inference.quadrature.likelihood.marginal import marginal_likelihoods
from basket.inference.quadrature.likelihood.on_lattice import (
    INTEGRATING,
    Likelihoods,
    likelihoods_of,
)
from basket.inference.rates import Detail, Rates


@dataclass(frozen=True)
class _Summary:
    """The two ways to the rates, by posterior: from their masses, or by linear functionals."""

    likelihoods: Likelihoods
    cutoffs: Array
    level: float
    detail: Detail
    only: int | None
    """The one dataset whose posteriors are wanted, unless all are."""

    def of_sums(self, sums: PosteriorSums, moments: Array, progress: Progress) -> Rates:
        finishing, summarising = shares_of(progress, [1, 1])
        by_dataset = each_of(sums.finished(finishing), summarising, INTEGRATING)
        rates = self._joined(summaries.rates_of, by_dataset)
        if self.detail < Detail.FULL:
            return rates
        hyperparameters = summaries.hyperparameters_of(moments, sums.prob_separate)
        return replace(rates, hyperparameters=hyperparameters)

    def of_parts(self, parts: ExchangeableParts, progress: Progress) -> Rates:
        return self._joined(
            linear_functionals.rates_by_functionals,
            linear_functionals.deferred_by_dataset(parts, progress),
        )

    def _joined(self, rates_of: Callable[..., Rates], by_dataset: Iterable[object]) -> Rates:
        likelihoods, rates = self.likelihoods, []
        link = likelihoods.datasets.data.link
        for row, posteriors in enumerate(by_dataset):
            if self.only not in (None, row):
                continue
            scale = summaries.Scale(likelihoods.lattice, likelihoods.offset[row], link)
            bounds = np.append(likelihoods.datasets.benchmark[row], self.cutoffs)
            rates.append(rates_of(posteriors, scale, bounds, self.level, self.detail))
        return concatenated(rates)


def integrate(
    batch: Batch,
    groups: Groups,
    model: Hierarchy,
    level: float,
    detail: Detail,
    progress: Progress = no_progress,
) -> Rates:
    """Rates by trial and cohort: the posteriors in a cohort's groups, mixed by their weights."""
    progress(0, INTEGRATING)
    grids = grids_for(batch, groups, model)
    mixtures = Mixtures(Datasets.of(batch), groups)
    if batch.trials == 1 or memory.fits_in_memory(mixtures, grids):
        return _by_cohort(batch, mixtures, grids, model, level, detail, progress)
    if detail < Detail.FULL and memory.fits_without_groups(mixtures, grids, model):
        mixtures = replace(mixtures, can_list_groups=False)
        with contextlib.suppress(TooManyGroups):  # The rare batch that needs them after all.
            return _by_cohort(batch, mixtures, grids, model, level, detail, progress)

    del grids, mixtures  # Each half makes its own.
    middle, parts = batch.trials // 2, []
    for half in (slice(0, middle), slice(middle, batch.trials)):
        stage = part_of(progress, half.start / batch.trials, half.stop / batch.trials)
        own_batch, own_groups = batch.of_trials(half), groups.of_trials(half)
        parts.append(integrate(own_batch, own_groups, model, level, detail, stage))
    return concatenated(parts)


def last_cohort(
    batch: Batch, groups: Groups, model: Hierarchy, level: float, progress: Progress
) -> Rates:
    """The last cohort's rate with its interval, in a batch of one. No other is summarised."""
    progress(0, INTEGRATING)
    grids, mixtures = grids_for(batch, groups, model), Mixtures(Datasets.of(batch), groups)
    dataset, posteriors = mixtures.datasets.of_cohort[0, -1], mixtures.posteriors
    cutoffs = batch.cutoff_table[-1]
    rates = _by_posterior(
        mixtures, grids, model, cutoffs, level, Detail.INTERVAL, progress, dataset
    )
    own = posteriors.of_cohort[0, -1] - posteriors.of_dataset[dataset][0]
    return taken(rates, own)


def grids_for(batch: Batch, groups: Groups, model: Hierarchy) -> list[Grid]:
    """Each component's grid for all cohorts together or, if large, for the largest group."""
    grids = make_grids(batch, model, batch.cohorts)
    largest_group = groups.members.sum(axis=1).max() if is_large(grids[0]) else batch.cohorts
    if largest_group == batch.cohorts:
        return grids
    return make_grids(batch, model, largest_group)


def _by_cohort(
    batch: Batch,
    mixtures: Mixtures,
    grids: list[Grid],
    model: Hierarchy,
    level: float,
    detail: Detail,
    progress: Progress,
) -> Rates:
    cutoffs, which = np.unique(batch.cutoff_table, return_inverse=True)
    by_posterior = _by_posterior(mixtures, grids, model, cutoffs, level, detail, progress)
    rates = taken(by_posterior, mixtures.posteriors.of_cohort)
    # Every cohort was set against all the distinct cutoffs, and keeps its own.
    own = which.reshape(1, batch.cohorts, len(batch.cutoffs))
    above = np.take_along_axis(rates.prob_above_cutoffs, own, axis=2)
    return replace(rates, prob_above_cutoffs=above)


def _by_posterior(
    mixtures: Mixtures,
    grids: list[Grid],
    model: Hierarchy,
    cutoffs: Array,
    level: float,
    detail: Detail,
    progress: Progress,
    only: int | None = None,
) -> Rates:
    datasets, grid = mixtures.datasets, grids[0]
    starting, summing, summarising = shares_of(progress, [1, 18 if is_large(grid) else 12, 1])
    likelihoods = likelihoods_of(datasets, grid.lattice, model, starting)
    summary = _Summary(likelihoods, cutoffs, level, detail, only)
    sums = PosteriorSums(likelihoods, mixtures.posteriors)
    if model.second:
        moments = _add_components(sums, mixtures, likelihoods, grids, summing)
        return summary.of_sums(sums, moments, summarising)

    screening, summing = shares_of(summing, [1 if is_large(grid) else 0, 2])
    panels = panels_of(grid, likelihoods, mixtures, screening)
    moments = np.zeros((len(mixtures.posteriors), 4))
    is_bulk = detail < Detail.FULL and len(datasets.of_cohort) > 1
    precision = np.float32 if is_bulk else np.float64
    stages = shares_of(summing, [len(panel.grid) for panel in panels])
    for panel, stage in zip(panels, stages, strict=True):
        tabulating, fitting, adding = shares_of(stage, [1, 5, 4])
        marginals = marginal_likelihoods(likelihoods, panel.grid, tabulating)
        found = hyperposterior(mixtures, marginals, panel.share, precision, fitting)
        parts = ExchangeableParts(found, marginals, mixtures.posteriors)
        if is_bulk and panel.share is None and parts.allows_functionals:
            return summary.of_parts(parts, adding)
        sums.add(parts, adding)
        if detail == Detail.FULL:
            moments += summaries.raw_moments(found, panel.grid)
        del marginals, found, parts  # The next panel needs their room.
    return summary.of_sums(sums, moments, summarising)


def _add_components(
    sums: PosteriorSums,
    mixtures: Mixtures,
    likelihoods: Likelihoods,
    grids: list[Grid],
    progress: Progress,
) -> Array:
    """Add both components' nodes to `sums`. Gives the raw moments of the first's mu and sigma."""
    tabulating, fitting, *adding = shares_of(progress, [1, 5, 2, 2])
    marginals = two_components.marginals_by_component(likelihoods, grids, tabulating)
    found, moments = two_components.hyperposteriors(mixtures, marginals, fitting)
    for own, own_marginals, stage in zip(found, marginals, adding, strict=True):
        sums.add(ExchangeableParts(own, own_marginals, mixtures.posteriors), stage)
    return moments

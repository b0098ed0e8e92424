"""Independent joint draws of one trial's rates: each group's node, and then each cohort."""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array, distinct_rows
from basket.core.progress import Progress, each_of, part_of, shares_of
from basket.inference.batch import Batch
from basket.inference.categorical import draw_categories
from basket.inference.hierarchical_priors import Hierarchy
from basket.inference.partitions.results import Groups
from basket.inference.quadrature.rejection_sampling import draw_eta
from basket.inference.quadrature.shifted_grids import FRACTIONS, SHIFTS, Component, allocations_of

DRAWING = "Drawing from the posterior"


@dataclass(frozen=True)
class _Drawn:
    """Arrays are by drawn cluster: one cluster of one draw's partition."""

    mu: Array
    sigma: Array
    is_separate: Array
    """Whether the cohort is non-exchangeable, by drawn cluster and cohort."""


@dataclass(frozen=True)
class JointDraws:
    rates: Array
    """By draw and cohort."""
    mu: Array
    """By exchangeable component and drawn cluster. The clusters of all draws follow one another."""
    sigma: Array
    """The same. It takes only the quadrature's values."""


def joint_draws(
    batch: Batch,
    partitions: Array,
    chosen: Array,
    model: Hierarchy,
    rng: np.random.Generator,
    progress: Progress,
) -> JointDraws:
    """For a batch of one. `partitions` are rows of labels, and `chosen` is each draw's row."""
    clusters = Groups.from_labels(partitions)
    distinct, group = distinct_rows(np.packbits(clusters.members, axis=1))
    allocations = allocations_of(
        batch, clusters.members[distinct], model, part_of(progress, 0, 0.3)
    )

    # The clusters of all draws, one after another.
    sizes = np.bincount(clusters.trial)[chosen]
    first = np.cumsum(sizes) - sizes
    label = np.arange(sizes.sum()) - np.repeat(first, sizes)
    cluster = np.repeat(clusters.trial.searchsorted(chosen), sizes) + label
    allocation = group[cluster]
    if model.second:
        allocation = draw_categories(allocations.group, allocations.probability, allocation, rng)

    stages = shares_of(part_of(progress, 0.3, 0.6), [1] * len(allocations.components))
    drawn = [
        _draw_nodes(component, allocation, rng, stage)
        for component, stage in zip(allocations.components, stages, strict=True)
    ]

    offset, separate = model.offset(batch.benchmark), model.separate_prior(batch.benchmark)
    eta = np.empty((batch.cohorts, len(chosen)))
    for i in each_of(range(batch.cohorts), part_of(progress, 0.6, 1), DRAWING):
        own = first + partitions[chosen, i]
        mean, sd = separate.mean[i], separate.sd[i]
        for component, each in zip(allocations.components, drawn, strict=True):
            joins = component.members[allocation[own], i] & ~each.is_separate[own, i]
            mean, sd = np.where(joins, each.mu[own], mean), np.where(joins, each.sigma[own], sd)
        eta[i] = draw_eta(batch.data[0, i], mean + offset[i], sd, rng)
    mu, sigma = np.array([each.mu for each in drawn]), np.array([each.sigma for each in drawn])
    return JointDraws(batch.data.link.inverse(eta.T), mu, sigma)


def _draw_nodes(
    component: Component, allocation: Array, rng: np.random.Generator, progress: Progress
) -> _Drawn:
    """mu and sigma for each drawn cluster, given its allocation to the components."""
    likelihoods, grid = component.likelihoods, component.grid
    dataset = likelihoods.datasets.of_cohort[0]
    shifts, node = rng.integers(SHIFTS, size=len(allocation)), np.empty(len(allocation), int)
    is_separate = np.zeros((len(allocation), len(dataset)), bool)
    for shift in each_of(range(SHIFTS), progress, DRAWING):
        own = np.flatnonzero(shifts == shift)
        needed, row = np.unique(allocation[own], return_inverse=True)
        log_marginal = component.shifted_marginal(shift)
        for part, weights in component.weights(needed, shift, log_marginal):
            progress((shift + part.start / len(needed)) / SHIFTS, DRAWING)
            among = (row >= part.start) & (row < part.stop)
            # Each row sums to 1, so row j is the stretch from j to j + 1 of the running total.
            start = row[among] - part.start
            cell = weights.cumsum().searchsorted(start + rng.random(len(start)))
            node[own[among]] = np.clip(cell - start * len(grid), 0, len(grid) - 1)
        if likelihoods.model.weight < 1:
            log_alone = likelihoods.log_separate - log_marginal.T[node[own]]
            is_separate[own] = rng.random((len(own), len(dataset))) < np.exp(log_alone[:, dataset])

    fraction = FRACTIONS[shifts] + rng.uniform(-0.5, 0.5, len(allocation)) / SHIFTS
    mu = grid.lattice.theta_at(component.position(fraction, node))
    return _Drawn(mu, grid.sigma[node], is_separate)

"""One trial's posterior of mu between the nodes, which its quantiles and draws need.

The nodes integrate as well when every mu is shifted by the same fraction of its stride. So each
shift has an equal share of the posterior, and the shifts together fill the gaps between nodes.
log e_dk is nearly quadratic in mu, and is interpolated.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from basket.core.arrays import Array, slices
from basket.core.progress import Progress, part_of, shares_of
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import Hierarchy
from basket.inference.partitions.exact.subsets import members_of
from basket.inference.partitions.results import Groups
from basket.inference.quadrature import two_components
from basket.inference.quadrature.grid.nodes import Grid
from basket.inference.quadrature.hyperposterior.large_grids import panels_of
from basket.inference.quadrature.hyperposterior.mixtures import Mixtures
from basket.inference.quadrature.hyperposterior.node_weights import (
    CACHED_ELEMENTS,
    LogPosterior,
    group_weights,
    hyperposterior,
)
from basket.inference.quadrature.integration import grids_for
from basket.inference.quadrature.likelihood.datasets import Datasets
from basket.inference.quadrature.likelihood.marginal import marginal_likelihoods
from basket.inference.quadrature.likelihood.on_lattice import Likelihoods, likelihoods_of

SHIFTS = 12
NEIGHBOURS = 5
NEGLIGIBLE_ALLOCATION = 1e-9

# The middles of the equal cells into which the shifts cut a node's stride.
FRACTIONS = (np.arange(SHIFTS) + 0.5) / SHIFTS - 0.5


def _interpolation_weights() -> Array:
    """Lagrange weights, by shift, the node's own place among its neighbours, and neighbour."""
    places = np.arange(NEIGHBOURS)
    targets = FRACTIONS[:, None] + places
    return targets[..., None] ** places @ np.linalg.inv(places[:, None] ** places)


_WEIGHTS = _interpolation_weights()


@dataclass(frozen=True)
class Component:
    """An exchangeable component of a trial's model, on its retained nodes."""

    likelihoods: Likelihoods
    grid: Grid
    log_marginal: Array
    """log m_dk, by dataset and node."""
    members: Array
    """Whether the cohort is allocated to this component, by allocation and cohort."""
    group_benchmark: Array
    """The benchmark that sets the prior of mu, by allocation."""

    def position(self, fraction: Array | float, nodes: Array | slice = slice(None)) -> Array:
        """Where on the lattice these nodes' mu lie, when shifted by this much of a stride."""
        return self.grid.mu_point[nodes] + fraction * self.grid.stride[nodes]

    def shifted_marginal(self, shift: int) -> Array:
        """log m_dk at the shifted nodes."""
        neighbours, place = self._neighbours
        weights, log_separate = _WEIGHTS[shift, place], self.likelihoods.log_separate[:, None]
        log_joined = np.zeros_like(self.log_marginal)
        for nodes, weight in zip(neighbours.T, weights.T, strict=True):
            log_joined += self._log_joined.take(nodes, axis=1) * weight
        if self.likelihoods.model.weight == 1:
            return log_joined
        return np.logaddexp(log_joined, log_separate)

    def weights(
        self, allocations: Array, shift: int, log_marginal: Array
    ) -> Iterator[tuple[slice, Array]]:
        """The shifted nodes' posterior weights, by allocation and node, a few at a time."""
        lattice, datasets = self.grid.lattice, self.likelihoods.datasets
        position = self.position(FRACTIONS[shift])
        jacobian = lattice.spacing_at(position) / lattice.spacing[self.grid.mu_point]
        has_dataset = np.eye(len(datasets))[datasets.of_cohort[0]]
        log_posterior = LogPosterior.at(
            self.members[allocations] @ has_dataset,
            self.likelihoods.model.mu_prior(self.group_benchmark[allocations]),
            log_marginal,
            lattice.theta_at(position),
            self.grid.log_weight + np.log(jacobian),
        )
        for part in slices(len(allocations), max(CACHED_ELEMENTS // len(position), 8)):
            yield (
                part,
                group_weights(log_posterior.coefficients[part], log_posterior.terms, np.float64),
            )

    @cached_property
    def _log_joined(self) -> Array:
        """log(w e_dk) = log(m_dk - s_d). What rounding hides of it is too small to count."""
        if self.likelihoods.model.weight == 1:
            return self.log_marginal
        log_alone = self.likelihoods.log_separate[:, None] - self.log_marginal
        return self.log_marginal + np.log(np.maximum(-np.expm1(log_alone), 1e-15))

    @cached_property
    def _neighbours(self) -> tuple[Array, Array]:
        """The nearest nodes in a node's unbroken run of mu, and its own place among them."""
        grid, nodes = self.grid, np.arange(len(self.grid))
        run = np.cumsum(np.append(0, ~grid.follows_previous()))
        start, stop = run.searchsorted(run), run.searchsorted(run, side="right")
        first = np.clip(nodes - NEIGHBOURS // 2, start, np.maximum(stop - NEIGHBOURS, start))
        # A run too short to interpolate in has almost no weight, and keeps its values.
        is_short = (stop - start < NEIGHBOURS)[:, None]
        neighbours = np.where(is_short, nodes[:, None], first[:, None] + np.arange(NEIGHBOURS))
        return neighbours, nodes - first


@dataclass(frozen=True)
class Allocations:
    """The allocations of each group's cohorts to the components. One component has only one."""

    group: Array
    """Each allocation's group, in rising order."""
    probability: Array
    """Each allocation's posterior probability, given its group."""
    components: list[Component]


def allocations_of(
    batch: Batch, members: Array, model: Hierarchy, progress: Progress
) -> Allocations:
    """The allocations in a batch of one, whose groups have these members by group and cohort."""
    count = len(members)
    groups = Groups(np.zeros(count, int), members, np.ones(count))
    grids, datasets = grids_for(batch, groups, model), Datasets.of(batch)
    likelihoods = likelihoods_of(datasets, grids[0].lattice, model, part_of(progress, 0, 0.1))
    benchmark = model.group_benchmark(members, batch.benchmark)
    if model.second is None:
        mixtures = Mixtures(datasets, groups)
        grid, log_marginal = _retained(grids[0], likelihoods, mixtures, part_of(progress, 0.1, 1))
        only = Component(likelihoods, grid, log_marginal, members, benchmark)
        return Allocations(np.arange(count), np.ones(count), [only])

    marginals = two_components.marginals_by_component(likelihoods, grids, part_of(progress, 0.1, 1))
    probabilities, subsets = [], []
    for own in members:
        probability = two_components.allocation_probabilities(datasets.of_cohort[0, own], marginals)
        kept = probability > NEGLIGIBLE_ALLOCATION
        subset = np.zeros((kept.sum(), batch.cohorts), bool)
        subset[:, own] = members_of(own.sum())[kept]
        probabilities.append(probability[kept])
        subsets.append(subset)
    group = np.repeat(np.arange(count), [len(each) for each in subsets])
    in_second = np.vstack(subsets)
    components = [
        Component(each.likelihoods, each.grid, each.log_marginal, own, benchmark[group])
        for each, own in zip(marginals, (members[group] & ~in_second, in_second), strict=True)
    ]
    return Allocations(group, np.concatenate(probabilities), components)


def _retained(
    grid: Grid, likelihoods: Likelihoods, mixtures: Mixtures, progress: Progress
) -> tuple[Grid, Array]:
    """The retained nodes of all panels, and log m_dk at them."""
    panels = panels_of(grid, likelihoods, mixtures, part_of(progress, 0, 0.4))
    stages = shares_of(part_of(progress, 0.4, 1), [len(panel.grid) for panel in panels])
    grids, log_marginals = [], []
    for panel, stage in zip(panels, stages, strict=True):
        marginals = marginal_likelihoods(likelihoods, panel.grid, part_of(stage, 0, 0.5))
        nodes = hyperposterior(
            mixtures, marginals, panel.share, np.float64, part_of(stage, 0.5, 1)
        ).nodes
        grids.append(panel.grid.at(nodes))
        log_marginals.append(marginals.log_marginal[:, nodes])
    retained = replace(
        grid,
        mu_point=np.concatenate([each.mu_point for each in grids]),
        stride=np.concatenate([each.stride for each in grids]),
        sigma=np.concatenate([each.sigma for each in grids]),
        log_weight=np.concatenate([each.log_weight for each in grids]),
    )
    return retained, np.hstack(log_marginals)

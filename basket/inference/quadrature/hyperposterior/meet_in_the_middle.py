"""Average over every subset of a few cohorts, without visiting the subsets one by one.

At a node, a subset's likelihood is the product of those of its parts in the first and second
half of the cohorts. Sums over all 2^N subsets are then products of matrices with 2^(N/2) rows.
Cohorts that share a posterior need not be told apart, so the parts are multisets.

A trial that is not accurate in single precision on its window is averaged again, in double
precision on every node. If even that lacks the range, the caller fits the groups one by one.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array, slices
from basket.core.progress import Progress, part_of
from basket.inference.hierarchical_priors import Hierarchy
from basket.inference.partitions.exact.multisets import Multisets, by_multiplicities, multisets_of
from basket.inference.quadrature.hyperposterior.mixtures import Mixtures
from basket.inference.quadrature.hyperposterior.subset_factors import Factors
from basket.inference.quadrature.likelihood.marginal import NEGLIGIBLE_MASS, MarginalLikelihoods
from basket.inference.quadrature.likelihood.on_lattice import INTEGRATING

MAX_COHORTS = 14

# Trials times parts times nodes.
ELEMENTS_AT_ONCE = 800_000

# The most weight that a posterior may have at the nodes outside its trial's window.
MAX_WEIGHT_OUTSIDE = 5e-8


@dataclass(frozen=True)
class _Trials:
    """Some trials whose classes of identical cohorts have the same sizes."""

    multisets: Multisets
    posteriors: Array
    """The posterior that a class shares, by trial and class."""
    datasets: Array
    """Its dataset, by trial and class."""
    probability: Array
    """The sum of P(c is a cluster) over a multiset's subsets, by trial and multiset."""

    def __len__(self) -> int:
        return len(self.posteriors)

    def at(self, trials: Array) -> "_Trials":
        by_trial = (self.posteriors, self.datasets, self.probability)
        return _Trials(self.multisets, *(each[trials] for each in by_trial))

    def multisets_of_each_half(self) -> tuple[Multisets, Multisets]:
        """The multisets of each half. The classes are cut where that leaves the fewest."""
        multiplicities, parts = self.multisets.multiplicities, self.multisets.place_values[1:]
        half = int(np.argmin(parts + parts[-1] / parts)) + 1
        return multisets_of(multiplicities[:half]), multisets_of(multiplicities[half:])


def applies(mixtures: Mixtures, model: Hierarchy) -> bool:
    """Whether it is an average over the clusters of a few cohorts, all with one prior on mu."""
    if not mixtures.is_average or mixtures.datasets.of_cohort.shape[1] > MAX_COHORTS:
        return False
    mean, sd = model.mu_prior(mixtures.datasets.benchmark)
    return not (np.ptp(mean) or np.ptp(sd))


def averaged_weights(
    mixtures: Mixtures, marginals: MarginalLikelihoods, precision: type, progress: Progress
) -> tuple[Array, Array] | None:
    """The retained nodes and V_qk at them, or None if doubles lack the range for it."""
    nodes, left = np.arange(len(marginals.grid)), list(_by_multiplicities(mixtures))
    weights: Array = np.zeros((len(mixtures.posteriors), len(nodes)), precision)
    if precision == np.float32:
        nodes = marginals.sorted_by_location(nodes)
        single = Factors.of(marginals, nodes, np.float32)
        left = _fill(weights, left, single, part_of(progress, 0, 0.5))
        progress = part_of(progress, 0.5, 1)
    # Whatever is left is done in double precision, on every node.
    if left and _fill(weights, left, Factors.of(marginals, nodes, np.float64), progress):
        return None
    retained = np.flatnonzero(weights.max(axis=0) > NEGLIGIBLE_MASS)
    if precision == np.float32 and 2 * len(retained) > len(nodes):  # A copy would not pay.
        return nodes, weights
    return nodes[retained], weights.take(retained, axis=1)


def _by_multiplicities(mixtures: Mixtures) -> Iterator[_Trials]:
    posteriors, groups = mixtures.posteriors, mixtures.groups
    by_class_sizes = list(by_multiplicities(posteriors.of_cohort))
    # The multisets of all trials are numbered in one sequence.
    place_value = np.empty(posteriors.of_cohort.shape, np.int16)
    first_number, count = np.empty(len(place_value), int), 0
    for multisets, trials, order in by_class_sizes:
        place_value[trials[:, None], order] = multisets.place_values[multisets.class_of]
        first_number[trials] = count + len(multisets) * np.arange(len(trials))
        count += len(multisets) * len(trials)
    number = np.einsum("gi,gi->g", groups.members, place_value.take(groups.trial, axis=0))
    probability = np.bincount(first_number.take(groups.trial) + number, groups.weight, count)

    for multisets, trials, order in by_class_sizes:
        one_of_each = order[:, np.cumsum(multisets.multiplicities) - 1]
        rows = posteriors.of_cohort[trials[:, None], one_of_each]
        own = probability[first_number[trials[0]] :][: len(trials) * len(multisets)]
        yield _Trials(multisets, rows, posteriors.dataset[rows], own.reshape(len(trials), -1))


def _fill(
    weights: Array, by_class_sizes: list[_Trials], factors: Factors, progress: Progress
) -> list[_Trials]:
    """Write these trials' V_qk in `weights`, and give back those for which it is not accurate."""
    failed, done, total = [], 0, sum(map(len, by_class_sizes))
    for trials in by_class_sizes:
        first, second = trials.multisets_of_each_half()
        starts, stops = factors.windows_of(trials.datasets)
        order, is_accurate = np.lexsort((stops, starts)), np.empty(len(trials), bool)
        elements = (len(first) + len(second)) * len(factors.prior)
        for part in slices(len(trials), ELEMENTS_AT_ONCE // elements):
            progress((done + part.start) / total, INTEGRATING)
            own = order[part]
            window = slice(int(starts[own].min()), int(stops[own].max()))
            some = trials.at(own)
            found, above_floor = _of_trials(some, first, second, factors, window)
            inside = window.stop - window.start
            weights[some.posteriors, window] = found[:, :, :inside]
            outside = found[:, :, inside:].sum(axis=2).max(axis=1)
            is_accurate[own] = above_floor & (outside <= MAX_WEIGHT_OUTSIDE)
        done += len(trials)
        if not is_accurate.all():
            failed.append(trials.at(~is_accurate))
    return failed


def _of_trials(
    trials: _Trials, first: Multisets, second: Multisets, factors: Factors, window: slice
) -> tuple[Array, Array]:
    """V_ik by trial, class and node, and by trial whether the floor has no part in it.

    V_ik is the sum over the A + B that hold i of P(A + B) F_Ak G_Bk / Z_AB. Here
    F_Ak = prior_k prod_(i in A) m_ik for a part A of the first half, G_Bk is the product for a
    part B of the second, and Z_AB = sum_k F_Ak G_Bk.
    """
    half = len(first.multiplicities)
    prior, marginal = factors.within(window, trials.datasets.T)
    f = _products(prior, marginal[:half], first, factors.floor)
    g = _products(1, marginal[half:], second, factors.floor)
    ratio = trials.probability.reshape(-1, len(second), len(first)) / (g @ f.swapaxes(1, 2))
    above_floor = ratio.sum(axis=(1, 2)) <= factors.largest_ratio
    ratio = ratio.astype(f.dtype)

    by_first, by_second = ratio.swapaxes(1, 2) @ g, ratio @ f
    by_first *= f
    by_second *= g
    weights = np.empty((*trials.datasets.shape, len(prior)), f.dtype)
    np.matmul(first.share_of_class.astype(f.dtype), by_first, out=weights[:, :half])
    np.matmul(second.share_of_class.astype(f.dtype), by_second, out=weights[:, half:])
    return weights, above_floor


def _products(start: Array | float, marginal: Array, parts: Multisets, floor: float) -> Array:
    """The product of m_ik over a part, by trial, part and node. m_ik is by class, trial, node."""
    _, trials, nodes = marginal.shape
    products = np.empty((len(parts), trials, nodes), marginal.dtype)
    floors = np.full((trials, nodes), floor, marginal.dtype)  # Quicker than a number would be.
    products[0], place = start, 1
    for factor, size in zip(marginal, parts.multiplicities, strict=True):
        for first in range(place, place * (size + 1), place):
            block = products[first : first + place]
            np.multiply(products[first - place : first], factor, out=block)
            np.maximum(block, floors, out=block)
        place *= size + 1
    return products.swapaxes(0, 1)

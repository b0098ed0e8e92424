"""The posterior of (mu, sigma): W_gk in each group, and V_qk = sum_g M_qg W_gk for each cohort."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from basket.core.arrays import Array, slices
from basket.core.progress import Progress, part_of
from basket.inference.hierarchical_priors import Normal
from basket.inference.quadrature.grid.coarse_grid import CoarseGrid
from basket.inference.quadrature.hyperposterior import meet_in_the_middle
from basket.inference.quadrature.hyperposterior.mixtures import DistinctGroups, Mixtures, Posteriors
from basket.inference.quadrature.likelihood.marginal import (
    NEGLIGIBLE_MASS,
    MarginalLikelihoods,
    refitting_progress,
)
from basket.inference.quadrature.likelihood.on_lattice import INTEGRATING

# A node is retained if, in some group, it is within this of the best node, in logs.
LOG_NEGLIGIBLE = -18.0

# In single precision, nodes are screened on a coarse grid. A longer stride would keep too many.
SCREENING_STRIDE = 2

# Smaller weights are raised to this. Products of two then stay clear of single precision's limit.
MIN_LOG_WEIGHT = -38.0

# Where sizes vary, a group holds few of the many datasets. Below this share, it skips the others.
SPARSE_SHARE = 0.07

GROUP_ELEMENTS = 4_000_000
CACHED_ELEMENTS = 200_000

AVERAGING = "Averaging over clusters"


@dataclass(frozen=True)
class Hyperposterior:
    """V = mixing @ weights, by posterior and retained node.

    A row of `weights` is a group in a partition, and a posterior in an average.
    """

    nodes: Array
    """The retained nodes: sorted by location in single precision, and else as in the grid."""
    weights: Array
    """The nodes' posterior probabilities, by row and retained node."""
    mixing: sparse.csr_array
    """Each row's weight in a posterior, by posterior and row."""

    def mixed(self, posteriors: Array, nodes: slice) -> Array:
        """V_qk for these posteriors and retained nodes."""
        if self._only_picks:
            return self.weights[self.mixing.indices[posteriors], nodes]
        return self.mixing[posteriors].astype(self.weights.dtype) @ self.weights[:, nodes]

    @cached_property
    def _only_picks(self) -> bool:
        """Whether each posterior is one whole row of `weights`."""
        return bool((np.diff(self.mixing.indptr) == 1).all() and (self.mixing.data == 1).all())

    def mean_of(self, probability: Array, posteriors: Posteriors) -> Array:
        """sum_k V_qk x_dk by posterior, for a probability x by dataset and retained node."""
        floored = np.maximum(probability, np.exp(MIN_LOG_WEIGHT), dtype=self.weights.dtype)
        by_row, mixing = self.weights @ floored.T, self.mixing.tocoo()
        parts = mixing.data * by_row[mixing.col, posteriors.dataset[mixing.row]]
        return np.bincount(mixing.row, parts, len(posteriors))

    def by_dataset(self, posteriors: Posteriors, datasets: int) -> Array:
        """V_qk summed over each dataset's posteriors, by dataset and retained node."""
        entries = np.ones(len(posteriors)), (posteriors.dataset, np.arange(len(posteriors)))
        mixing = sparse.csr_array(entries, (datasets, len(posteriors))) @ self.mixing
        # By columns, each row of the weights is read only once.
        return mixing.astype(self.weights.dtype).tocsc() @ self.weights


@dataclass(frozen=True)
class LogPosterior:
    """log W_gk = (coefficients @ terms)_gk, up to a constant for each group.

    That is sum_d c_gd log m_dk + mu_k mean_g / sd_g^2 - mu_k^2 / (2 sd_g^2) + log a_k,
    where the group's prior on mu is Normal(mean_g, sd_g^2).
    """

    coefficients: Array
    """What depends on the group, by group and term."""
    terms: Array
    """What depends on the node, by term and node."""

    @classmethod
    def of(cls, groups: DistinctGroups, marginals: MarginalLikelihoods) -> "LogPosterior":
        likelihoods, grid, counts = marginals.likelihoods, marginals.grid, groups.counts
        model, benchmark = likelihoods.model, likelihoods.datasets.benchmark
        prior = model.mu_prior(model.group_benchmark(counts, benchmark))
        return cls.at(counts, prior, marginals.log_marginal, grid.mu, grid.log_weight)

    @classmethod
    def at(
        cls, counts: Array, prior: Normal, log_marginal: Array, mu: Array, log_weight: Array
    ) -> "LogPosterior":
        """From c_gd and the prior of mu by group, and log m_dk, mu_k and log a_k."""
        mean, sd = prior
        return cls(
            np.column_stack([counts, mean / sd**2, -0.5 / sd**2, np.ones(len(counts))]),
            np.vstack([log_marginal, mu, mu**2, log_weight]),
        )


def hyperposterior(
    mixtures: Mixtures,
    marginals: MarginalLikelihoods,
    share: Array | None,
    precision: type,
    progress: Progress,
) -> Hyperposterior:
    """The nodes' weights. Upper bounds in `marginals` are recomputed wherever they matter.

    `share` is each distinct group's probability of the marginals' nodes, unless they hold it all.
    `precision` is the type of the weights.
    """
    stages = refitting_progress(progress)
    while True:
        fitting, recomputing = next(stages)
        found = (
            _by_meeting_in_the_middle(mixtures, marginals, precision, fitting)
            if share is None
            else None
        )
        if found is None:
            found = _by_groups(mixtures, marginals, share, precision, fitting)
        to_recompute = _depending_on_bounds(found, mixtures.posteriors, marginals)
        if not len(to_recompute):
            return found
        marginals.recompute_in_logs(to_recompute, recomputing)


def _depending_on_bounds(
    found: Hyperposterior, posteriors: Posteriors, marginals: MarginalLikelihoods
) -> Array:
    """The datasets that may be exchangeable at nodes where their e_dk is only bounded."""
    bounded = marginals.is_upper_bound(found.nodes)
    rows = np.flatnonzero(bounded.any(axis=1))
    if not len(rows):
        return rows
    weights = found.by_dataset(posteriors, len(bounded))[rows]
    prob_exchangeable = 1 - marginals.prob_separate(found.nodes)[rows]
    at_stake = (weights * bounded[rows] * prob_exchangeable).sum(axis=1)
    return rows[at_stake > NEGLIGIBLE_MASS]


def _by_meeting_in_the_middle(
    mixtures: Mixtures, marginals: MarginalLikelihoods, precision: type, progress: Progress
) -> Hyperposterior | None:
    """An average over clusters by the meet-in-the-middle sums, or None if they do not serve."""
    if not meet_in_the_middle.applies(mixtures, marginals.likelihoods.model):
        return None
    found = meet_in_the_middle.averaged_weights(
        mixtures, marginals, precision, part_of(progress, 0, 0.5)
    )
    if found is None:
        return None
    nodes, weights = found
    return Hyperposterior(nodes, weights, sparse.eye_array(len(weights), format="csr"))


def _by_groups(
    mixtures: Mixtures,
    marginals: MarginalLikelihoods,
    share: Array | None,
    precision: type,
    progress: Progress,
) -> Hyperposterior:
    if share is None and mixtures.is_average:  # The first half went on meeting in the middle.
        progress = part_of(progress, 0.5, 1)
    progress(0, INTEGRATING)
    groups = mixtures.distinct_groups
    if share is not None:
        groups = groups.weighted(share, least=NEGLIGIBLE_MASS**2)
    log_posterior = LogPosterior.of(groups, marginals)
    coarse = CoarseGrid.of(marginals.grid, SCREENING_STRIDE if precision == np.float32 else 1)
    nodes = _retained_nodes(log_posterior, coarse, groups.importance(), part_of(progress, 0, 0.2))
    if precision == np.float32:
        nodes = marginals.sorted_by_location(nodes)
    coefficients, terms = log_posterior.coefficients, log_posterior.terms.take(nodes, axis=1)
    if not len(nodes):
        return Hyperposterior(nodes, np.empty((len(groups), 0)), groups.mixing)
    if not mixtures.is_average:
        return Hyperposterior(nodes, group_weights(coefficients, terms, precision), groups.mixing)

    # An average has far more groups than posteriors, so they are mixed in as they come.
    mixing = groups.mixing.tocsc().astype(precision)
    weights: Array = np.zeros((mixing.shape[0], len(nodes)), precision)
    work_per_group = len(nodes) * (1 + mixing.nnz // (50 * len(groups)))
    for part in slices(len(groups), GROUP_ELEMENTS // work_per_group):
        progress(0.2 + 0.8 * part.start / len(groups), AVERAGING)
        weights += mixing[:, part] @ group_weights(coefficients[part], terms, precision)
    return Hyperposterior(nodes, weights, sparse.eye_array(len(weights), format="csr"))


def _retained_nodes(
    log_posterior: LogPosterior, coarse: CoarseGrid, importance: Array, progress: Progress
) -> Array:
    """The nodes that have weight in some group.

    A group that counts for little in any posterior keeps fewer. Single precision is enough to tell.
    """
    coefficients = log_posterior.coefficients.astype(np.float32)
    terms = log_posterior.terms.take(coarse.nodes, axis=1).astype(np.float32)
    margin = (LOG_NEGLIGIBLE - coarse.log_margin - np.log(importance)).astype(np.float32)
    retained = np.zeros(terms.shape[1], bool)
    # With many terms, taking many groups at once saves more than staying in the cache does.
    at_once = max(16, min(len(terms), 128), CACHED_ELEMENTS // len(retained))
    for part, logs in _products(coefficients, terms, at_once):
        progress(part.start / len(coefficients), INTEGRATING)
        least = logs.max(axis=1) + margin[part]
        retained |= (logs >= least[:, None]).any(axis=0)
    return np.flatnonzero(coarse.beside(retained))


def group_weights(coefficients: Array, terms: Array, precision: type) -> Array:
    """W_gk. Its logarithms keep double precision until their largest is taken off."""
    weights: Array = np.empty((len(coefficients), terms.shape[1]), precision)
    floor: Array = np.full(terms.shape[1], MIN_LOG_WEIGHT, precision)  # A row is quicker.
    for part, logs in _products(coefficients, terms, max(32, 40_000 // terms.shape[1])):
        own = weights[part]
        np.subtract(logs, logs.max(axis=1, keepdims=True), out=own, casting="same_kind")
        np.maximum(own, floor, out=own)
        np.exp(own, out=own)
        own *= 1 / own.sum(axis=1, keepdims=True)
    return weights


def _products(coefficients: Array, terms: Array, at_once: int) -> Iterator[tuple[slice, Array]]:
    """coefficients @ terms, about so many groups at a time."""
    is_used = coefficients != 0
    if len(coefficients) <= at_once or is_used.mean() > SPARSE_SHARE:
        for part in slices(len(coefficients), at_once):
            yield part, coefficients[part] @ terms
        return
    values, (_, columns) = coefficients[is_used], np.nonzero(is_used)
    ends = np.append(0, is_used.sum(axis=1).cumsum())
    for part in slices(len(coefficients), 4 * at_once):  # A sparse matrix takes long to set up.
        own_ends = ends[part.start : part.stop + 1]
        used, shape = slice(own_ends[0], own_ends[-1]), (len(own_ends) - 1, len(terms))
        yield (
            part,
            sparse.csr_array((values[used], columns[used], own_ends - used.start), shape) @ terms,
        )

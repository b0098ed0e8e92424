"""EXNEX with two exchangeable components, as a sum over the allocations of a group's cohorts.

An allocation puts a subset A in the second component. The rest are in the first, or are
non-exchangeable. Its probability is proportional to

    w_2^|A| (1 - w_2)^|rest| Z_1(rest) Z_2(A),   where Z(S) = sum_k prior_k prod_(i in S) m_ik

on each component's own nodes. The sums over subsets meet in the middle. Upper bounds on m_ik are
not recomputed here, so counts that could depend on one are refused.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from basket.core.arrays import Array
from basket.core.errors import InputError
from basket.core.progress import Progress, shares_of
from basket.inference.partitions.exact.subsets import members_of
from basket.inference.quadrature.cohort_posterior.summaries import powers_of
from basket.inference.quadrature.grid.kernel import LOG_FLOOR
from basket.inference.quadrature.grid.nodes import Grid
from basket.inference.quadrature.hyperposterior.mixtures import Mixtures
from basket.inference.quadrature.hyperposterior.node_weights import Hyperposterior
from basket.inference.quadrature.likelihood.marginal import (
    LOG_CONFLICT,
    NEGLIGIBLE_MASS,
    MarginalLikelihoods,
    marginal_likelihoods,
)
from basket.inference.quadrature.likelihood.on_lattice import INTEGRATING, Likelihoods

# While a group's data are more probable than this, no bound or floor has a part in the result.
MIN_LOG_EVIDENCE = LOG_CONFLICT + 30


@dataclass(frozen=True)
class _SubsetSums:
    """One component's Z for every subset of a group. A subset is a part of each half."""

    first: Array
    """The prior times prod m_ik, over the row's largest, by part of the first half and node."""
    second: Array
    """The same for the second half, without the prior."""
    scaled: Array
    """Z in those units, by second part and first part. Flattened, it is by bit mask."""
    log_total: Array
    """log Z, by bit mask."""

    @classmethod
    def of(cls, datasets: Array, marginals: MarginalLikelihoods) -> "_SubsetSums":
        likelihoods, grid, half = marginals.likelihoods, marginals.grid, len(datasets) // 2
        model, benchmark = likelihoods.model, likelihoods.datasets.benchmark[datasets]
        mean, sd = model.mu_prior(model.group_benchmark(np.ones(len(datasets)), benchmark))
        log_prior = grid.log_weight - 0.5 * ((grid.mu - mean) / sd) ** 2
        first, first_peak = _products(marginals.log_marginal[datasets[:half]], log_prior)
        second, second_peak = _products(marginals.log_marginal[datasets[half:]], 0.0)
        scaled = second @ first.T
        log_total = (np.log(scaled) + second_peak[:, None] + first_peak).ravel()
        # The empty subset's sum is that of the prior.
        return cls(first, second, scaled, log_total - log_total[0])

    def weights(self, probability: Array) -> tuple[Array, Array]:
        """P(the cohort is in the subset, node) by cohort and node, and P(node).

        `probability` is that of each subset, by bit mask.
        """
        ratio = probability.reshape(self.scaled.shape) / self.scaled
        by_part = [ratio.T @ self.second * self.first, ratio @ self.first * self.second]
        by_cohort = [members_of(len(each).bit_length() - 1).T @ each for each in by_part]
        return np.vstack(by_cohort), by_part[0].sum(axis=0)


def marginals_by_component(
    likelihoods: Likelihoods, grids: Sequence[Grid], progress: Progress
) -> list[MarginalLikelihoods]:
    second = likelihoods.model.second
    assert second is not None
    never_alone = np.full_like(likelihoods.log_separate, -np.inf)
    both = likelihoods, replace(likelihoods, model=second, log_separate=never_alone)
    return list(map(marginal_likelihoods, both, grids, shares_of(progress, [1, 1])))


def allocation_probabilities(datasets: Array, marginals: Sequence[MarginalLikelihoods]) -> Array:
    """P(A) by bit mask, for the group whose cohorts have these datasets."""
    return _allocations(datasets, marginals)[0]


def hyperposteriors(
    mixtures: Mixtures, marginals: Sequence[MarginalLikelihoods], progress: Progress
) -> tuple[list[Hyperposterior], Array]:
    """Each component's V_qk, and by posterior the raw moments of the first one's mu and sigma.

    The second's V_qk is P(in the second, node k), and the first's is P(not so, node k).
    """
    groups, posteriors = mixtures.distinct_groups, mixtures.posteriors
    mixing, powers = groups.mixing.tocsc(), powers_of(marginals[0].grid)
    weights = [np.zeros((len(posteriors), len(each.grid))) for each in marginals]
    moments = np.zeros((len(posteriors), powers.shape[1]))
    for group, counts in enumerate(groups.counts):
        progress(group / len(groups), INTEGRATING)
        datasets = np.repeat(np.arange(len(counts)), counts)
        probability, first, second = _allocations(datasets, marginals)
        entries = slice(*mixing.indptr[group : group + 2])
        rows, share = mixing.indices[entries], mixing.data[entries, None]
        cohorts = datasets.searchsorted(posteriors.dataset[rows])

        # Reversing the bit masks turns each subset into its rest.
        by_cohort, by_node = first.weights(probability[::-1])
        weights[0][rows] += share * by_cohort[cohorts]
        weights[1][rows] += share * second.weights(probability)[0][cohorts]
        moments[rows] += share * (by_node @ powers)

    found, unmixed = [], sparse.eye_array(len(posteriors), format="csr")
    for each in weights:
        nodes = np.flatnonzero(each.max(axis=0) > NEGLIGIBLE_MASS)
        found.append(Hyperposterior(nodes, each.take(nodes, axis=1), unmixed))
    return found, moments


def _allocations(
    datasets: Array, marginals: Sequence[MarginalLikelihoods]
) -> tuple[Array, _SubsetSums, _SubsetSums]:
    first, second = (_SubsetSums.of(datasets, each) for each in marginals)
    weight, size = (
        marginals[0].likelihoods.model.second_weight,
        members_of(len(datasets)).sum(axis=1),
    )
    log_joint = xlogy(size, weight) + xlogy(len(datasets) - size, 1 - weight)
    log_joint += first.log_total[::-1] + second.log_total
    if log_joint.max() < MIN_LOG_EVIDENCE:
        raise InputError(
            "The data are all but impossible under these EXNEX priors, and two components "
            "cannot be fitted accurately to them. Widen the priors."
        )
    joint = np.exp(log_joint - log_joint.max())
    return joint / joint.sum(), first, second


def _products(log_marginal: Array, log_start: Array | float) -> tuple[Array, Array]:
    """The product of m_ik over a subset, relative to its peak, by subset and node. And log peak."""
    logs = members_of(len(log_marginal)) @ log_marginal + log_start
    peak = logs.max(axis=1)
    logs -= peak[:, None]
    return np.exp(np.maximum(logs, LOG_FLOOR, out=logs), out=logs), peak

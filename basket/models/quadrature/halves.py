"""Average over every subset of a few cohorts, without visiting the subsets one by one.

At a node, a subset's likelihood is the product of those of its parts in the first and second
half of the cohorts. Sums over all 2^N subsets are then products of matrices with 2^(N/2) rows.
"""

import numpy as np

from basket.common.arrays import Array
from basket.common.progress import Progress
from basket.models.clustering.subsets import members_of
from basket.models.quadrature.likelihood import INTEGRATING
from basket.models.quadrature.mixtures import Mixtures

MAX_COHORTS = 14
TOLERANCE = 1e-12


def averaged_weights(
    mixtures: Mixtures, log_marginal: Array, log_prior: Array, progress: Progress
) -> Array | None:
    """V_qk, by posterior and node, or None if doubles lack the range for it.

    With F_Ak = prior_k prod_(i in A) m_ik for a part A of the first half, and G_Bk the product
    for a part B of the second, V_ik = sum over A + B holding i of P(A + B) F_Ak G_Bk / Z_AB,
    where Z_AB = sum_k F_Ak G_Bk.
    """
    dataset, posterior = mixtures.datasets.of_cohort, mixtures.posteriors.of_cohort
    trials, cohorts = dataset.shape
    half, nodes = (cohorts + 1) // 2, len(log_prior)
    log_floor = -680 / (cohorts + 1)  # No product of so many factors underflows.
    marginal = _relative_to_largest(log_marginal, log_floor)
    # Beyond this, what the floor adds to the weights could exceed TOLERANCE.
    largest_ratio = TOLERANCE / np.exp(log_floor) / nodes

    first = np.ones((2**half, nodes))
    first[0] = _relative_to_largest(log_prior, log_floor)
    second = np.ones((2 ** (cohorts - half), nodes))
    first_holds = members_of(half).T.astype(float)
    second_holds = members_of(cohorts - half).T.astype(float)
    probability = _subset_probabilities(mixtures).reshape(trials, len(second), len(first))

    weights = np.empty((dataset.size, nodes))
    for trial in range(trials):
        progress(trial / trials, INTEGRATING)
        _fill_products(first, marginal, dataset[trial, :half])
        _fill_products(second, marginal, dataset[trial, half:])
        ratio = probability[trial] / (second @ first.T)
        if ratio.sum() > largest_ratio:
            return None
        weights[posterior[trial, :half]] = first_holds @ (ratio.T @ second * first)
        weights[posterior[trial, half:]] = second_holds @ (ratio @ first * second)
    return weights


def _relative_to_largest(logs: Array, log_floor: float) -> Array:
    return np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), log_floor))


def _subset_probabilities(mixtures: Mixtures) -> Array:
    """P(the subset is a cluster), by trial and bit mask."""
    groups = mixtures.groups
    trials, cohorts = mixtures.datasets.of_cohort.shape
    masks = groups.members @ (1 << np.arange(cohorts))
    probability = np.zeros((trials, 2**cohorts))
    np.add.at(probability, (groups.trial, masks), groups.weight)
    return probability


def _fill_products(products: Array, marginal: Array, datasets: Array) -> None:
    """Row A becomes row 0 times the marginal likelihoods of the cohorts in the bit mask A."""
    for cohort, dataset in enumerate(datasets):
        bit = 1 << cohort
        np.multiply(products[:bit], marginal[dataset], out=products[bit : 2 * bit])

"""Average over every subset of a few cohorts, without visiting the subsets one by one.

At a node, a subset's likelihood is the product of those of its parts in the first and second
half of the cohorts. Sums over all 2^N subsets are then products of matrices with 2^(N/2) rows.
"""

import numpy as np

from basket.common.arrays import Array
from basket.models.clustering.partitions import Groups
from basket.models.clustering.subsets import subsets_of

MAX_COHORTS = 14
TOLERANCE = 1e-12


def averaged_weights(
    case: Array, groups: Groups, log_marginal: Array, log_prior: Array, slot: Array
) -> Array | None:
    """Each slot's distribution over the nodes, or None if doubles lack the range for it."""
    trials, cohorts = case.shape
    half = (cohorts + 1) // 2
    # No product of so many factors underflows.
    log_floor = -680 / (cohorts + 1)
    likelihood, prior = (
        np.exp(np.maximum(each - each.max(axis=-1, keepdims=True), log_floor))
        for each in (log_marginal, log_prior)
    )
    chance = np.zeros((trials, 2**cohorts))
    np.add.at(chance, (groups.trial, groups.members @ (1 << np.arange(cohorts))), groups.weight)
    holds = subsets_of(half).members.T.astype(float)
    first, second = np.ones((2**half, len(prior))), np.ones((2 ** (cohorts - half), len(prior)))
    first[0] = prior
    most_share = TOLERANCE / np.exp(log_floor) / len(prior)

    weights = np.empty((case.size, len(prior)))
    for trial in range(trials):
        _fill_products(first, likelihood, case[trial, :half])
        _fill_products(second, likelihood, case[trial, half:])
        share = chance[trial].reshape(len(second), len(first)) / (second @ first.T)
        if share.sum() > most_share:
            return None
        weights[slot[trial, :half]] = holds @ (share.T @ second * first)
        weights[slot[trial, half:]] = holds[: cohorts - half, : len(second)] @ (
            share @ first * second
        )
    return weights


def _fill_products(products: Array, likelihood: Array, cases: Array) -> None:
    """Row m becomes row 0 times the likelihoods of the cases in the bit mask m."""
    for bit, case in enumerate(cases):
        np.multiply(products[: 1 << bit], likelihood[case], out=products[1 << bit : 2 << bit])

"""Weights w_ij, from 0 to 1, that say how much of cohort j's data cohort i takes as its own.

Each function gives them by trial, borrower and lender.
"""

import numpy as np
from scipy.special import expit

from basket.core.arrays import Array, slices
from basket.core.settings import Settings
from basket.inference.batch import Batch
from basket.inference.beta.deduplication import distinct_pairs
from basket.inference.beta.log_odds import fine_step, log_density

# A mass below exp(-this) is taken for none.
NEGLIGIBLE = 50
STEP_IN_SDS = 0.25
MASSES_AT_ONCE = 2**17


def power_prior_weights(batch: Batch, settings: Settings) -> Array:
    """w_ij = 1 / (1 + exp(a + b ln S)), with S = max(n_i, n_j)^(1/4) |r_i/n_i - r_j/n_j|.

    A cohort with no patients has no rate to compare, so it neither borrows nor lends.
    """
    n = batch.patients
    rate, root = batch.counts.responders / np.maximum(n, 1), n**0.25
    gap = np.maximum(root[:, :, None], root[:, None]) * np.abs(rate[:, :, None] - rate[:, None])
    with np.errstate(divide="ignore"):  # Equal rates have ln S = -inf, and so a weight of 1.
        weights = expit(-settings.power_a - settings.power_b * np.log(gap))
    comparable = (n[:, :, None] > 0) & (n[:, None] > 0)
    return weights * (comparable | np.eye(batch.cohorts, dtype=bool))


def fujikawa_weights(batch: Batch, settings: Settings) -> Array:
    """w_ij = (1 - JSD)^epsilon if that exceeds tau, and otherwise 0. w_ii = 1."""
    weights = np.ones((batch.trials, batch.cohorts, batch.cohorts))
    if batch.cohorts == 1:
        return weights
    r, f, dataset = distinct_pairs(
        batch.counts.responders, batch.patients - batch.counts.responders
    )
    i, j = np.triu_indices(batch.cohorts, 1)
    one, other = dataset[:, i], dataset[:, j]
    first, second, pair = distinct_pairs(np.minimum(one, other), np.maximum(one, other))

    similarity = overlap(settings.alpha + r, settings.beta + f, first, second)
    if settings.fujikawa_log_base == "e":
        similarity = 1 - np.log(2) * (1 - similarity)
    weight = similarity**settings.fujikawa_epsilon
    weight[weight <= settings.fujikawa_tau] = 0
    weights[:, i, j] = weights[:, j, i] = weight[pair]
    return weights


def overlap(a: Array, b: Array, first: Array, second: Array) -> Array:
    """1 - JSD in bits, by pair, between the `first` and the `second` of these Beta(a, b).

    It is the integral of [p log2(1 + q/p) + q log2(1 + p/q)] / 2 over the densities p and q. No
    term is negative, so a small overlap keeps its digits.

    It is summed at even steps in s, where the log odds are sinh(s).
    """
    step = fine_step(a, b, STEP_IN_SDS)
    # The tails fall like exp(a theta) and exp(-b theta), from log odds within log(a + b) of 0.
    start = np.log1p((a + b).max())
    lowest, highest = (np.arcsinh(start + NEGLIGIBLE / min(each.min(), 5)) for each in (a, b))
    s = step * np.arange(-np.ceil(lowest / step), np.ceil(highest / step) + 1)
    theta, log_spacing = np.sinh(s), np.log(step * np.cosh(s))

    def masses(betas: Array) -> tuple[Array, Array, Array]:
        """Masses by distinct Beta and point; each pair's row; and the points where any has mass."""
        used, row = np.unique(betas, return_inverse=True)
        which, at = np.ogrid[: len(used), : len(theta)]
        log_mass = log_density(a[used], b[used], theta, which, at) + log_spacing
        floored = np.maximum(log_mass, -2 * NEGLIGIBLE)
        return np.exp(floored), row, log_mass.max(axis=0) > -NEGLIGIBLE

    found = np.empty(len(first))
    for part in slices(len(first), MASSES_AT_ONCE // len(s)):
        (p, p_row, p_has), (q, q_row, q_has) = masses(first[part]), masses(second[part])
        p, q = p[:, p_has & q_has][p_row], q[:, p_has & q_has][q_row]
        found[part] = (p * np.log1p(q / p) + q * np.log1p(p / q)).sum(axis=1) / (2 * np.log(2))
    return np.where(first == second, 1, np.minimum(found, 1))

"""Average over every subset of a few cohorts, without visiting the subsets one by one.

At a node, a subset's likelihood is the product of those of its parts in the first and second
half of the cohorts. Sums over all 2^N subsets are then products of matrices with 2^(N/2) rows.
Cohorts that share a posterior need not be told apart: a part only counts how many of them it has.
"""

import functools
from dataclasses import dataclass

import numpy as np

from basket.common.arrays import Array
from basket.common.progress import Progress
from basket.models.quadrature.likelihood import INTEGRATING
from basket.models.quadrature.mixtures import Mixtures

MAX_COHORTS = 14

# By precision: the least that a part's product is taken to be, so that two of them do not
# underflow, and the most that this may add to the weights.
FLOORS: dict[type, tuple[float, float]] = {np.float32: (1e-18, 1e-8), np.float64: (1e-150, 1e-12)}


@dataclass(frozen=True)
class _Factors:
    """Each is relative to its largest value."""

    prior: Array
    """By node."""
    marginal: Array
    """By dataset and node."""
    floor: Array
    """By node, though all are equal: a row is quicker to compare with than a number."""
    largest_ratio: float
    """The most that a trial's P(A + B) / Z_AB may sum to."""

    @classmethod
    def of(cls, log_prior: Array, log_marginal: Array, precision: type) -> "_Factors":
        floor, tolerance = FLOORS[precision]
        prior, marginal = (
            np.maximum(np.exp(logs - logs.max(axis=-1, keepdims=True)), floor).astype(precision)
            for logs in (log_prior, log_marginal)
        )
        return cls(prior, marginal, np.full_like(prior, floor), tolerance / floor / len(prior))

    def products(self, start: Array | float, datasets: Array, copies: tuple[int, ...]) -> Array:
        """By part and node. A part's digits count its cohorts of each of these datasets."""
        products = np.empty((_place_values(copies)[-1], len(self.prior)), self.prior.dtype)
        products[0], size = start, 1
        for dataset, most in zip(datasets, copies, strict=True):
            for first in range(size, size * (most + 1), size):
                block = products[first : first + size]
                np.multiply(products[first - size : first], self.marginal[dataset], out=block)
                np.maximum(block, self.floor, out=block)
            size *= most + 1
        return products


def averaged_weights(
    mixtures: Mixtures, log_marginal: Array, log_prior: Array, precision: type, progress: Progress
) -> Array | None:
    """V_qk, by posterior and node, or None if doubles lack the range for it."""
    posteriors, groups = mixtures.posteriors, mixtures.groups
    trials = len(posteriors.of_cohort)
    factors = [_Factors.of(log_prior, log_marginal, each) for each in (precision, np.float64)]
    ends = groups.trial.searchsorted(np.arange(trials + 1))
    members = groups.members.astype(np.float32)
    weights: Array = np.empty((len(posteriors), len(log_prior)), precision)
    for trial, of_cohort in enumerate(posteriors.of_cohort.tolist()):
        progress(trial / trials, INTEGRATING)
        rows = sorted(set(of_cohort))
        copies = tuple(map(of_cohort.count, rows))
        place_value = _place_values(copies)
        own = slice(ends[trial], ends[trial + 1])
        by_cohort = place_value.take([rows.index(row) for row in of_cohort])
        subset = (members[own] @ by_cohort.astype(np.float32)).astype(int)
        probability = np.bincount(subset, groups.weight[own], place_value[-1])
        for each in factors:
            found = _of_trial(probability, posteriors.dataset[rows], copies, each)
            if found is not None:
                weights[rows] = found
                break
        else:
            return None
    return weights


def _of_trial(
    probability: Array, datasets: Array, copies: tuple[int, ...], factors: _Factors
) -> Array | None:
    """V_ik = sum over A + B holding i of P(A + B) F_Ak G_Bk / Z_AB, by posterior and node.

    F_Ak = prior_k prod_(i in A) m_ik for a part A of the first half, G_Bk is the product for a
    part B of the second, and Z_AB = sum_k F_Ak G_Bk.
    """
    half, precision = _half(copies), factors.prior.dtype
    first = factors.products(factors.prior, datasets[:half], copies[:half])
    second = factors.products(1, datasets[half:], copies[half:])
    ratio = probability.reshape(len(second), len(first)) / (second @ first.T)
    if ratio.sum() > factors.largest_ratio:
        return None
    ratio = ratio.astype(precision)
    by_first, by_second = ratio.T @ second, ratio @ first
    by_first *= first
    by_second *= second
    of_first = _holds(copies[:half], precision) @ by_first
    return np.vstack([of_first, _holds(copies[half:], precision) @ by_second])


@functools.cache
def _place_values(copies: tuple[int, ...]) -> Array:
    """What a cohort of each posterior adds to a part's number, and last the count of parts."""
    return np.cumprod([1, *(each + 1 for each in copies)])


@functools.cache
def _half(copies: tuple[int, ...]) -> int:
    """How many posteriors go in the first half, so that the two have the fewest parts."""
    parts = _place_values(copies)[1:]
    return int(np.argmin(parts + parts[-1] / parts)) + 1


@functools.cache
def _holds(copies: tuple[int, ...], precision: np.dtype) -> Array:
    """By posterior and part: the share of the posterior's cohorts that the part holds."""
    most, place_value = np.array(copies, int)[:, None], _place_values(copies)
    held = np.arange(place_value[-1]) // place_value[:-1, None] % (most + 1)
    return (held / most).astype(precision)

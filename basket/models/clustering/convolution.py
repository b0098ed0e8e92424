"""P(c is a cluster) for many trials, by a backward pass alone.

With no weight scaled by its subset's best partition, each step of that pass is a convolution:
(f * B)(S) is the sum of f(S - R) B(R) over the subsets R of S.
"""

import functools

import numpy as np

from basket.common.arrays import Array, slices
from basket.models.clustering.prior import PartitionPrior
from basket.models.clustering.recursion import sum_over_partitions
from basket.models.clustering.subsets import Subsets, members_of

# The log of the most that a partition's clusters may weigh, if doubles are to hold their sums.
LOG_HEAVIEST = 500

# Trials times 2^N.
SUBSETS_AT_ONCE = 100_000
FEWEST_AT_ONCE = 16


def cluster_probabilities(log_weight: Array, subsets: Subsets, prior: PartitionPrior) -> Array:
    """By subset and trial, from log f(c) by the same."""
    cohorts = subsets.members.shape[1]
    # Every partition holds each cohort once, so its weight alone can be divided out.
    relative = log_weight - subsets.members.astype(float) @ log_weight[1 << np.arange(cohorts)]
    per_cohort = relative[1:] / subsets.members[1:].sum(axis=1, keepdims=True)
    too_heavy = cohorts * per_cohort.max(axis=0) > LOG_HEAVIEST
    weight = np.exp(np.clip(relative, -700, LOG_HEAVIEST, out=relative), out=relative)
    weight[:, too_heavy] = 1

    v = np.exp(prior.log_v - prior.log_v.max())
    for trials in slices(weight.shape[1], max(FEWEST_AT_ONCE, SUBSETS_AT_ONCE >> cohorts)):
        weight[:, trials] = _probabilities(weight[:, trials], v)
    if too_heavy.any():
        scaled = sum_over_partitions(log_weight[:, too_heavy], subsets, prior)
        weight[:, too_heavy] = scaled.prob_cluster
    return weight


def _probabilities(weight: Array, v: Array) -> Array:
    """f(c) B_1(all - c) / Z, where B_t(S) = sum over S's moves of f(c) B_(t+1)(S - c)."""
    cohorts = len(v) - 1
    backward = np.empty((cohorts + 1, *weight.shape))  # By t from 1, subset and trial.
    backward[:, 0] = np.append(v[1:], 0)[:, None]
    for highest in range(cohorts):
        # The subsets with this highest cohort, and the levels at which they can be left.
        bit, levels = 1 << highest, cohorts - highest
        rests = backward[1 : levels + 1, :bit]
        backward[:levels, bit : 2 * bit] = _convolved(weight[bit : 2 * bit], rests)
    # Reversing the bit masks turns each subset into its rest.
    joint = weight * backward[0, ::-1]
    joint[0] = 0
    return joint / joint[len(joint) // 2 :].sum(axis=0)  # One cluster holds the highest cohort.


def _convolved(f: Array, b: Array) -> Array:
    """f * B by level, subset and trial. `b` has the same axes, and `f` the last two."""
    levels, subsets, trials = b.shape
    cohorts = subsets.bit_length() - 1
    # The pairs of subsets of a few low cohorts are listed, enough to make the last axis long.
    low = min(cohorts, 3 + (trials < 48) + (trials < 12))
    high = cohorts - low
    cluster, rest, sum_by_subset = _pairs(low)
    # Each high cohort gets an axis, for out or in. The last is by pair of low subsets, and trial.
    f = f.reshape(-1, 2**low, trials).take(cluster, axis=1).reshape(*[2] * high, -1)
    b = b.reshape(levels, -1, 2**low, trials).take(rest, axis=2).reshape(levels, *[2] * high, -1)

    by_pair = np.empty((levels, 2**high, f.shape[-1]))
    for subset, (of_cluster, of_rest, sum_of_products) in enumerate(_views(high)):
        np.einsum(sum_of_products, f[of_cluster], b[:, *of_rest], out=by_pair[:, subset])
    result = sum_by_subset @ by_pair.reshape(-1, len(rest), trials)
    return result.reshape(levels, subsets, trials)


@functools.cache
def _pairs(cohorts: int) -> tuple[Array, Array, Array]:
    """S - R and R for every subset R of every S, and the matrix that sums over each S's pairs."""
    masks = np.arange(2**cohorts)
    subset, rest = np.nonzero(masks[:, None] & masks == masks)
    return subset - rest, rest, (subset == masks[:, None]).astype(float)


_View = tuple[slice | int, ...]


@functools.cache
def _views(cohorts: int) -> list[tuple[_View, _View, str]]:
    """By S: the index of every S - R, that of every R, and the einsum that sums their products."""
    views = []
    for holds in members_of(cohorts)[:, ::-1]:
        of_cluster = tuple(slice(None, None, -1) if held else 0 for held in holds)
        of_rest = tuple(slice(None) if held else 0 for held in holds)
        axes = "abcdefghijklmnop"[: holds.sum()]
        views.append((of_cluster, of_rest, f"{axes}z,y{axes}z->yz"))
    return views

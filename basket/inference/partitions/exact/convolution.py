"""P(c is a cluster) for many trials at once, by a backward pass of subset convolutions.

A batch needs no P(K = t), and so no forward pass. Without the scaling of `recursion.py`, each step
of the backward pass is a convolution: (f * B)(S) is the sum of f(S - R) B(R) over the subsets R of
S. With an axis for each cohort, the R are a view of one array and the S - R a reversed view of
another, so few terms need to be looked up. A trial whose weights could overflow takes the scaled
passes instead.

The same holds over multisets, once f and B are divided by the product of the counts' factorials.
Ten cohorts of 20 patients then need about a third of the terms, or fewer.
"""

import functools
import math

import numpy as np

from basket.core.arrays import Array, slices
from basket.core.settings import Settings
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.partitions.exact.multisets import Multiplicities, Multisets, multisets_of
from basket.inference.partitions.exact.recursion import log_cluster_weights, sum_over_partitions
from basket.inference.partitions.exact.subsets import subsets_of
from basket.inference.partitions.prior import PartitionPrior

# The log of the most that a partition's clusters may weigh, if doubles are to hold their sums.
MAX_LOG_WEIGHT = 500

# Trials times multisets.
MULTISETS_AT_ONCE = 200_000
MIN_TRIALS_AT_ONCE = 16

# Products are quickest in rows at least this long, but listing more pairs costs more than it saves.
LONG_ROW = 1000
MAX_PAIRS = 330


def expected_clusters(
    data: Likelihood,
    multisets: Multisets,
    prior: PartitionPrior,
    settings: Settings,
) -> Array:
    """The sum of P(c is a cluster) over the subsets c of a multiset, by multiset and trial.

    The data are by trial and cohort, and list the cohorts class by class.
    """
    count = len(data.patients)
    expected = np.empty((len(multisets), count))
    for trials in slices(count, max(MIN_TRIALS_AT_ONCE, MULTISETS_AT_ONCE // len(multisets))):
        own = data[trials]
        log_weight = log_cluster_weights(own, multisets.members, prior, settings)
        weight, may_overflow = _relative_weights(log_weight, multisets)
        expected[:, trials] = _backward_pass(weight, multisets, prior)
        if may_overflow.any():
            scaled = _by_scaled_passes(own[may_overflow], multisets, prior, settings)
            expected[:, trials][:, may_overflow] = scaled
    return expected


def _relative_weights(log_weight: Array, multisets: Multisets) -> tuple[Array, Array]:
    """f(c) by multiset and trial, and by trial whether its sums could overflow."""
    # Every partition holds each cohort once, so its weight alone can be divided out.
    alone = log_weight[multisets.place_values[:-1]]
    relative = log_weight - multisets.counts.astype(float) @ alone
    size = multisets.counts.sum(axis=1, keepdims=True)
    may_overflow = (relative[1:] * (size[-1] / size[1:])).max(axis=0) > MAX_LOG_WEIGHT
    relative[:, may_overflow] = 0
    return np.exp(np.maximum(relative, -700, out=relative), out=relative), may_overflow


def _by_scaled_passes(
    data: Likelihood, multisets: Multisets, prior: PartitionPrior, settings: Settings
) -> Array:
    cohorts = data.patients.shape[1]
    subsets = subsets_of(cohorts)
    log_weight = log_cluster_weights(data, subsets.members, prior, settings)
    prob_cluster = sum_over_partitions(log_weight, subsets, prior).prob_cluster
    masks = multisets.members @ (1 << np.arange(cohorts))
    return prob_cluster[masks] * multisets.subsets_in_each()[:, None]


def _backward_pass(weight: Array, multisets: Multisets, prior: PartitionPrior) -> Array:
    """f(c) B_1(all - c) / Z, where B_t(S) = sum over c of f(c) B_(t+1)(S - c)."""
    multiplicities, v = multisets.multiplicities, np.exp(prior.log_v - prior.log_v.max())
    cohorts = levels = sum(multiplicities)
    weight = weight / multisets.orderings[:, None]
    backward = np.empty((cohorts + 1, *weight.shape))  # B_t, by t from 1, multiset and trial.
    backward[:, 0] = np.append(v[1:], 0)[:, None]
    for highest, size in enumerate(multiplicities):
        # The multisets that hold no higher class, by their count of this one.
        place, lower = multisets.place_values[highest], multiplicities[:highest]
        holding = [slice(count * place, (count + 1) * place) for count in range(size + 1)]
        for held in range(1, size + 1):
            rests = backward[1 : levels + 1]
            found = _convolved(weight[holding[held]], rests[:, holding[0]], lower)
            for taken in range(1, held):
                # The cluster must hold the highest cohort, as taken / held of the choices do.
                clusters = weight[holding[taken]] * (taken / held)
                found += _convolved(clusters, rests[:, holding[held - taken]], lower)
            backward[:levels, holding[held]] = found
            levels -= 1  # The higher its highest cohort, the fewer clusters can have come before.
    # Reversing the numbers turns each multiset into its rest.
    joint = weight * backward[0, ::-1]
    joint[0] = 0
    joint *= cohorts / (multisets.counts.sum(axis=1) @ joint)  # The clusters' sizes sum to N.
    return joint


def _convolved(f: Array, b: Array, multiplicities: Multiplicities) -> Array:
    """f * B by level, multiset and trial. `b` has the same axes, and `f` the last two."""
    levels, _, trials = b.shape
    # The pairs of multisets of a few low classes are listed, enough to make the last axis long.
    low = _classes_to_list(multiplicities, trials)
    cluster, rest, sum_by_multiset = _pairs(multiplicities[:low])
    # Each high class gets an axis, for its count. The last is by listed pair, and trial.
    axes, listed = [size + 1 for size in reversed(multiplicities[low:])], len(sum_by_multiset)
    f = f.reshape(-1, listed, trials).take(cluster, axis=1).reshape(*axes, -1)
    b = b.reshape(levels, -1, listed, trials).take(rest, axis=2).reshape(levels, *axes, -1)

    by_pair = np.empty((levels, math.prod(axes), f.shape[-1]))
    for multiset, (of_cluster, of_rest, sum_of_products) in enumerate(_views(multiplicities[low:])):
        np.einsum(sum_of_products, f[of_cluster], b[of_rest], out=by_pair[:, multiset])
    result = sum_by_multiset @ by_pair.reshape(-1, len(rest), trials)
    return result.reshape(levels, -1, trials)


def _classes_to_list(multiplicities: Multiplicities, trials: int) -> int:
    pairs = 1
    for listed, size in enumerate(multiplicities):
        more_pairs = pairs * (size + 1) * (size + 2) // 2
        if pairs * trials >= LONG_ROW or more_pairs > MAX_PAIRS:
            return listed
        pairs = more_pairs
    return len(multiplicities)


@functools.cache
def _pairs(multiplicities: Multiplicities) -> tuple[Array, Array, Array]:
    """S - R and R for every R within every S, and the matrix that sums over each S's pairs."""
    counts = multisets_of(multiplicities).counts
    whole, rest = np.nonzero((counts[:, None] >= counts).all(axis=2))
    return whole - rest, rest, (whole == np.arange(len(counts))[:, None]).astype(float)


_View = tuple[slice | int, ...]


@functools.cache
def _views(multiplicities: Multiplicities) -> list[tuple[_View, _View, str]]:
    """For each S: the index of every S - R, that of every R, and the einsum of their products."""
    views = []
    for counts in multisets_of(multiplicities).counts[:, ::-1].tolist():
        of_cluster = tuple(slice(held, None, -1) if held else 0 for held in counts)
        of_rest = (slice(None), *(slice(held + 1) if held else 0 for held in counts))
        axes = "abcdefghijklmnop"[: np.count_nonzero(counts)]
        views.append((of_cluster, of_rest, f"{axes}z,y{axes}z->yz"))
    return views

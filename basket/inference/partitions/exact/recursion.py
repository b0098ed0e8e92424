"""The sum over all partitions, by a forward and a backward pass over subsets.

Working arrays have a row for each subset or transition, and a column for each trial.
"""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array, slices
from basket.core.settings import Settings
from basket.inference.categorical import draw_categories
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.partitions.exact.subsets import Subsets
from basket.inference.partitions.prior import PartitionPrior

# Trials are taken a few at a time, so that the working arrays stay in the processor's cache.
TRANSITIONS_AT_ONCE = 170_000


@dataclass(frozen=True)
class PartitionSums:
    prob_cluster: Array
    """P(the subset is a cluster), by subset and trial."""
    cluster_count: Array
    """P(K = t), by t from 1 and trial."""
    log_total: Array
    """log Z, by trial."""


def log_cluster_weights(
    data: Likelihood, members: Array, prior: PartitionPrior, settings: Settings
) -> Array:
    """log f(c), the cohesion times the cluster's evidence, by subset and trial."""
    evidence = data.cluster_evidence(settings).log(members)
    evidence += prior.log_cohesion[members.sum(axis=1), None]
    return evidence


def sum_over_partitions(
    log_weight: Array, subsets: Subsets, prior: PartitionPrior
) -> PartitionSums:
    """Z = sum over partitions of V(t) prod_c f(c), and its parts by cluster and by t."""
    parts = [
        _both_passes(np.ascontiguousarray(log_weight[:, trials]), subsets, prior)
        for trials in slices(log_weight.shape[1], TRANSITIONS_AT_ONCE // len(subsets.rest))
    ]
    return PartitionSums(
        np.hstack([part.prob_cluster for part in parts]),
        np.hstack([part.cluster_count for part in parts]),
        np.hstack([part.log_total for part in parts]),
    )


def draw_clusters(
    log_weight: Array, subsets: Subsets, prior: PartitionPrior, count: int, rng: np.random.Generator
) -> Array:
    """Independent partitions of one trial, as masks by cluster and draw that end in zeros.

    After t transitions, the next from S has the probability g(S, c) B_(t+1)(S - c) / B_t(S).
    """
    weight = _scaled_weights(log_weight, subsets.best_total(log_weight), subsets)[:, 0]
    v = np.exp(prior.log_v - prior.log_v.max())
    backward, onwards = v[-1:], []
    for made, level in reversed(list(enumerate(subsets.levels))):
        onwards.append(weight[level.transitions] * backward[subsets.rest[level.transitions]])
        backward = level.sum_by_subset @ onwards[-1]
        backward[0] = v[made]

    left = np.full(count, subsets.everyone)
    clusters = np.zeros((len(subsets.levels), count), int)
    for cluster, level, onward in zip(clusters, subsets.levels, onwards[::-1], strict=True):
        unfinished = left > 0
        transition = draw_categories(
            subsets.subset[level.transitions], onward, left[unfinished], rng
        )
        cluster[unfinished] = subsets.cluster[level.transitions][transition]
        left -= cluster
    return clusters


def _both_passes(log_weight: Array, subsets: Subsets, prior: PartitionPrior) -> PartitionSums:
    best = subsets.best_total(log_weight)
    weight = _scaled_weights(log_weight, best, subsets)
    v = np.exp(prior.log_v - prior.log_v.max())

    forward_terms, finished = _forward(weight, subsets)
    by_count = finished * v[1:, None]
    total = by_count.sum(axis=0)
    through = _backward(forward_terms, weight, v, subsets)
    return PartitionSums(
        prob_cluster=subsets.sum_by_cluster @ through / total,
        cluster_count=by_count / total,
        log_total=np.log(total) + best[subsets.everyone] + prior.log_v.max(),
    )


def _scaled_weights(log_weight: Array, best: Array, subsets: Subsets) -> Array:
    """g(S, c) = f(c) exp(best(S - c) - best(S)), by transition and trial.

    No such weight exceeds 1 and each subset's best is 1, so cohorts of any size neither
    overflow nor underflow.
    """
    weight = log_weight.take(subsets.cluster, axis=0)
    weight += best.take(subsets.rest, axis=0)
    weight -= best.take(subsets.subset, axis=0)
    np.maximum(weight, -700, out=weight)  # exp is slow where it underflows.
    return np.exp(weight, out=weight)


def _forward(weight: Array, subsets: Subsets) -> tuple[list[Array], Array]:
    """F_(t+1)(R) = sum of F_t(S) g(S, c) over the transitions that leave R.

    Gives each level's terms, by transition and trial, and F_t(empty), by t from 1 and trial.
    """
    forward = np.ones((len(subsets.members), weight.shape[1]))
    forward_terms, finished = [], []
    for level in subsets.levels:
        term = forward.take(subsets.subset[level.transitions], axis=0)
        term *= weight[level.transitions]
        forward = level.sum_by_rest @ term
        forward_terms.append(term)
        finished.append(forward[0])
    return forward_terms, np.array(finished)


def _backward(forward_terms: list[Array], weight: Array, v: Array, subsets: Subsets) -> Array:
    """B_t(S) = sum over c of g(S, c) B_(t+1)(S - c), with B_t(empty) = V(t).

    Gives the weight of the partitions that pass through each transition, by transition and trial:
    sum_t F_t(S) g(S, c) B_(t+1)(S - c). It overwrites `forward_terms`.
    """
    backward = np.full((1, weight.shape[1]), v[-1])
    through = np.zeros_like(weight)
    for made in reversed(range(len(subsets.levels))):
        level = subsets.levels[made]
        onward = backward.take(subsets.rest[level.transitions], axis=0)
        forward_terms[made] *= onward
        through[level.transitions] += forward_terms[made]
        onward *= weight[level.transitions]
        backward = level.sum_by_subset @ onward
        backward[0] = v[made]
    return through

"""Summaries of sampled partitions. Draws are labels whose last axis is the cohort.

They are taken a block at a time, so that memory grows only with the distinct partitions.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array, distinct_rows, slices
from basket.core.progress import Progress, no_progress, part_of
from basket.core.settings import Settings
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.partitions.exact.recursion import log_cluster_weights
from basket.inference.partitions.prior import partition_prior
from basket.inference.partitions.results import (
    Groups,
    PartitionPosterior,
    RankedPartitions,
    by_first_appearance,
)

CHECKING = "Checking the clusters"

LABELS_AT_ONCE = 400_000

# Above 2^14, so that a trial small enough for an exact posterior is never thinned.
MAX_AVERAGED_CLUSTERS = 20_000


@dataclass(frozen=True)
class SampledClusters:
    groups: Groups
    """Each distinct cluster, weighted by the share of the draws that hold it."""
    thinning: int
    """One draw in so many was used."""


@dataclass(frozen=True)
class DrawStatistics:
    """What does not depend on the labels, with the draws' leading axes."""

    cluster_count: Array
    log_posterior: Array
    """Up to a constant."""


def partition_frequencies(draws: Array, progress: Progress = no_progress) -> RankedPartitions:
    """The distinct partitions among the draws, and their shares."""
    draws = draws.reshape(-1, draws.shape[-1])
    counts: Counter[bytes] = Counter()
    for block in _blocks(draws, progress):
        counts.update(_as_bytes(by_first_appearance(draws[block]).astype(np.uint8)))
    keys = sorted(counts)
    shares = np.array([counts[key] for key in keys]) / len(draws)
    order = np.argsort(-shares, kind="stable")
    return RankedPartitions(_from_bytes(keys)[order], shares[order])


def sampled_posterior(
    partitions: RankedPartitions, clusters: Groups | None = None, progress: Progress = no_progress
) -> PartitionPosterior:
    """One trial's posterior from its sampled partitions. Dahl's is the best one sampled."""
    labels, shares = partitions.labels, partitions.probability
    together = co_clustering(partitions, part_of(progress, 0, 0.5))
    best = int(_gains(labels, together, part_of(progress, 0.5, 1)).argmax())
    cluster_count = np.bincount(labels.max(axis=1), shares, minlength=labels.shape[1])
    return PartitionPosterior(
        labels=labels[best][None].astype(np.int16),
        probability=shares[best][None],
        co_clustering=together[None],
        cluster_count=np.minimum(cluster_count, 1)[None],
        clusters=clusters,
    )


def co_clustering(partitions: RankedPartitions, progress: Progress = no_progress) -> Array:
    """C_ij, the share of the draws in which cohorts i and j have one label."""
    cohorts = partitions.labels.shape[1]
    upper = np.zeros((cohorts, cohorts))
    for block in _blocks(partitions.labels, progress):
        for i, joined in _joined_with_later(partitions.labels[block]):
            upper[i, i + 1 :] += joined @ partitions.probability[block]
    return np.minimum(upper + upper.T + np.eye(cohorts), 1)


def _gains(labels: Array, together: Array, progress: Progress) -> Array:
    """The sum of 2 C_ij - 1 over the pairs that a partition joins, by partition."""
    gains = np.zeros(len(labels))
    for block in _blocks(labels, progress):
        for i, joined in _joined_with_later(labels[block]):
            gains[block] += (2 * together[i, i + 1 :] - 1) @ joined
    return gains


def _joined_with_later(labels: Array) -> Iterator[tuple[int, Array]]:
    """For each cohort i: 1 where it shares a cluster, by later cohort and partition."""
    by_cohort = np.ascontiguousarray(labels.T)
    for i in range(len(by_cohort) - 1):
        yield i, (by_cohort[i + 1 :] == by_cohort[i]).astype(float)


def sampled_clusters(draws: Array, progress: Progress = no_progress) -> SampledClusters:
    """The clusters to average over. The draws are thinned until they hold few enough.

    Nothing else is thinned. The average's Monte Carlo error comes from the same thinned draws, and
    so counts the loss.
    """
    draws = draws.reshape(-1, draws.shape[-1])
    thinning = 1
    while True:
        stage = part_of(progress, 1 - 1 / thinning, 1 - 0.5 / thinning)
        groups = _distinct_clusters(draws[::thinning], stage)
        if groups is not None:
            return SampledClusters(groups, thinning)
        thinning *= 2


def _distinct_clusters(draws: Array, progress: Progress) -> Groups | None:
    """The clusters among the draws, or None if there are more than MAX_AVERAGED_CLUSTERS."""
    weights: defaultdict[bytes, float] = defaultdict(float)
    for block in _blocks(draws, progress):
        partitions = partition_frequencies(draws[block])
        shares = partitions.probability * (block.stop - block.start) / len(draws)
        clusters = Groups.from_labels(partitions.labels)
        keys = _as_bytes(np.packbits(clusters.members, axis=1))
        for key, share in zip(keys, shares[clusters.trial].tolist(), strict=True):
            weights[key] += share
        if len(weights) > MAX_AVERAGED_CLUSTERS:
            return None
    keys = sorted(weights)
    members = np.unpackbits(_from_bytes(keys), axis=1, count=draws.shape[1]).astype(bool)
    return Groups(np.zeros(len(keys), int), members, np.array([weights[key] for key in keys]))


def draw_statistics(
    draws: Array, data: Likelihood, settings: Settings, progress: Progress
) -> DrawStatistics:
    """Each draw's t and log posterior, for a batch of one."""
    flat = draws.reshape(-1, draws.shape[-1])
    count, log_posterior = np.empty(len(flat), int), np.empty(len(flat))
    for block in _blocks(flat, progress):
        labels = by_first_appearance(flat[block])
        count[block] = labels.max(axis=1) + 1
        log_posterior[block] = log_posteriors(labels, data, settings)
    # Rounding stops the order of summation from splitting tied ranks.
    log_posterior = np.round(log_posterior, 6)
    return DrawStatistics(count.reshape(draws.shape[:-1]), log_posterior.reshape(draws.shape[:-1]))


def log_posteriors(labels: Array, data: Likelihood, settings: Settings) -> Array:
    """log V(t) + sum_c log f(c), by partition. A partition's labels run from 0 with no gap."""
    prior, clusters = partition_prior(labels.shape[1], settings), Groups.from_labels(labels)
    distinct, which = distinct_rows(np.packbits(clusters.members, axis=1))
    log_weight = log_cluster_weights(data, clusters.members[distinct], prior, settings)[which, 0]
    return prior.log_v[labels.max(axis=1) + 1] + np.bincount(clusters.trial, log_weight)


def _blocks(labels: Array, progress: Progress) -> Iterator[slice]:
    for block in slices(len(labels), LABELS_AT_ONCE // labels.shape[1]):
        progress(block.start / len(labels), CHECKING)
        yield block


def _as_bytes(rows: Array) -> list[bytes]:
    return np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel().tolist()


def _from_bytes(rows: list[bytes]) -> Array:
    return np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)

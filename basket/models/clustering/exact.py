"""The exact posterior over partitions, by a forward and a backward pass over subsets.

Working arrays have a row for each subset or move and a column for each trial.
"""

import numpy as np

from basket.common.arrays import Array, slices
from basket.models.clustering.partitions import (
    NEGLIGIBLE_CLUSTER,
    Groups,
    PartitionPosterior,
    by_first_appearance,
)
from basket.models.clustering.prior import PartitionPrior, log_evidence, partition_prior
from basket.models.clustering.subsets import Subsets, subsets_of
from basket.settings import Settings

MAX_EXACT_COHORTS = 14

# Trials are taken a few at a time, so that the working arrays stay in the processor's cache.
MOVES_AT_ONCE = 170_000


def exact_posterior(
    responders: Array, patients: Array, settings: Settings, with_clusters: bool
) -> PartitionPosterior:
    trials, cohorts = responders.shape
    subsets, prior = subsets_of(cohorts), partition_prior(cohorts, settings)
    log_weight = _log_weights(responders, patients, subsets, prior, settings)
    passes = [
        _sum_over_partitions(np.ascontiguousarray(log_weight[:, part]), subsets, prior)
        for part in slices(trials, MOVES_AT_ONCE // len(subsets.rest))
    ]
    is_cluster, cluster_count, log_total = (np.hstack(each) for each in zip(*passes, strict=True))

    left, right = np.triu_indices(cohorts, 1)
    joins = (subsets.members[:, left] & subsets.members[:, right]).astype(float)
    together = np.minimum(is_cluster.T @ joins, 1)
    co_clustering = np.ones((trials, cohorts, cohorts))
    co_clustering[:, left, right] = co_clustering[:, right, left] = together

    # Whole numbers add exactly, so tied partitions are settled the same way in every batch.
    gain = joins @ np.rint((2 * together.T - 1) * 2**23)
    chosen = _best_partition(gain.astype(np.int32), subsets)
    log_chosen = np.where(chosen > 0, np.take_along_axis(log_weight, chosen, 0), 0).sum(axis=0)
    probability = np.exp(log_chosen + prior.log_v[(chosen > 0).sum(axis=0)] - log_total)

    clusters = None
    if with_clusters:
        trial, mask = np.nonzero(is_cluster.T > NEGLIGIBLE_CLUSTER)
        clusters = Groups(trial, subsets.members[mask], is_cluster[mask, trial])
    return PartitionPosterior(
        _labels(chosen, subsets),
        np.minimum(probability, 1),
        co_clustering,
        cluster_count.T,
        clusters,
    )


def most_probable(
    responders: Array, patients: Array, settings: Settings, count: int
) -> tuple[Array, Array]:
    """One trial's most probable partitions and their probabilities, best first.

    A beam search that scores each unfinished partition by its best completion loses none.
    """
    cohorts = len(responders)
    subsets, prior = subsets_of(cohorts), partition_prior(cohorts, settings)
    log_weight = _log_weights(responders[None], patients[None], subsets, prior, settings)
    log_total = _sum_over_partitions(log_weight, subsets, prior)[2]
    move_weight = log_weight[subsets.cluster, 0]

    completion = [prior.log_v[-1:]]
    for made, level in reversed(list(enumerate(subsets.levels))):
        best = np.full(2 ** (cohorts - made), -np.inf)
        totals = move_weight[level.moves] + completion[0][subsets.rest[level.moves]]
        np.maximum.at(best, subsets.subset[level.moves], totals)
        best[0] = prior.log_v[made]
        completion.insert(0, best)

    beam: list[tuple[float, float, int, tuple[int, ...]]] = [(0.0, 0.0, subsets.everyone, ())]
    for made in range(cohorts):
        grown = [entry for entry in beam if not entry[2]]
        for _, so_far, left, taken in (entry for entry in beam if entry[2]):
            moves = np.arange(*np.searchsorted(subsets.subset, [left, left + 1]))
            weight, rest = so_far + move_weight[moves], subsets.rest[moves]
            score = weight + completion[made + 1][rest]
            for move in np.argsort(-score, kind="stable")[:count]:
                grown.append((score[move], weight[move], rest[move], (*taken, left - rest[move])))
        beam = sorted(grown, key=lambda entry: -entry[0])[:count]

    chosen = np.array([[*taken, *[0] * (cohorts - len(taken))] for *_, taken in beam]).T
    scores = np.array([entry[0] for entry in beam])
    return _labels(chosen, subsets), np.minimum(np.exp(scores - log_total), 1)


def _log_weights(
    responders: Array, patients: Array, subsets: Subsets, prior: PartitionPrior, settings: Settings
) -> Array:
    members = subsets.members.astype(float)
    pooled_r, pooled_n = members @ responders.T, members @ patients.T
    span = int(pooled_n.max()) + 1
    if span**2 < pooled_r.size:
        # Many small trials repeat the same pooled counts, so a table is cheaper.
        n, r = np.ogrid[:span, :span]
        table = log_evidence(np.minimum(r, n), n, settings)
        evidence = table.take((pooled_n * span + pooled_r).astype(np.intp))
    else:
        evidence = log_evidence(pooled_r, pooled_n, settings)
    return evidence + prior.log_size[subsets.members.sum(axis=1), None]


def _sum_over_partitions(
    log_weight: Array, subsets: Subsets, prior: PartitionPrior
) -> tuple[Array, Array, Array]:
    """P(subset is a cluster), P(K = t) and the log normalising constant."""
    # Measured against each subset's best partition, no weight exceeds 1 and the best is 1,
    # so cohorts of any size neither overflow nor underflow.
    best = subsets.best_total(log_weight)
    weight = log_weight.take(subsets.cluster, axis=0)
    weight += best.take(subsets.rest, axis=0)
    weight -= best.take(subsets.subset, axis=0)
    np.exp(np.maximum(weight, -700, out=weight), out=weight)
    v = np.exp(prior.log_v - prior.log_v.max())

    reached = np.ones_like(log_weight)
    flows, cluster_count = [], []
    for made, level in enumerate(subsets.levels):
        flow = reached.take(subsets.subset[level.moves], axis=0)
        flow *= weight[level.moves]
        reached = level.by_rest @ flow
        flows.append(flow)
        cluster_count.append(reached[0] * v[made + 1])

    ahead = np.full_like(reached, v[-1])
    through = np.zeros_like(weight)
    for made, level in reversed(list(enumerate(subsets.levels))):
        after = ahead.take(subsets.rest[level.moves], axis=0)
        flows[made] *= after
        through[level.moves] += flows[made]
        after *= weight[level.moves]
        ahead = level.by_subset @ after
        ahead[0] = v[made]

    total = np.sum(cluster_count, axis=0)
    log_total = np.log(total) + best[-1] + prior.log_v.max()
    return subsets.by_cluster @ through / total, np.array(cluster_count) / total, log_total


def _best_partition(gain: Array, subsets: Subsets) -> Array:
    """The clusters, as masks padded with 0, of the partition with the largest total gain."""
    trials = np.arange(gain.shape[1])
    best = np.hstack(
        [
            subsets.best_total(np.ascontiguousarray(gain[:, part]))
            for part in slices(len(trials), 4 * MOVES_AT_ONCE // len(subsets.rest))
        ]
    )
    left = np.full(len(trials), subsets.everyone)
    chosen = []
    while left.any():
        cluster = np.zeros_like(left)
        for subset in np.unique(left[left > 0]):
            among = trials[left == subset]
            moves = slice(*np.searchsorted(subsets.subset, [subset, subset + 1]))
            clusters, rests = subsets.cluster[moves], subsets.rest[moves]
            totals = gain[clusters[:, None], among] + best[rests[:, None], among]
            cluster[among] = clusters[totals.argmax(axis=0)]
        chosen.append(cluster)
        left = left - cluster
    return np.array(chosen)


def _labels(chosen: Array, subsets: Subsets) -> Array:
    return by_first_appearance(subsets.members[chosen].argmax(axis=0))

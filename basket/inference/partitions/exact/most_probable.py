"""One trial's most probable partitions, by a beam search that adds one cluster at a time.

Each unfinished partition is scored by its best completion, so the search loses none.
"""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.partitions.exact.posterior import labels_of
from basket.inference.partitions.exact.recursion import log_cluster_weights, sum_over_partitions
from basket.inference.partitions.exact.subsets import Subsets, subsets_of
from basket.inference.partitions.prior import PartitionPrior, partition_prior
from basket.inference.partitions.results import RankedPartitions


@dataclass(frozen=True)
class _Candidate:
    clusters: tuple[int, ...]
    left: int
    log_weight: float
    """The sum of log f(c) over `clusters`."""
    score: float
    """That plus the best completion of `left`."""


def most_probable(data: Likelihood, settings: Settings, count: int) -> RankedPartitions:
    """The `count` most probable partitions of a batch of one."""
    cohorts = data.patients.shape[1]
    subsets, prior = subsets_of(cohorts), partition_prior(cohorts, settings)
    log_weight = log_cluster_weights(data, subsets.members, prior, settings)
    log_total = sum_over_partitions(log_weight, subsets, prior).log_total
    log_transition = log_weight[subsets.cluster, 0]
    completions = _best_completions(log_transition, subsets, prior)

    beam = [_Candidate(clusters=(), left=subsets.everyone, log_weight=0, score=0)]
    for completion in completions[1:]:
        grown = [each for each in beam if not each.left]
        for each in beam:
            grown += _best_extensions(each, log_transition, completion, subsets, count)
        beam = sorted(grown, key=lambda each: -each.score)[:count]

    clusters = np.zeros((cohorts, len(beam)), int)
    for column, each in enumerate(beam):
        clusters[: len(each.clusters), column] = each.clusters
    scores = np.array([each.score for each in beam])
    return RankedPartitions(labels_of(clusters, subsets), np.minimum(np.exp(scores - log_total), 1))


def _best_completions(
    log_transition: Array, subsets: Subsets, prior: PartitionPrior
) -> list[Array]:
    """log B_t(S) with a maximum in place of the sum, by t and subset."""
    cohorts = len(subsets.levels)
    completions = [prior.log_v[-1:]]
    for made in reversed(range(cohorts)):
        transitions = subsets.levels[made].transitions
        best = np.full(2 ** (cohorts - made), -np.inf)
        totals = log_transition[transitions] + completions[0][subsets.rest[transitions]]
        np.maximum.at(best, subsets.subset[transitions], totals)
        best[0] = prior.log_v[made]
        completions.insert(0, best)
    return completions


def _best_extensions(
    start: _Candidate, log_transition: Array, completion: Array, subsets: Subsets, count: int
) -> list[_Candidate]:
    transitions = subsets.transitions_from(start.left)
    clusters, rests = subsets.cluster[transitions], subsets.rest[transitions]
    log_weight = start.log_weight + log_transition[transitions]
    score = log_weight + completion[rests]
    return [
        _Candidate(
            (*start.clusters, clusters[transition]),
            rests[transition],
            log_weight[transition],
            score[transition],
        )
        for transition in np.argsort(-score, kind="stable")[:count]
    ]

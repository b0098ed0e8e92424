"""The posterior over partitions for a batch of trials, exactly or by sampling."""

from dataclasses import replace

import numpy as np

from basket.common.arrays import Array, distinct_rows, slices
from basket.common.progress import Progress, no_progress, part_of, shares_of
from basket.models.batch import Batch
from basket.models.clustering.convolution import cluster_probabilities
from basket.models.clustering.exact import (
    MAX_EXACT_COHORTS,
    dahl_labels,
    exact_draws,
    exact_posterior,
    probable_clusters,
)
from basket.models.clustering.partitions import (
    Partitioning,
    PartitionPosterior,
    by_first_appearance,
)
from basket.models.clustering.prior import partition_prior
from basket.models.clustering.recursion import log_cluster_weights
from basket.models.clustering.sampled import sampled_clusters, sampled_posterior, tally
from basket.models.clustering.subsets import Subsets, subsets_of
from basket.settings import Settings

CLUSTERING = "Clustering the cohorts"

# Trials times 2^N.
SUBSETS_AT_ONCE = 2**20


def samples_partitions(cohorts: int) -> bool:
    return cohorts > MAX_EXACT_COHORTS


def fit_partitions(
    batch: Batch,
    settings: Settings,
    with_clusters: bool,
    rng: np.random.Generator,
    progress: Progress = no_progress,
) -> Partitioning:
    """Exact where that is the faster, and otherwise one Gibbs chain for each trial."""
    if not samples_partitions(batch.cohorts):
        return exact_partitioning(batch, settings, with_clusters, progress)
    return one_chain_each(batch, settings, with_clusters, rng.spawn(batch.trials), progress)


def one_chain_each(
    batch: Batch,
    settings: Settings,
    with_clusters: bool,
    generators: list[np.random.Generator],
    progress: Progress,
) -> Partitioning:
    """So many chains cannot afford split-merge moves."""
    settings = replace(settings, gibbs_split_merges=0)
    parts, stages = [], shares_of(progress, [1] * batch.trials)
    for trial, (generator, stage) in enumerate(zip(generators, stages, strict=True)):
        own = batch.of_trials(slice(trial, trial + 1))
        parts.append(_from_one_chain(own, settings, with_clusters, generator, stage))
    return Partitioning.joined(parts)


def partition_draws(
    trial: Batch, settings: Settings, count: int, rng: np.random.Generator, progress: Progress
) -> tuple[Array, Array]:
    """Partitions of a batch of one, as labels by partition and cohort, and the one of each draw.

    Beyond the exact recursion they are picked at random from what the Gibbs chains visit.
    """
    if not samples_partitions(trial.cohorts):
        draws = exact_draws(trial.responders, trial.patients, settings, count, rng)
    else:
        from basket.models.clustering.gibbs import sample_partitions  # Loads JAX.

        chains = trial.of_trials(np.zeros(settings.chains, int))
        generators = rng.spawn(settings.chains)
        visited = sample_partitions(
            chains.responders, chains.patients, settings, generators, progress
        )
        draws = by_first_appearance(rng.choice(visited.reshape(-1, trial.cohorts), count))
    distinct, chosen = distinct_rows(draws)
    return draws[distinct], chosen


def _from_one_chain(
    trial: Batch,
    settings: Settings,
    with_clusters: bool,
    rng: np.random.Generator,
    progress: Progress,
) -> PartitionPosterior:
    from basket.models.clustering.gibbs import sample_partitions  # Loads JAX.

    sampling = part_of(progress, 0, 0.85)
    draws = sample_partitions(trial.responders, trial.patients, settings, [rng], sampling)
    partitions = tally(draws, part_of(progress, 0.85, 0.88))
    clusters = None
    if with_clusters:
        clusters = sampled_clusters(draws, part_of(progress, 0.88, 0.92)).groups
    return sampled_posterior(partitions, clusters, part_of(progress, 0.92, 1))


def exact_partitions(batch: Batch, settings: Settings, with_clusters: bool) -> PartitionPosterior:
    """The whole posterior, as an analysis reports it."""
    r, n, place = in_standard_order(batch)
    found = exact_posterior(r, n, settings, with_clusters)
    clusters = found.clusters
    if clusters:
        members = np.take_along_axis(clusters.members, place[clusters.trial], 1)
        clusters = replace(clusters, members=members)
    trial = np.arange(batch.trials)[:, None]
    return replace(
        found,
        labels=by_first_appearance(found.labels[trial, place]),
        co_clustering=found.co_clustering[trial[:, None], place[:, :, None], place[:, None, :]],
        clusters=clusters,
    )


def exact_partitioning(
    batch: Batch, settings: Settings, with_clusters: bool, progress: Progress = no_progress
) -> Partitioning:
    """Only what step two needs, which is quicker. Trials with equal counts are fitted once."""
    r, n, place = in_standard_order(batch)
    fitted, source = distinct_rows(np.hstack([r, n]))
    subsets, prior = subsets_of(batch.cohorts), partition_prior(batch.cohorts, settings)
    labels, probabilities = [], []
    for part in slices(len(fitted), SUBSETS_AT_ONCE >> batch.cohorts):
        progress(part.start / len(fitted), CLUSTERING)
        log_weight = log_cluster_weights(r[fitted[part]], n[fitted[part]], subsets, prior, settings)
        prob_cluster = cluster_probabilities(log_weight, subsets, prior)
        labels.append(dahl_labels(prob_cluster, subsets))
        if with_clusters:
            probabilities.append(prob_cluster.T)

    clusters = None
    if with_clusters:
        in_order = (2.0**place @ subsets.members.T).astype(int)  # By trial and listed subset.
        probability = np.vstack(probabilities)[source[:, None], in_order]
        clusters = probable_clusters(probability * _subsets_stood_for(batch, subsets), subsets)
    return Partitioning(by_first_appearance(np.vstack(labels)[source[:, None], place]), clusters)


def _subsets_stood_for(batch: Batch, subsets: Subsets) -> Array:
    """By trial and subset. One that holds the first j of m twins stands for any j, and so for
    choose(m, j) subsets, the product of (m - l) / (l + 1) over l < j. The others stand for none.
    """
    twins = batch.benchmark[:, None] == batch.benchmark
    for counts in (batch.responders, batch.patients):
        twins = twins & (counts[:, :, None] == counts[:, None, :])
    earlier, members = np.tril(twins, -1), subsets.members.T.astype(float)
    rank = earlier.sum(axis=2)
    count = np.rint(np.exp(np.log((twins.sum(axis=2) - rank) / (rank + 1)) @ members))
    bit_of_previous = (earlier * 2.0 ** np.arange(batch.cohorts)).max(axis=2)
    needed = (bit_of_previous @ members).astype(int)
    return count * (needed & np.arange(len(subsets.members)) == needed)


def in_standard_order(batch: Batch) -> tuple[Array, Array, Array]:
    """Responders, patients, and each listed cohort's place among them, all by trial and cohort.

    Ties then never depend on how the cohorts were listed.
    """
    benchmark = np.broadcast_to(batch.benchmark, batch.responders.shape)
    order = np.lexsort((benchmark, batch.responders, batch.patients))
    r = np.take_along_axis(batch.responders, order, 1)
    n = np.take_along_axis(batch.patients, order, 1)
    return r, n, order.argsort(axis=1)

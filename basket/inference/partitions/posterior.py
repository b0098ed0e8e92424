"""The posterior over partitions for a batch of trials, exactly or by sampling."""

from dataclasses import replace

import numpy as np

from basket.core.arrays import Array, distinct_rows, slices
from basket.core.progress import Progress, no_progress, part_of, shares_of
from basket.core.settings import Settings
from basket.inference.batch import Batch
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.partitions.exact.convolution import expected_clusters
from basket.inference.partitions.exact.multisets import by_multiplicities
from basket.inference.partitions.exact.posterior import (
    MAX_EXACT_COHORTS,
    dahl_labels,
    exact_draws,
    exact_posterior,
    probable_clusters,
)
from basket.inference.partitions.exact.subsets import masks_of
from basket.inference.partitions.gibbs.summaries import (
    partition_frequencies,
    sampled_clusters,
    sampled_posterior,
)
from basket.inference.partitions.prior import partition_prior
from basket.inference.partitions.results import (
    Partitioning,
    PartitionPosterior,
    by_first_appearance,
)

CLUSTERING = "Clustering the cohorts"

# Trials times 2^N.
SUBSETS_AT_ONCE = 2_600_000


def samples_partitions(cohorts: int) -> bool:
    return cohorts > MAX_EXACT_COHORTS


def fit_partitions(
    batch: Batch,
    settings: Settings,
    with_clusters: bool,
    rng: np.random.Generator,
    progress: Progress = no_progress,
) -> Partitioning:
    """Step one of a batch: exact where that is the faster, and else one Gibbs chain a trial."""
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
    """Step one by a Gibbs chain for each trial. So many cannot afford split-merge moves."""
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
        draws = exact_draws(trial.data, settings, count, rng)
    else:
        from basket.inference.partitions.gibbs.sampler import sample_partitions

        chains = trial.of_trials(np.zeros(settings.chains, int))
        generators = rng.spawn(settings.chains)
        visited = sample_partitions(chains.data, settings, generators, progress)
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
    from basket.inference.partitions.gibbs.sampler import sample_partitions

    sampling = part_of(progress, 0, 0.85)
    draws = sample_partitions(trial.data, settings, [rng], sampling)
    partitions = partition_frequencies(draws, part_of(progress, 0.85, 0.88))
    clusters = None
    if with_clusters:
        clusters = sampled_clusters(draws, part_of(progress, 0.88, 0.92)).groups
    return sampled_posterior(partitions, clusters, part_of(progress, 0.92, 1))


def exact_partitions(batch: Batch, settings: Settings, with_clusters: bool) -> PartitionPosterior:
    """The whole posterior, as an analysis reports it."""
    data, place = in_standard_order(batch)
    found = exact_posterior(data, settings, with_clusters)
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
    """Only what step two needs, which is quicker. Trials with equal data are fitted once."""
    data, place = in_standard_order(batch)
    listed_as = place.argsort(axis=1)
    keys = data.keys()
    if with_clusters:  # Step one sees no benchmarks, but cohorts that share an average share one.
        keys = (
            keys + (keys.max() + 1) * np.unique(batch.benchmark, return_inverse=True)[1][listed_as]
        )
    fitted, source = distinct_rows(keys)
    labels, probabilities = [], []
    for part in slices(len(fitted), SUBSETS_AT_ONCE >> batch.cohorts):
        progress(part.start / len(fitted), CLUSTERING)
        own = fitted[part]
        together, probability = _sums_over_multisets(data[own], keys[own], settings, with_clusters)
        labels.append(dahl_labels(together))
        probabilities.append(probability)

    clusters = None
    if with_clusters:
        clusters = probable_clusters(np.vstack(probabilities)[source], listed_as)
    return Partitioning(by_first_appearance(np.vstack(labels)[source[:, None], place]), clusters)


def _sums_over_multisets(
    data: Likelihood, keys: Array, settings: Settings, with_clusters: bool
) -> tuple[Array, Array]:
    """C by trial, cohort and cohort, and if asked for P(c is a cluster) by trial and subset.

    Of the subsets that differ only in which identical cohorts they hold, one has the probability of
    all.
    """
    count, cohorts = keys.shape
    prior, (first, second) = partition_prior(cohorts, settings), np.triu_indices(cohorts, 1)
    together = np.ones((count, cohorts, cohorts))
    probability = np.zeros((count, 2**cohorts if with_clusters else 0))
    for multisets, trials, order in by_multiplicities(keys):
        rows, i, j = trials[:, None], order[:, first], order[:, second]
        expected = expected_clusters(data[rows, order], multisets, prior, settings).T
        by_pair = np.minimum(expected @ multisets.share_holding(first, second), 1)
        together[rows, i, j] = together[rows, j, i] = by_pair
        if with_clusters:
            probability[rows, masks_of(multisets.members, order)] = expected
    return together, probability


def in_standard_order(batch: Batch) -> tuple[Likelihood, Array]:
    """The data sorted, and each listed cohort's place among them, both by trial and cohort.

    Ties then never depend on how the cohorts were listed.
    """
    order = np.lexsort((np.broadcast_to(batch.benchmark, batch.patients.shape), batch.data.keys()))
    return batch.data[np.arange(batch.trials)[:, None], order], order.argsort(axis=1)

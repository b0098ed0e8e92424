"""The posterior over partitions for a batch of trials, exactly or by sampling."""

import numpy as np

from basket.common.arrays import Array, distinct_rows, slices
from basket.common.progress import Progress, no_progress, part_of, shares_of
from basket.models.batch import Batch
from basket.models.clustering.exact import MAX_EXACT_COHORTS, exact_draws, exact_posterior
from basket.models.clustering.partitions import Groups, PartitionPosterior, by_first_appearance
from basket.models.clustering.sampled import sampled_clusters, sampled_posterior, tally
from basket.settings import Settings

CLUSTERING = "Clustering the cohorts"

# Trials times 3^N, to which the recursion's work is proportional.
WORK_AT_ONCE = 150_000_000


def samples_partitions(cohorts: int) -> bool:
    return cohorts > MAX_EXACT_COHORTS


def fit_partitions(
    batch: Batch,
    settings: Settings,
    with_clusters: bool,
    rng: np.random.Generator,
    progress: Progress = no_progress,
) -> PartitionPosterior:
    """Exact where that is the faster, and otherwise one Gibbs chain for each trial."""
    if not samples_partitions(batch.cohorts):
        return exact_partitions(batch, settings, with_clusters, progress)
    generators, stages = rng.spawn(batch.trials), shares_of(progress, [1] * batch.trials)
    parts = []
    for trial, (generator, stage) in enumerate(zip(generators, stages, strict=True)):
        own = batch.of_trials(slice(trial, trial + 1))
        parts.append(_from_one_chain(own, settings, with_clusters, generator, stage))
    return PartitionPosterior.joined(parts)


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


def exact_partitions(
    batch: Batch, settings: Settings, with_clusters: bool, progress: Progress = no_progress
) -> PartitionPosterior:
    """Cohorts are put in a standard order first, so ties never depend on how they were listed."""
    benchmark = np.broadcast_to(batch.benchmark, batch.responders.shape)
    order = np.lexsort((benchmark, batch.responders, batch.patients))
    r = np.take_along_axis(batch.responders, order, 1)
    n = np.take_along_axis(batch.patients, order, 1)

    # Trials that are equal in that order are fitted once, unless each needs its own clusters.
    fitted = source = np.arange(batch.trials)
    if not with_clusters:
        fitted, source = distinct_rows(np.hstack([r, n]))
    parts = []
    for part in slices(len(fitted), WORK_AT_ONCE // 3**batch.cohorts):
        progress(part.start / len(fitted), CLUSTERING)
        parts.append(exact_posterior(r[fitted[part]], n[fitted[part]], settings, with_clusters))
    return _as_listed(PartitionPosterior.joined(parts), source, order.argsort(axis=1))


def _as_listed(found: PartitionPosterior, source: Array, place: Array) -> PartitionPosterior:
    """Cohort i of trial t is cohort place[t, i] of the fitted trial source[t]."""
    clusters = found.clusters
    if clusters:
        members = np.take_along_axis(clusters.members, place[clusters.trial], 1)
        clusters = Groups(clusters.trial, members, clusters.weight)
    rows, columns = place[:, :, None], place[:, None, :]
    return PartitionPosterior(
        labels=by_first_appearance(found.labels[source[:, None], place]),
        probability=found.probability[source],
        co_clustering=found.co_clustering[source[:, None, None], rows, columns],
        cluster_count=found.cluster_count[source],
        clusters=clusters,
    )

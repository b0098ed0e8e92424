"""The posterior over partitions for a batch of trials, exactly or by sampling."""

import numpy as np

from basket.common.arrays import distinct_rows
from basket.common.progress import Progress, no_progress
from basket.models.batch import Batch
from basket.models.clustering.exact import MAX_EXACT_COHORTS, exact_posterior
from basket.models.clustering.partitions import Groups, PartitionPosterior, by_first_appearance
from basket.models.clustering.sampled import sampled_posterior
from basket.settings import Settings


def exact_partitions(batch: Batch, settings: Settings, with_clusters: bool) -> PartitionPosterior:
    """Cohorts are put in a standard order first, so ties never depend on how they were listed."""
    r, n = batch.responders, batch.patients
    order = np.lexsort((np.broadcast_to(batch.benchmark, r.shape), r, n))
    r, n = np.take_along_axis(r, order, 1), np.take_along_axis(n, order, 1)
    every = np.arange(len(r))
    first, copy = (every, every) if with_clusters else distinct_rows(np.hstack([r, n]))
    found = exact_posterior(r[first], n[first], settings, with_clusters)

    back, clusters = order.argsort(axis=1), found.clusters
    if clusters:
        members = np.take_along_axis(clusters.members, back[clusters.trial], 1)
        clusters = Groups(clusters.trial, members, clusters.weight)
    return PartitionPosterior(
        by_first_appearance(found.labels[copy[:, None], back]),
        found.probability[copy],
        found.co_clustering[copy[:, None, None], back[:, :, None], back[:, None, :]],
        found.cluster_count[copy],
        clusters,
    )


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
    if not samples_partitions(batch.responders.shape[1]):
        return exact_partitions(batch, settings, with_clusters)
    from basket.models.clustering.gibbs import sample_partitions  # Loads JAX.

    generators = rng.spawn(len(batch.responders))
    draws = sample_partitions(batch.responders, batch.patients, settings, generators, progress)
    return PartitionPosterior.joined([sampled_posterior(chain) for chain in draws])

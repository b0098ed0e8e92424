"""The exact engine for a batch of trials. Analysis and simulation both run on this code."""

from dataclasses import dataclass

import numpy as np

from basket.arrays import Array, Progress, distinct_rows, no_progress
from basket.clustering.exact import MAX_EXACT_COHORTS, exact_posterior
from basket.clustering.partitions import Groups, PartitionPosterior, by_first_appearance
from basket.clustering.sampled import sampled_posterior
from basket.methods import Grouping, Method
from basket.rates.conjugate import beta_rates
from basket.rates.quadrature import integrate
from basket.rates.summary import Detail, Rates
from basket.settings import Settings
from basket.trial import Trial


@dataclass(frozen=True)
class Batch:
    """Counts by trial and cohort, and one benchmark for each cohort."""

    responders: Array
    patients: Array
    benchmark: Array

    @classmethod
    def of(cls, trial: Trial, copies: int = 1) -> "Batch":
        counts = (np.tile(each, (copies, 1)) for each in (trial.responders, trial.patients))
        return cls(next(counts), next(counts), np.array(trial.benchmarks))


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
    batch: Batch, settings: Settings, with_clusters: bool, rng: np.random.Generator
) -> PartitionPosterior:
    """Exact where that is the faster, and otherwise one Gibbs chain for each trial."""
    if not samples_partitions(batch.responders.shape[1]):
        return exact_partitions(batch, settings, with_clusters)
    from basket.clustering.gibbs import sample_partitions  # Loads JAX.

    generators = rng.spawn(len(batch.responders))
    draws = sample_partitions(batch.responders, batch.patients, settings, generators)
    return PartitionPosterior.joined([sampled_posterior(chain) for chain in draws])


def groups_of(method: Method, batch: Batch, partitions: PartitionPosterior | None) -> Groups:
    if not method.clusters:
        labels = np.arange(len(batch.benchmark)) * (method.grouping == Grouping.APART)
        return Groups.from_labels(np.broadcast_to(labels, batch.responders.shape))
    assert partitions is not None
    if method.grouping == Grouping.DAHL:
        return Groups.from_labels(partitions.labels)
    assert partitions.clusters is not None
    return partitions.clusters


def fit_rates(
    method: Method,
    batch: Batch,
    groups: Groups,
    settings: Settings,
    detail: Detail,
    progress: Progress = no_progress,
) -> Rates:
    r, n = batch.responders, batch.patients
    if method.hierarchy is not None:
        model = method.hierarchy(settings)
        return integrate(r, n, batch.benchmark, groups, model, settings.level, detail, progress)

    row, cohort = np.nonzero(groups.members)
    pooled_r, pooled_n = np.empty_like(r), np.empty_like(n)
    for pooled, counts in ((pooled_r, r), (pooled_n, n)):
        totals = (groups.members * counts[groups.trial]).sum(axis=1)
        pooled[groups.trial[row], cohort] = totals[row]
    return beta_rates(pooled_r, pooled_n, batch.benchmark, settings, detail)

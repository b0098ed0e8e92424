"""Step one for simulated trials of many cohorts, by importance sampling where it passes its checks.

A trial that fails them gets the exact recursion or, beyond that, one Gibbs chain seeded by its
counts. So its result depends on its counts and the settings alone, not on the batch or the order of
the cohorts.
"""

from dataclasses import replace

import numpy as np

from basket.core.arrays import Array, distinct_rows
from basket.core.progress import Progress, each_of, no_progress, part_of
from basket.core.settings import Settings
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.partitions.importance_sampling.dahl_search import searched_partition
from basket.inference.partitions.importance_sampling.particles import (
    ParticlePosterior,
    has_particles,
    particle_posterior,
)
from basket.inference.partitions.posterior import (
    CLUSTERING,
    exact_partitioning,
    in_standard_order,
    one_chain_each,
    samples_partitions,
)
from basket.inference.partitions.results import Groups, Partitioning, by_first_appearance

# With fewer cohorts the exact recursion is about as fast.
MIN_COHORTS = 14

# Multiples of the usual number of particles. Even the last costs less than a Gibbs chain.
PARTICLE_MULTIPLES = (1, 4, 16)

# The partitions whose clusters make up an average.
DRAWS = 512


def is_worthwhile(cohorts: int, settings: Settings, with_clusters: bool) -> bool:
    """Whether importance sampling applies, and is faster than the alternative.

    Averaging over all clusters is quick for as long as the recursion gives them.
    """
    is_slow = samples_partitions(cohorts) if with_clusters else cohorts >= MIN_COHORTS
    return is_slow and has_particles(settings)


def partitions(
    batch: Batch, settings: Settings, with_clusters: bool, progress: Progress = no_progress
) -> Partitioning:
    ordered, place = in_standard_order(batch)
    counts = replace(batch, data=ordered).counts
    r, n = counts.responders, counts.patients
    fitted, source = distinct_rows(np.hstack([r, n]))
    r, n = r[fitted], n[fitted]
    multiples = PARTICLE_MULTIPLES if samples_partitions(batch.cohorts) else PARTICLE_MULTIPLES[:1]

    co_clustering: dict[int, Array] = {}
    clusters: dict[int, Groups] = {}
    for trial in each_of(range(len(r)), part_of(progress, 0, 0.7), CLUSTERING):
        if found := particle_posterior(r[trial], n[trial], settings, multiples):
            co_clustering[trial] = found.co_clustering()
            if with_clusters:
                clusters[trial] = _drawn_clusters(found)

    labels = np.empty(r.shape, int)
    if passed := list(co_clustering):
        together = np.array(list(co_clustering.values()), float)
        labels[passed] = searched_partition(together, (r[passed] + 0.5) / (n[passed] + 1))
    if failed := [trial for trial in range(len(r)) if trial not in co_clustering]:
        # Benchmarks that all differ keep the standard order, and make no cohorts identical.
        rest = Batch(Binomial(r[failed], n[failed]), np.arange(batch.cohorts))
        other = _without_particles(rest, settings, with_clusters, part_of(progress, 0.7, 1))
        labels[failed] = other.labels
        for row, trial in enumerate(failed):
            if other.clusters:
                clusters[trial] = other.clusters.of_trials(slice(row, row + 1))

    listed = []
    for trial, own_place in zip(source, place, strict=True):
        if own := clusters.get(trial):
            listed.append(replace(own, members=own.members[:, own_place], symmetric=True))
    labels = by_first_appearance(labels[source[:, None], place])
    return Partitioning(labels, Groups.joined(listed) if with_clusters else None)


def _drawn_clusters(found: ParticlePosterior) -> Groups:
    draws = found.draws(DRAWS)
    members = np.vstack([draws == label for label in range(draws.max() + 1)])
    members = members[members.any(axis=1)]
    distinct, which = distinct_rows(np.packbits(members, axis=1))
    return Groups(np.zeros(len(distinct), int), members[distinct], np.bincount(which) / DRAWS)


def _without_particles(
    batch: Batch, settings: Settings, with_clusters: bool, progress: Progress
) -> Partitioning:
    if not samples_partitions(batch.cohorts):
        return exact_partitioning(batch, settings, with_clusters, progress)
    counts = np.hstack([batch.counts.responders, batch.patients]).tolist()
    generators = [np.random.default_rng([settings.seed, *own]) for own in counts]
    return one_chain_each(batch, settings, with_clusters, generators, progress)

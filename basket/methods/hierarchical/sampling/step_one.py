"""Step one of a single analysis, by either engine."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from basket.core.arrays import Array
from basket.core.progress import Progress, each_of, no_progress, part_of, shares_of
from basket.core.settings import Settings
from basket.endpoints.trial_data import TrialData
from basket.inference.batch import Batch
from basket.inference.mcmc.diagnostics import convergence_problem, mixing_of, trace_of
from basket.inference.partitions.exact.most_probable import most_probable
from basket.inference.partitions.gibbs.missed_modes import misses_a_partition
from basket.inference.partitions.gibbs.summaries import (
    CHECKING,
    co_clustering,
    draw_statistics,
    partition_frequencies,
    sampled_clusters,
    sampled_posterior,
)
from basket.inference.partitions.posterior import CLUSTERING, exact_partitions, samples_partitions
from basket.inference.partitions.prior import partition_prior
from basket.inference.partitions.results import (
    Groups,
    PartitionPosterior,
    RankedPartitions,
)
from basket.methods.fits import Clustering, GibbsDiagnostics, Partition, Sampling

ALTERNATIVES = 4
MAX_CHAIN_GAP = 0.1

# Monte Carlo errors of functions of the partition are batch means over this many segments of draws.
SEGMENTS = 20


@dataclass(frozen=True)
class StepOne:
    posterior: PartitionPosterior
    clustering: Clustering
    exact: PartitionPosterior | None
    """The exact posterior wherever there is one, even if the result was sampled."""
    sampling: Sampling = field(default_factory=Sampling)
    thinning: int = 1
    """The posterior's clusters come from one draw in so many."""
    segments: tuple[Groups, ...] = ()
    """The clusters in each segment of those draws."""
    chains: tuple[PartitionPosterior, ...] = ()
    """The posterior from each chain by itself."""
    sampled: RankedPartitions | None = None
    """The partitions behind the posterior's clusters, if there is no exact posterior."""

    def disagreeing_chains(self) -> list[PartitionPosterior]:
        """The chains whose own Dahl partition is not the one of all chains together."""
        labels = self.posterior.labels
        return [chain for chain in self.chains if not np.array_equal(chain.labels, labels)]


def uses_gibbs(engine: str, cohorts: int) -> bool:
    return engine == "mcmc" or samples_partitions(cohorts)


def cluster(trial: TrialData, engine: str, settings: Settings, progress: Progress) -> StepOne:
    progress(0, CLUSTERING)
    batch, exact = trial.batch(), None
    if not samples_partitions(len(trial)):
        exact = exact_partitions(batch, settings, with_clusters=True)
    if exact and engine == "exact":
        best = most_probable(batch.data, settings, ALTERNATIVES + 1)
        return StepOne(exact, _clustering(exact, best, settings), exact)
    draws = draw_partitions(trial, settings, part_of(progress, 0, 0.85))
    return _from_draws(draws, batch, exact, settings, part_of(progress, 0.85, 1))


def draw_partitions(
    trial: TrialData, settings: Settings, progress: Progress = no_progress
) -> Array:
    """Labels by chain, kept iteration and cohort."""
    from basket.inference.partitions.gibbs.sampler import sample_partitions

    batch = trial.batch(settings.chains)
    generators = np.random.default_rng([settings.seed, 1]).spawn(settings.chains)
    return sample_partitions(batch.data, settings, generators, progress)


def _from_draws(
    draws: Array,
    batch: Batch,
    exact: PartitionPosterior | None,
    settings: Settings,
    progress: Progress,
) -> StepOne:
    stages = iter(shares_of(progress, [1, 1, 3, 4, 3, 1, 1, 1, 1]))
    in_order = draws.reshape(-1, batch.cohorts)
    partitions = partition_frequencies(in_order, next(stages))
    clusters = sampled_clusters(in_order, next(stages))
    posterior = sampled_posterior(partitions, clusters.groups, next(stages))
    chains = _by_chain(draws, next(stages))
    co_clustering_mcse = _co_clustering_error(in_order, next(stages))
    segments = _clusters_by_segment(in_order[:: clusters.thinning], next(stages))

    statistics = draw_statistics(draws, batch.data, settings, next(stages))
    quantities = {
        "Number of clusters K": statistics.cluster_count,
        "Log posterior of the partition": statistics.log_posterior,
    }
    named = each_of(list(quantities.items()), next(stages), CHECKING)
    chain_gaps = [np.abs(each.co_clustering - posterior.co_clustering).max() for each in chains]
    diagnostics = GibbsDiagnostics(
        quantities=tuple(mixing_of(name, values) for name, values in named),
        chain_gap=float(max(chain_gaps)),
        chains_agreeing=sum(np.array_equal(each.labels, posterior.labels) for each in chains),
        co_clustering_mcse=co_clustering_mcse,
    )
    traces = [trace_of(name, values, settings.gibbs_burn_in) for name, values in quantities.items()]

    stuck = misses_a_partition(partitions, batch.data, settings, next(stages))
    warnings = _warnings(diagnostics, stuck, has_exact=exact is not None)
    sampling = Sampling(gibbs=diagnostics, traces=tuple(traces), warnings=tuple(warnings))
    clustering = _clustering(posterior, partitions, settings)
    thinning, sampled = clusters.thinning, None
    if exact is None:
        sampled = partitions if thinning == 1 else partition_frequencies(in_order[::thinning])
    return StepOne(posterior, clustering, exact, sampling, thinning, segments, chains, sampled)


def _by_chain(draws: Array, progress: Progress) -> tuple[PartitionPosterior, ...]:
    posteriors = []
    for chain, stage in zip(draws, shares_of(progress, [1] * len(draws)), strict=True):
        partitions = partition_frequencies(chain, part_of(stage, 0, 0.2))
        posteriors.append(sampled_posterior(partitions, progress=part_of(stage, 0.2, 1)))
    return tuple(posteriors)


def _co_clustering_error(draws: Array, progress: Progress) -> float:
    """The largest standard error of any C_ij, from the spread between segments of the draws."""
    matrices = []
    segments, stages = np.array_split(draws, SEGMENTS), shares_of(progress, [1] * SEGMENTS)
    for segment, stage in zip(segments, stages, strict=True):
        matrices.append(
            co_clustering(
                partition_frequencies(segment, part_of(stage, 0, 0.3)), part_of(stage, 0.3, 1)
            )
        )
    return float(np.std(matrices, axis=0, ddof=1).max() / np.sqrt(SEGMENTS))


def _clusters_by_segment(draws: Array, progress: Progress) -> tuple[Groups, ...]:
    segments = each_of(np.array_split(draws, SEGMENTS), progress, CHECKING)
    return tuple(sampled_clusters(segment).groups for segment in segments)


def _warnings(diagnostics: GibbsDiagnostics, stuck: bool, has_exact: bool) -> Iterator[str]:
    if stuck:
        remedy = "Use the exact engine."
        if not has_exact:
            remedy = "Try a weaker Beta(α, β) prior, or a method that does not cluster."
        yield (
            "The Gibbs chains are stuck: merging or splitting their clusters gives a probable "
            f"partition that they all but missed. Do not rely on the clusters. {remedy}"
        )
    if fault := convergence_problem(diagnostics.quantities):
        yield f"The clustering may not have converged: {fault}. Raise the Gibbs iterations."
    if diagnostics.chain_gap > MAX_CHAIN_GAP:
        yield (
            f"The Gibbs chains disagree, by up to {diagnostics.chain_gap:.2f} in a co-clustering "
            "probability. Raise the Gibbs iterations."
        )


def _clustering(
    posterior: PartitionPosterior, partitions: RankedPartitions, settings: Settings
) -> Clustering:
    labels = posterior.labels[0]
    others = np.flatnonzero((partitions.labels != labels).any(axis=1))[:ALTERNATIVES]
    prior_count = np.minimum(partition_prior(len(labels), settings).cluster_count(), 1)
    return Clustering(
        co_clustering=tuple(map(tuple, posterior.co_clustering[0].tolist())),
        cluster_count=tuple(posterior.cluster_count[0].tolist()),
        prior_cluster_count=tuple(prior_count.tolist()),
        partition_probability=float(posterior.probability[0]),
        alternatives=tuple(
            Partition(
                tuple((partitions.labels[row] + 1).tolist()), float(partitions.probability[row])
            )
            for row in others
        ),
    )

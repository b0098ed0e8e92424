"""Step one of a single analysis, by either engine."""

from dataclasses import dataclass

import numpy as np

from basket.analysis.mixing import mixing_of, trace_of
from basket.arrays import Array, Progress, no_progress
from basket.batch import Batch, exact_partitions, samples_partitions
from basket.clustering.exact import most_probable
from basket.clustering.neighbours import misses_a_partition
from basket.clustering.partitions import PartitionPosterior
from basket.clustering.prior import log_evidence, partition_prior
from basket.clustering.sampled import sampled_posterior, tally
from basket.results import Clustering, GibbsDiagnostics, Partition, Trace
from basket.settings import Settings
from basket.trial import Trial

ALTERNATIVES = 4

# Monte Carlo errors of functions of the partition come from this many runs of draws.
BATCHES = 20


@dataclass(frozen=True)
class StepOne:
    posterior: PartitionPosterior
    clustering: Clustering
    exact: PartitionPosterior | None
    """The exact posterior wherever there is one, even if the result was sampled."""
    batches: tuple[PartitionPosterior, ...] = ()
    """The posteriors from runs of consecutive draws."""
    diagnostics: GibbsDiagnostics | None = None
    traces: tuple[Trace, ...] = ()
    chains: tuple[PartitionPosterior, ...] = ()
    """The posterior from each chain by itself."""
    stuck: bool = False
    """Whether the draws leave out a partition that is known to be probable."""


def draw_partitions(trial: Trial, settings: Settings, progress: Progress = no_progress) -> Array:
    progress(0, "Preparing the Gibbs sampler, which is slow only the first time")
    from basket.clustering.gibbs import sample_partitions  # Loads JAX.

    batch = Batch.of(trial, settings.chains)
    generators = np.random.default_rng([settings.seed, 1]).spawn(settings.chains)
    return sample_partitions(batch.responders, batch.patients, settings, generators, progress)


def cluster(trial: Trial, engine: str, settings: Settings, progress: Progress) -> StepOne:
    batch, exact = Batch.of(trial), None
    if not samples_partitions(len(trial)):
        exact = exact_partitions(batch, settings, with_clusters=True)
    if exact and engine == "exact":
        best = most_probable(batch.responders[0], batch.patients[0], settings, ALTERNATIVES + 1)
        return StepOne(exact, _clustering(exact, *best, settings), exact)

    draws = draw_partitions(trial, settings, progress)
    posterior, chains = sampled_posterior(draws), [sampled_posterior(chain) for chain in draws]
    runs = np.array_split(draws.reshape(-1, len(trial)), BATCHES)
    batches = tuple(sampled_posterior(run) for run in runs)
    spread = np.std([each.co_clustering for each in batches], axis=0, ddof=1)
    count, log_density = _statistics(draws, batch, settings)
    quantities = {"Number of clusters K": count, "Log posterior of the partition": log_density}
    diagnostics = GibbsDiagnostics(
        tuple(mixing_of(*each) for each in quantities.items()),
        max(float(np.abs(each.co_clustering - posterior.co_clustering).max()) for each in chains),
        sum(np.array_equal(each.labels, posterior.labels) for each in chains),
        float(spread.max() / np.sqrt(BATCHES)),
    )
    traces = tuple(trace_of(*each, settings.gibbs_burn_in) for each in quantities.items())
    seen = tally(draws)
    stuck = misses_a_partition(*seen, batch.responders[0], batch.patients[0], settings)
    clustering = _clustering(posterior, *seen, settings)
    return StepOne(posterior, clustering, exact, batches, diagnostics, traces, tuple(chains), stuck)


def _statistics(draws: Array, batch: Batch, settings: Settings) -> tuple[Array, Array]:
    """Each draw's number of clusters and log posterior, neither of which depends on labels."""
    prior = partition_prior(draws.shape[-1], settings)
    count, log_density = np.zeros(draws.shape[:2], int), np.zeros(draws.shape[:2])
    for label in range(int(draws.max()) + 1):
        members = draws == label
        size = members.sum(axis=-1)
        pooled = (
            np.einsum("cdi,i", members, each[0]) for each in (batch.responders, batch.patients)
        )
        log_weight = prior.log_size[size] + log_evidence(next(pooled), next(pooled), settings)
        log_density += np.where(size > 0, log_weight, 0)
        count += size > 0
    # Rounding stops the order of summation from splitting tied ranks.
    return count, np.round(log_density + prior.log_v[count], 6)


def _clustering(
    posterior: PartitionPosterior, partitions: Array, probabilities: Array, settings: Settings
) -> Clustering:
    labels = posterior.labels[0]
    others = np.flatnonzero((partitions != labels).any(axis=1))[:ALTERNATIVES]
    return Clustering(
        tuple(map(tuple, posterior.co_clustering[0].tolist())),
        tuple(posterior.cluster_count[0].tolist()),
        tuple(np.minimum(partition_prior(len(labels), settings).cluster_count(), 1).tolist()),
        float(posterior.probability[0]),
        tuple(
            Partition(tuple((partitions[row] + 1).tolist()), float(probabilities[row]))
            for row in others
        ),
    )

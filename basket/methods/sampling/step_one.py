"""Step one of a single analysis, by either engine."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from basket.common.arrays import Array
from basket.common.progress import Progress, each_of, no_progress, part_of
from basket.methods.fits import Clustering, GibbsDiagnostics, Partition, Sampling
from basket.models.batch import Batch
from basket.models.clustering.exact import most_probable
from basket.models.clustering.neighbours import misses_a_partition
from basket.models.clustering.partitions import PartitionPosterior
from basket.models.clustering.posterior import exact_partitions, samples_partitions
from basket.models.clustering.prior import log_evidence, partition_prior
from basket.models.clustering.sampled import sampled_posterior, tally
from basket.models.mixing import mixing_fault, mixing_of, trace_of
from basket.settings import Settings
from basket.trial import Trial

ALTERNATIVES = 4
MAX_CHAIN_GAP = 0.1

# Monte Carlo errors of functions of the partition come from this many runs of draws.
RUNS = 20

_CHECKING = "Checking the clusters"


@dataclass(frozen=True)
class StepOne:
    posterior: PartitionPosterior
    clustering: Clustering
    exact: PartitionPosterior | None
    """The exact posterior wherever there is one, even if the result was sampled."""
    sampling: Sampling = field(default_factory=Sampling)
    runs: tuple[PartitionPosterior, ...] = ()
    """The posteriors from runs of consecutive draws."""
    chains: tuple[PartitionPosterior, ...] = ()
    """The posterior from each chain by itself."""

    def dissenting_chains(self) -> list[PartitionPosterior]:
        """Those whose own Dahl partition is not the one of all chains together."""
        labels = self.posterior.labels
        return [chain for chain in self.chains if not np.array_equal(chain.labels, labels)]


def uses_gibbs(engine: str, cohorts: int) -> bool:
    return engine == "mcmc" or samples_partitions(cohorts)


def seconds_per_trial(cohorts: int, settings: Settings) -> float:
    """In a batch: the recursion over subsets, or else one chain."""
    if samples_partitions(cohorts):
        return 4.5e-7 * cohorts * settings.gibbs_iterations
    return 1e-5 + 6e-9 * 3**cohorts


def seconds_for_trial(cohorts: int, engine: str, settings: Settings) -> float:
    if not uses_gibbs(engine, cohorts):
        return 4 * seconds_per_trial(cohorts, settings)
    return 1e-6 * cohorts * settings.gibbs_iterations * settings.chains


def cluster(trial: Trial, engine: str, settings: Settings, progress: Progress) -> StepOne:
    progress(0, "Clustering the cohorts")
    batch, exact = Batch.of(trial), None
    if not samples_partitions(len(trial)):
        exact = exact_partitions(batch, settings, with_clusters=True)
    if exact and engine == "exact":
        best = most_probable(batch.responders[0], batch.patients[0], settings, ALTERNATIVES + 1)
        return StepOne(exact, _clustering(exact, *best, settings), exact)
    draws = draw_partitions(trial, settings, part_of(progress, 0, 0.7))
    return _from_draws(draws, batch, exact, settings, part_of(progress, 0.7, 1))


def draw_partitions(trial: Trial, settings: Settings, progress: Progress = no_progress) -> Array:
    """Labels by chain, kept iteration and cohort."""
    from basket.models.clustering.gibbs import sample_partitions  # Loads JAX.

    batch = Batch.of(trial, settings.chains)
    generators = np.random.default_rng([settings.seed, 1]).spawn(settings.chains)
    return sample_partitions(batch.responders, batch.patients, settings, generators, progress)


def _from_draws(
    draws: Array,
    batch: Batch,
    exact: PartitionPosterior | None,
    settings: Settings,
    progress: Progress,
) -> StepOne:
    parts = [draws, *draws, *np.array_split(draws.reshape(-1, batch.cohorts), RUNS)]
    posterior, *others = map(
        sampled_posterior, each_of(parts, part_of(progress, 0, 0.8), _CHECKING)
    )
    chains, runs = others[: len(draws)], others[len(draws) :]

    count, log_density = _statistics(draws, batch, settings, part_of(progress, 0.8, 1))
    quantities = {"Number of clusters K": count, "Log posterior of the partition": log_density}
    chain_gaps = [np.abs(each.co_clustering - posterior.co_clustering).max() for each in chains]
    spread = np.std([each.co_clustering for each in runs], axis=0, ddof=1)
    diagnostics = GibbsDiagnostics(
        quantities=tuple(mixing_of(name, values) for name, values in quantities.items()),
        chain_gap=float(max(chain_gaps)),
        chains_agreeing=sum(np.array_equal(each.labels, posterior.labels) for each in chains),
        co_clustering_mcse=float(spread.max() / np.sqrt(RUNS)),
    )
    traces = [trace_of(name, values, settings.gibbs_burn_in) for name, values in quantities.items()]

    partitions, shares = tally(draws)
    stuck = misses_a_partition(partitions, shares, batch.responders[0], batch.patients[0], settings)
    doubts = _doubts(diagnostics, stuck, has_exact=exact is not None)
    sampling = Sampling(gibbs=diagnostics, traces=tuple(traces), doubts=tuple(doubts))
    clustering = _clustering(posterior, partitions, shares, settings)
    return StepOne(posterior, clustering, exact, sampling, tuple(runs), tuple(chains))


def _statistics(
    draws: Array, batch: Batch, settings: Settings, progress: Progress
) -> tuple[Array, Array]:
    """Each draw's number of clusters and log posterior, neither of which depends on labels."""
    prior = partition_prior(batch.cohorts, settings)
    count, log_density = np.zeros(draws.shape[:2], int), np.zeros(draws.shape[:2])
    for label in each_of(range(int(draws.max()) + 1), progress, _CHECKING):
        members = draws == label
        size = members.sum(axis=-1)
        responders = np.einsum("cdi,i", members, batch.responders[0])
        patients = np.einsum("cdi,i", members, batch.patients[0])
        log_weight = prior.log_size[size] + log_evidence(responders, patients, settings)
        log_density += np.where(size > 0, log_weight, 0)
        count += size > 0
    # Rounding stops the order of summation from splitting tied ranks.
    return count, np.round(log_density + prior.log_v[count], 6)


def _doubts(diagnostics: GibbsDiagnostics, stuck: bool, has_exact: bool) -> Iterator[str]:
    if stuck:
        remedy = "Use the exact engine."
        if not has_exact:
            remedy = "Try a weaker Beta(α, β) prior, or a method that does not cluster."
        yield (
            "The Gibbs chains are stuck: merging or splitting their clusters gives a probable "
            f"partition that they all but missed. Do not rely on the clusters. {remedy}"
        )
    if fault := mixing_fault(diagnostics.quantities):
        yield f"The clustering may not have converged: {fault}. Raise the Gibbs iterations."
    if diagnostics.chain_gap > MAX_CHAIN_GAP:
        yield (
            f"The Gibbs chains disagree, by up to {diagnostics.chain_gap:.2f} in a co-clustering "
            "probability. Raise the Gibbs iterations."
        )


def _clustering(
    posterior: PartitionPosterior, partitions: Array, probabilities: Array, settings: Settings
) -> Clustering:
    labels = posterior.labels[0]
    others = np.flatnonzero((partitions != labels).any(axis=1))[:ALTERNATIVES]
    prior_count = np.minimum(partition_prior(len(labels), settings).cluster_count(), 1)
    return Clustering(
        co_clustering=tuple(map(tuple, posterior.co_clustering[0].tolist())),
        cluster_count=tuple(posterior.cluster_count[0].tolist()),
        prior_cluster_count=tuple(prior_count.tolist()),
        partition_probability=float(posterior.probability[0]),
        alternatives=tuple(
            Partition(tuple((partitions[row] + 1).tolist()), float(probabilities[row]))
            for row in others
        ),
    )

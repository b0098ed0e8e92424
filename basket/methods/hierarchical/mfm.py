"""Cluster the cohorts (step one), then fit a hierarchical model in each cluster (step two)."""

import functools
from abc import abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array, taken
from basket.core.progress import Progress, no_progress, part_of, shares_of
from basket.core.settings import Settings, of_topics
from basket.core.words import counted
from basket.endpoints.priors import OtherPrior
from basket.endpoints.trial_data import TrialData
from basket.inference.batch import Batch
from basket.inference.partitions import new_cohort
from basket.inference.partitions.exact.posterior import MAX_EXACT_COHORTS
from basket.inference.partitions.gibbs.summaries import MAX_AVERAGED_CLUSTERS
from basket.inference.partitions.importance_sampling import approximate
from basket.inference.partitions.posterior import (
    fit_partitions,
    partition_draws,
    samples_partitions,
)
from basket.inference.partitions.results import Groups, Partitioning, PartitionPosterior
from basket.inference.quadrature.integration import last_cohort
from basket.inference.quadrature.joint_draws import joint_draws
from basket.inference.rates import Detail, Rates
from basket.methods import cost
from basket.methods.cost import Cost, Workload
from basket.methods.fits import (
    BatchFit,
    Clusters,
    Hierarchies,
    MonteCarloErrors,
    PriorFit,
    Sampling,
    TrialFit,
)
from basket.methods.hierarchical import fit_warnings, partition_priors
from basket.methods.hierarchical.berry_exnex import QUADRATURE_ERROR, Hierarchical
from basket.methods.hierarchical.sampling import exact_check, step_one
from basket.methods.hierarchical.sampling.step_one import StepOne
from basket.methods.method import Preparation, batch_of

AVERAGED_LABEL = "MFM averaged"
ADVISED_COHORTS = 6


@dataclass(frozen=True)
class Clustered(Hierarchical):
    simulates: bool = False
    """Whether step one of a batch may be approximated by importance sampling, on counts."""

    clusters = True
    max_with_two_components = 10  # The average over clusters allocates within each cluster.

    @abstractmethod
    def groups(self, partitions: Partitioning) -> Groups:
        """The groups of cohorts that step two fits."""

    def fit(
        self,
        batch: Batch,
        settings: Settings,
        detail: Detail,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> BatchFit:
        every_cluster = self.averages_over_clusters
        stage = part_of(progress, 0, 0.5)
        if self._uses_particles(batch.cohorts, settings):
            partitions = approximate.partitions(batch, settings, every_cluster, stage)
        else:
            partitions = fit_partitions(batch, settings, every_cluster, rng, stage)
        groups = self.groups(partitions)
        rates = self.integrate(batch, groups, settings, detail, part_of(progress, 0.5, 1))
        return BatchFit(rates, partitions.labels)

    def for_simulation(self) -> "Clustered":
        return replace(self, simulates=self.endpoint.has_counts)

    def _uses_particles(self, cohorts: int, settings: Settings) -> bool:
        return self.simulates and approximate.is_worthwhile(
            cohorts, settings, self.averages_over_clusters
        )

    def fit_priors(
        self, trial: TrialData, priors: Sequence[Settings], progress: Progress
    ) -> Iterator[PriorFit]:
        # A prior of step two leaves step one as it was, and most priors of step one lead to the
        # same groups. Neither step is then done again.
        clusterings: dict[Hashable, tuple[PartitionPosterior, bool]] = {}
        fits: dict[Hashable, Rates] = {}
        shared = self.endpoint.cluster_prior.settings_read
        for number, settings in enumerate(priors):
            stage = part_of(progress, number / len(priors), (number + 1) / len(priors))
            first_key = (
                *settings.values_of("partition", "gibbs", "sampling"),
                *(getattr(settings, name) for name in shared),
            )
            if first_key not in clusterings:
                found = step_one.cluster(trial, "exact", settings, part_of(stage, 0, 0.5))
                clusterings[first_key] = found.posterior, not found.sampling.warnings
            posterior, converged = clusterings[first_key]

            groups = self.groups(posterior)
            second_key = (groups.fingerprint(), self.model.priors(settings))
            if second_key not in fits:
                rest = part_of(stage, 0.5, 1)
                rates = self.integrate(
                    batch_of(trial, settings), groups, settings, Detail.DECISION, rest
                )
                fits[second_key] = taken(rates, 0)
            clusters = int(posterior.labels.max()) + 1
            mean_clusters = float(posterior.cluster_count[0] @ np.arange(1, len(trial) + 1))
            yield PriorFit(fits[second_key], clusters, mean_clusters, converged)

    def integrate_each(
        self, trial: TrialData, groupings: list[Groups], settings: Settings, progress: Progress
    ) -> list[Rates]:
        """The trial's rates under each grouping. As one batch they share their quadrature."""
        copies = batch_of(trial, settings, len(groupings))
        rates = self.integrate(copies, Groups.joined(groupings), settings, Detail.FULL, progress)
        return [taken(rates, row) for row in range(len(groupings))]

    def new_cohort(
        self, batch: Batch, fit: TrialFit, settings: Settings, progress: Progress
    ) -> Rates:
        """Averaged over every cluster that it may join or open."""
        assert fit.clusters is not None
        if fit.clusters.sampled:
            groups = new_cohort.sampled_clusters(fit.clusters.sampled, settings)
        else:
            groups = new_cohort.exact_clusters(batch, settings)
        priors = self.model.priors(settings)
        return last_cohort(batch, groups, priors, settings.level, progress)

    def samplers(self, trial: TrialData, engine: str, settings: Settings) -> list[Preparation]:
        second = super().samplers(trial, engine, settings)
        if not step_one.uses_gibbs(engine, len(trial)):
            return second
        from basket.inference.partitions.gibbs.sampler import prepare

        return [functools.partial(prepare, trial.batch().data, settings), *second]

    def settings_read(self, settings: Settings, engine: str, cohorts: int) -> list[str]:
        names = partition_priors.settings_read(self.endpoint.cluster_prior, settings)
        if step_one.uses_gibbs(engine, cohorts):
            names += of_topics("gibbs", "sampling")
            if not samples_partitions(cohorts):
                names.remove("gibbs_split_merges")
        return names + super().settings_read(settings, engine, cohorts)

    def other_priors(self, trial: TrialData, settings: Settings) -> Iterator[OtherPrior]:
        yield from partition_priors.other_priors(trial, settings)
        yield from super().other_priors(trial, settings)

    def cost(self, load: Workload, settings: Settings) -> Cost:
        first = cost.step_one(load, settings, self._uses_particles(load.cohorts, settings))
        # Even a result that rests on one partition shows the average over all beside it.
        average = cost.average_over_clusters(load, self.model.priors(settings))
        return first + average + super().cost(load, settings)

    def computation_text(self, settings: Settings, engine: str, cohorts: int) -> str:
        first = "The posterior over partitions was summed exactly."
        if step_one.uses_gibbs(engine, cohorts):
            first = (
                f"Partitions were drawn by a collapsed Gibbs sampler, in {settings.chains} chains "
                f"of {settings.gibbs_iterations:,} iterations, the first "
                f"{settings.gibbs_burn_in:,} of each discarded."
            )
            if samples_partitions(cohorts) and (moves := settings.gibbs_split_merges):
                first += f" Each iteration also tried {counted(moves, 'split–merge move')}."
        return f"{first} {super().computation_text(settings, engine, cohorts)}"

    def approximation_text(self, settings: Settings, cohorts: int) -> str | None:
        if self._uses_particles(cohorts, settings):
            instead = "one Gibbs chain" if samples_partitions(cohorts) else "the exact sum"
            return (
                f"with {cohorts} cohorts, step one was approximated by importance sampling, or "
                f"by {instead} for any trial that failed its checks. In tests against the exact "
                "sum at the default priors, that changed under 0.5% of decisions."
            )
        if not samples_partitions(cohorts):
            return None
        return (
            f"with {cohorts} cohorts, step one used the Gibbs sampler: one chain of "
            f"{settings.gibbs_iterations:,} iterations for each trial. Its sampling noise is part "
            "of these results."
        )

    def _step_one_text(self, settings: Settings, response_name: str) -> str:
        return partition_priors.text(self.endpoint.cluster_prior, settings, response_name)

    def references(self, settings: Settings) -> list[str]:
        return partition_priors.references(settings) + super().references(settings)


class DahlClusters(Clustered):
    """Step two takes Dahl's partition as known."""

    rests_on_one_partition = True

    def groups(self, partitions: Partitioning) -> Groups:
        return Groups.from_labels(partitions.labels)

    def fit_trial(
        self, trial: TrialData, engine: str, settings: Settings, progress: Progress
    ) -> TrialFit:
        first = step_one.cluster(trial, engine, settings, part_of(progress, 0, 0.2))
        best = first.exact or first.posterior
        assert best.clusters is not None
        disagreeing = [] if first.exact else first.disagreeing_chains()
        groups = self.groups(first.posterior)
        groupings = [groups, self.groups(best), best.clusters, *map(self.groups, disagreeing)]
        integration_end = 0.3 if self.uses_nuts(engine) else 1
        stage = part_of(progress, 0.2, integration_end)
        rates, exact, averaged, *by_chain = self.integrate_each(trial, groupings, settings, stage)

        labels = first.posterior.labels[0]
        fit = TrialFit(
            rates,
            exact_check.of_step_one(first, exact),
            Clusters(labels, first.clustering, averaged, tuple(by_chain), first.sampled),
            warnings=tuple(_trial_warnings(trial)),
            notes=tuple(_notes(first, engine)),
        )
        return self.finish(
            fit, trial, groups, engine, settings, part_of(progress, integration_end, 1)
        )

    def model_text(self, settings: Settings, response_name: str = "ORR") -> str:
        return (
            f"{self._step_one_text(settings, response_name)} One partition is selected by Dahl's "
            "(2006) least-squares rule. Each of its clusters is then fitted by "
            f"{self.model.text(settings)}"
        )


class AveragedClusters(Clustered):
    """Step two fits every set of cohorts that could be a cluster, and mixes the fits."""

    averages_over_clusters = True

    def groups(self, partitions: Partitioning) -> Groups:
        assert partitions.clusters is not None
        return partitions.clusters

    def uses_nuts(self, engine: str) -> bool:
        return False

    def fit_trial(
        self, trial: TrialData, engine: str, settings: Settings, progress: Progress
    ) -> TrialFit:
        first = step_one.cluster(trial, engine, settings, part_of(progress, 0, 0.2))
        checked = [first.exact] if first.exact and first.segments else []
        groupings = [self.groups(first.posterior), *first.segments, *map(self.groups, checked)]
        rates, *others = self.integrate_each(trial, groupings, settings, part_of(progress, 0.2, 1))

        sampling = Sampling()
        if first.segments:
            sampling = replace(first.sampling, errors=_errors(others[: len(first.segments)]))
        if checked:
            sampling = exact_check.of_step_one(replace(first, sampling=sampling), others[-1])
            sampling = exact_check.of_rates(sampling, rates, others[-1])
        note = (
            "The estimates are averaged over all partitions, with each cluster fitted by numerical "
            "integration. The clusters shown are Dahl's partition, and are descriptive only."
        )
        shown = Groups.from_labels(first.posterior.labels).members
        of_prior = fit_warnings.warnings(trial, shown, self.model.priors(settings))
        return TrialFit(
            rates,
            sampling,
            Clusters(first.posterior.labels[0], first.clustering, sampled=first.sampled),
            numerical_error=QUADRATURE_ERROR,
            warnings=(*_trial_warnings(trial), *of_prior),
            notes=(*_notes(first, engine), note),
        )

    def draw(
        self,
        batch: Batch,
        labels: Array | None,
        settings: Settings,
        count: int,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> Array:
        """Each draw has a partition of its own."""
        clustering, drawing = shares_of(progress, [1, 2])
        partitions, chosen = partition_draws(batch, settings, count, rng, clustering)
        priors = self.model.priors(settings)
        return joint_draws(batch, partitions, chosen, priors, rng, drawing).rates

    def draw_with_parameters(
        self,
        batch: Batch,
        labels: Array | None,
        settings: Settings,
        count: int,
        rng: np.random.Generator,
        progress: Progress,
    ) -> tuple[Array, dict[str, Array]]:
        """No cluster lasts from draw to draw, so none has a mu and sigma."""
        return self.draw(batch, labels, settings, count, rng, progress), {}

    def hierarchies(
        self, batch: Batch, fit: TrialFit, settings: Settings, progress: Progress
    ) -> Hierarchies:
        return Hierarchies()

    def approximation_text(self, settings: Settings, cohorts: int) -> str | None:
        text = super().approximation_text(settings, cohorts)
        if text is None or self._uses_particles(cohorts, settings):
            return text
        return (
            f"{text} A chain that visits more than {MAX_AVERAGED_CLUSTERS:,} different clusters "
            "is thinned before they are averaged."
        )

    def model_text(self, settings: Settings, response_name: str = "ORR") -> str:
        return (
            f"{self._step_one_text(settings, response_name)} Every set of cohorts that could be a "
            f"cluster is fitted by {self.model.text(settings)} A cohort's posterior is the mixture "
            "of these fits, weighted by the posterior probability that each set is a cluster."
        )


def _errors(segments: list[Rates]) -> MonteCarloErrors:
    """Monte Carlo errors by batch means: from the spread between segments of consecutive draws."""

    def error(values: list[Array]) -> Array:
        return np.std(values, axis=0, ddof=1) / np.sqrt(len(segments))

    return MonteCarloErrors(
        mean=error([segment.mean for segment in segments]),
        prob_above=error([segment.prob_above for segment in segments]),
        prob_above_cutoffs=error([segment.prob_above_cutoffs for segment in segments]),
    )


def _notes(first: StepOne, engine: str) -> Iterator[str]:
    if engine == "exact" and first.sampling.gibbs:
        yield (
            f"With more than {MAX_EXACT_COHORTS} cohorts the partitions cannot be summed exactly, "
            "so the clustering used the Gibbs sampler."
        )
    if first.thinning > 1:
        yield (
            f"The sampler visited more than {MAX_AVERAGED_CLUSTERS:,} different clusters, so the "
            f"average over clusters uses one draw in {first.thinning}."
        )


def _trial_warnings(trial: TrialData) -> Iterator[str]:
    if len(trial) < ADVISED_COHORTS:
        yield (
            f"Clustering is advised for {ADVISED_COHORTS} or more cohorts, and this trial has "
            f"{len(trial)}. Compare the result with EXNEX and the stratified analysis."
        )
    if len(set(trial.benchmarks)) > 1:
        yield (
            "The benchmarks differ, but the clustering compares the rates themselves, not their "
            "distance from the benchmarks. Check that the clusters make clinical sense."
        )

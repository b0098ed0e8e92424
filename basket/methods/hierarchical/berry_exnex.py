"""One hierarchical model on all cohorts. The methods that cluster fit the same in each cluster."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from basket.core.arrays import Array, taken
from basket.core.progress import Progress, no_progress, part_of
from basket.core.settings import Settings, of_topics
from basket.core.words import listed
from basket.endpoints.priors import GroupModel, OtherPrior
from basket.endpoints.trial_data import TrialData
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import SigmaPrior, components_of, prior_means
from basket.inference.partitions.results import Groups
from basket.inference.quadrature.integration import integrate
from basket.inference.quadrature.joint_draws import joint_draws
from basket.inference.rates import Detail, Rates
from basket.methods import cost
from basket.methods.cost import Cost, Workload
from basket.methods.fits import BatchFit, GroupParameters, Hierarchies, TrialFit
from basket.methods.hierarchical import fit_warnings, hyperparameters
from basket.methods.hierarchical.sampling import step_two
from basket.methods.method import Method, Preparation, batch_of

QUADRATURE_ERROR = 2e-4

# Kept NUTS draws times cohorts. Beyond this the draws alone would take gigabytes.
MAX_DRAWN_VALUES = 20_000_000


@dataclass(frozen=True)
class Hierarchical(Method):
    model: GroupModel

    has_joint_posterior = True
    averages_over_clusters: ClassVar[bool] = False
    max_with_two_components: ClassVar[int] = 14
    """The cohorts beyond which summing over allocations to two components takes too long."""

    def fit(
        self,
        batch: Batch,
        settings: Settings,
        detail: Detail,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> BatchFit:
        return BatchFit(self.integrate(batch, _all_together(batch), settings, detail, progress))

    def fit_trial(
        self, trial: TrialData, engine: str, settings: Settings, progress: Progress
    ) -> TrialFit:
        batch = batch_of(trial, settings)
        groups = _all_together(batch)
        integration_end = 0.3 if self.uses_nuts(engine) else 1
        rates = self.integrate(
            batch, groups, settings, Detail.FULL, part_of(progress, 0, integration_end)
        )
        fit = TrialFit(taken(rates, 0))
        return self.finish(
            fit, trial, groups, engine, settings, part_of(progress, integration_end, 1)
        )

    def integrate(
        self, batch: Batch, groups: Groups, settings: Settings, detail: Detail, progress: Progress
    ) -> Rates:
        priors = self.model.priors(settings)
        return integrate(batch, groups, priors, settings.level, detail, progress)

    def finish(
        self,
        fit: TrialFit,
        trial: TrialData,
        groups: Groups,
        engine: str,
        settings: Settings,
        progress: Progress,
    ) -> TrialFit:
        """Sample the integrated groups if the engine asks for that, and add mu and sigma."""
        if self.uses_nuts(engine):
            fit = step_two.sample(fit, trial, groups, self.model, settings, progress)
        found = fit.rates.hyperparameters
        assert found is not None
        parameters = []
        for number, members in enumerate(groups.members, 1):
            own = taken(found, members.argmax())
            moments = map(float, (own.mu, own.mu_sd, own.sigma, own.sigma_sd))
            parameters.append(GroupParameters(number if self.clusters else None, *moments))
        exchangeable = found.prob_exchangeable if self.model.has_nonexchangeable_part else None
        about = trial, groups.members, self.model.priors(settings)
        return replace(
            fit,
            warnings=(*fit.warnings, *fit_warnings.warnings(*about)),
            notes=(*fit.notes, *fit_warnings.notes(*about)),
            groups=tuple(parameters),
            prob_exchangeable=exchangeable,
            numerical_error=QUADRATURE_ERROR,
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
        partition, priors = self._partition(batch, labels), self.model.priors(settings)
        return joint_draws(batch, partition, np.zeros(count, int), priors, rng, progress).rates

    def draw_with_parameters(
        self,
        batch: Batch,
        labels: Array | None,
        settings: Settings,
        count: int,
        rng: np.random.Generator,
        progress: Progress,
    ) -> tuple[Array, dict[str, Array]]:
        partition, priors = self._partition(batch, labels), self.model.priors(settings)
        return hyperparameters.draws(batch, partition, priors, count, rng, progress)

    def draw_new_cohort(
        self,
        batch: Batch,
        fit: TrialFit,
        others: pd.DataFrame,
        settings: Settings,
        rng: np.random.Generator,
        progress: Progress,
    ) -> Array:
        if self.clusters:  # It may join any cluster, and the others rest on their own partition.
            return super().draw_new_cohort(batch, fit, others, settings, rng, progress)
        return hyperparameters.draw_new_cohort(batch, others, self.model.priors(settings), rng)

    def hierarchies(
        self, batch: Batch, fit: TrialFit, settings: Settings, progress: Progress
    ) -> Hierarchies:
        partition = self._partition(batch, fit.clusters.labels if fit.clusters else None)
        priors, noun = self.model.priors(settings), self.endpoint.parameter.lower()
        return hyperparameters.summaries(
            batch, partition, fit.groups, priors, settings.level, noun, progress
        )

    def _partition(self, batch: Batch, labels: Array | None) -> Array:
        """The partition that the result rests on, as labels by trial and cohort."""
        if not self.rests_on_one_partition:
            return np.zeros((1, batch.cohorts), int)
        assert labels is not None
        return np.reshape(labels, (1, batch.cohorts))

    def uses_nuts(self, engine: str) -> bool:
        return engine == "mcmc"

    def samplers(self, trial: TrialData, engine: str, settings: Settings) -> list[Preparation]:
        if not self.uses_nuts(engine):
            return []
        from basket.inference.mcmc.nuts import prepare

        priors = self.model.priors(settings)
        return [functools.partial(prepare, self.endpoint.likelihood, len(trial), priors, settings)]

    def settings_read(self, settings: Settings, engine: str, cohorts: int) -> list[str]:
        sampling = of_topics("nuts", "sampling") if self.uses_nuts(engine) else []
        return self.model.settings_read(settings) + sampling

    def other_priors(self, trial: TrialData, settings: Settings) -> Iterator[OtherPrior]:
        return self.model.other_priors(settings)

    def sigma_priors(self, settings: Settings) -> list[SigmaPrior]:
        components = components_of(self.model.priors(settings))
        return [each.sigma_prior for each in components if each.weight]

    def cost(self, load: Workload, settings: Settings) -> Cost:
        priors, averaged = self.model.priors(settings), self.averages_over_clusters
        found = cost.closed_form(load) + cost.quadrature(load, priors, averaged)
        return found + cost.nuts(load, settings) if self.uses_nuts("mcmc") else found

    def borrows_among(self, cohorts: int, settings: Settings) -> bool:
        components = components_of(self.model.priors(settings))
        return cohorts > 1 and any(each.weight for each in components)

    def refusal(self, cohorts: int, engine: str, settings: Settings) -> str | None:
        if self.model.priors(settings).second and cohorts > self.max_with_two_components:
            return (
                f"{self.label} with two exchangeable components sums over every way to split the "
                f"cohorts between them, which limits it to {self.max_with_two_components} "
                f"cohorts. There are {cohorts}. Set the EXNEX second weight to 0."
            )
        drawn = settings.chains * settings.nuts_iterations * cohorts
        if not self.uses_nuts(engine) or drawn <= MAX_DRAWN_VALUES:
            return None
        return (
            f"Chains × NUTS iterations × cohorts is {drawn:,}, and the limit is "
            f"{MAX_DRAWN_VALUES:,}. Lower the iterations, or use the exact engine."
        )

    def model_text(self, settings: Settings, response_name: str = "ORR") -> str:
        return f"All cohorts are fitted together by {self.model.text(settings)}"

    def prior_centre_text(self, trial: TrialData, settings: Settings) -> str:
        assumed, link = trial.benchmarks[0], self.endpoint.likelihood.link
        centres = link.inverse(prior_means(self.model.priors(settings), assumed))
        prior, stand_in = f"the prior for the {trial.quantity}", trial.shown_as_given(assumed)
        if np.allclose(centres, assumed):
            return (
                f"{prior} is centred on {stand_in}, which takes the benchmark's place in the "
                "model: it is an assumption, not a benchmark"
            )
        shown = listed(dict.fromkeys(map(trial.shown, centres)))
        return (
            f"the prior means as set centre {prior} on {shown}. Wherever the model still needs a "
            f"benchmark, {stand_in} takes its place: it is an assumption, not a benchmark"
        )

    def computation_text(self, settings: Settings, engine: str, cohorts: int) -> str:
        if not self.uses_nuts(engine):
            return "The hierarchical model was fitted by numerical integration."
        return (
            "The hierarchical model was fitted by the No-U-Turn sampler (NUTS; Hoffman and Gelman "
            f"2014), in {settings.chains} chains of {settings.nuts_iterations:,} iterations, the "
            f"first {settings.nuts_warmup:,} of each being warm-up."
        )

    def parameters_text(self) -> str:
        return f"μ is the mean {self.model.mu_text}, and σ is its between-cohort SD."

    def references(self, settings: Settings) -> list[str]:
        return [self.model.reference]


def _all_together(batch: Batch) -> Groups:
    return Groups.from_labels(np.zeros_like(batch.patients))

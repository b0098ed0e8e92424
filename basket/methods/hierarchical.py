"""One hierarchical model on all cohorts. The methods that cluster fit the same in each cluster."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from basket.common.arrays import Array, taken
from basket.common.progress import Progress, no_progress, part_of
from basket.methods.fits import BatchFit, GroupParameters, TrialFit
from basket.methods.group_models import GroupModel
from basket.methods.method import Method, OtherPrior, Preparation, batch_of
from basket.methods.sampling import step_two
from basket.models.batch import Batch
from basket.models.clustering.partitions import Groups
from basket.models.quadrature import cost
from basket.models.quadrature.integration import integrate
from basket.models.rates import Detail, Rates
from basket.settings import Settings, of_topics
from basket.trial import Trial

QUADRATURE_ERROR = 2e-4

# Kept NUTS draws times cohorts. Beyond this the draws alone would take gigabytes.
MAX_DRAWN_VALUES = 20_000_000


@dataclass(frozen=True)
class Hierarchical(Method):
    model: GroupModel

    averages_over_clusters: ClassVar[bool] = False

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
        self, trial: Trial, engine: str, settings: Settings, progress: Progress
    ) -> TrialFit:
        batch = batch_of(trial, settings)
        groups = _all_together(batch)
        handover = 0.3 if self.uses_nuts(engine) else 1
        rates = self.integrate(batch, groups, settings, Detail.FULL, part_of(progress, 0, handover))
        fit = TrialFit(taken(rates, 0))
        return self.finish(fit, trial, groups, engine, settings, part_of(progress, handover, 1))

    def integrate(
        self, batch: Batch, groups: Groups, settings: Settings, detail: Detail, progress: Progress
    ) -> Rates:
        priors = self.model.priors(settings)
        return integrate(batch, groups, priors, settings.level, detail, progress)

    def finish(
        self,
        fit: TrialFit,
        trial: Trial,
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
        exchangeable = found.prob_exchangeable if self.model.lets_cohorts_stand_alone else None
        return replace(
            fit,
            groups=tuple(parameters),
            prob_exchangeable=exchangeable,
            numerical_error=QUADRATURE_ERROR,
        )

    def uses_nuts(self, engine: str) -> bool:
        return engine == "mcmc"

    def samplers(self, cohorts: int, engine: str, settings: Settings) -> list[Preparation]:
        if not self.uses_nuts(engine):
            return []
        from basket.models.nuts.sampler import prepare  # Loads JAX.

        return [functools.partial(prepare, cohorts, self.model.priors(settings), settings)]

    def settings_read(self, settings: Settings, engine: str, cohorts: int) -> list[str]:
        sampling = of_topics("nuts", "sampling") if self.uses_nuts(engine) else []
        return of_topics(self.model.topic) + sampling

    def other_priors(self, trial: Trial, settings: Settings) -> Iterator[OtherPrior]:
        return self.model.other_priors(settings)

    def seconds_per_trial(self, patients: Array, settings: Settings) -> float:
        priors, averaged = self.model.priors(settings), self.averages_over_clusters
        return super().seconds_per_trial(patients, settings) + cost.seconds_per_trial(
            patients, priors, averaged
        )

    def seconds_for_trial(self, trial: Trial, engine: str, settings: Settings) -> float:
        priors = self.model.priors(settings)
        seconds = cost.seconds_for_trial(Batch.of(trial), priors, averaged=False)
        if self.uses_nuts(engine):
            seconds += step_two.seconds_to_sample(len(trial), settings)
        return seconds

    def refusal(self, cohorts: int, engine: str, settings: Settings) -> str | None:
        drawn = settings.chains * settings.nuts_iterations * cohorts
        if not self.uses_nuts(engine) or drawn <= MAX_DRAWN_VALUES:
            return None
        return (
            f"Chains × NUTS iterations × cohorts is {drawn:,}, and the limit is "
            f"{MAX_DRAWN_VALUES:,}. Lower the iterations, or use the exact engine."
        )

    def model_text(self, settings: Settings) -> str:
        return f"All cohorts are fitted together by {self.model.text(settings)}"

    def computation_text(self, settings: Settings, engine: str, cohorts: int) -> str:
        if not self.uses_nuts(engine):
            return "The posteriors of the response rates were integrated numerically."
        return (
            f"Response rates were drawn by NUTS (Hoffman and Gelman 2014), in {settings.chains} "
            f"chains of {settings.nuts_iterations:,} iterations, the first "
            f"{settings.nuts_warmup:,} of each being warm-up."
        )

    def parameters_text(self) -> str:
        return f"μ is the mean {self.model.mu_text}, and σ its spread between cohorts."

    def references(self, settings: Settings) -> list[str]:
        return [self.model.reference]


def _all_together(batch: Batch) -> Groups:
    return Groups.from_labels(np.zeros_like(batch.responders))

"""The two extremes, each with a Beta posterior: no borrowing, and complete pooling."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.core.progress import Progress, no_progress
from basket.core.settings import Settings, of_topics
from basket.core.trial import Trial
from basket.inference.batch import Batch
from basket.inference.beta.conjugate import beta_rates
from basket.inference.rates import Detail
from basket.methods.fits import BatchFit
from basket.methods.method import Method, OtherPrior


def beta_text(settings: Settings) -> str:
    return f"Beta({settings.alpha:g}, {settings.beta:g})"


def other_beta_priors(trial: Trial) -> Iterator[OtherPrior]:
    centre = float(np.clip(np.mean(trial.benchmarks), 0.01, 0.99).round(2))
    for alpha, beta in ((0.5, 0.5), (1, 1), (2, 2), (1, 4), (centre, round(1 - centre, 2))):
        yield f"α = {alpha}, β = {beta}", {"alpha": alpha, "beta": beta}


@dataclass(frozen=True)
class Conjugate(Method):
    """Each cohort's rate is Beta(a, b)."""

    @abstractmethod
    def posterior(self, batch: Batch, settings: Settings) -> tuple[Array, Array]:
        """The posterior's parameters a and b, by trial and cohort."""

    def fit(
        self,
        batch: Batch,
        settings: Settings,
        detail: Detail,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> BatchFit:
        a, b = self.posterior(batch, settings)
        return BatchFit(beta_rates(a, b, batch, settings.level, detail))

    def draw(
        self,
        batch: Batch,
        labels: Array | None,
        settings: Settings,
        count: int,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> Array:
        a, b = self.posterior(batch, settings)
        return rng.beta(a, b, (count, batch.cohorts))

    def settings_read(self, settings: Settings, engine: str, cohorts: int) -> list[str]:
        return of_topics("beta")

    def other_priors(self, trial: Trial, settings: Settings) -> Iterator[OtherPrior]:
        return other_beta_priors(trial)


class Stratified(Conjugate):
    borrows = False
    has_joint_posterior = True

    def posterior(self, batch: Batch, settings: Settings) -> tuple[Array, Array]:
        r, n = batch.responders, batch.patients
        return settings.alpha + r, settings.beta + n - r

    def model_text(self, settings: Settings) -> str:
        return f"Each cohort's rate, by itself, has a {beta_text(settings)} prior."


class Pooled(Conjugate):
    tells_cohorts_apart = False
    has_joint_posterior = True

    def posterior(self, batch: Batch, settings: Settings) -> tuple[Array, Array]:
        r = batch.responders.sum(axis=1, keepdims=True).repeat(batch.cohorts, axis=1)
        n = batch.patients.sum(axis=1, keepdims=True).repeat(batch.cohorts, axis=1)
        return settings.alpha + r, settings.beta + n - r

    def draw(
        self,
        batch: Batch,
        labels: Array | None,
        settings: Settings,
        count: int,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> Array:
        a, b = self.posterior(batch, settings)
        return rng.beta(a[0, 0], b[0, 0], (count, 1)).repeat(batch.cohorts, axis=1)

    def model_text(self, settings: Settings) -> str:
        return f"One rate, common to all cohorts, has a {beta_text(settings)} prior."

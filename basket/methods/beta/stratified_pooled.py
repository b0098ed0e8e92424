"""The two extremes, each with a Beta posterior: no borrowing, and complete pooling."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from basket.core.arrays import Array
from basket.core.progress import Progress, no_progress
from basket.core.settings import Settings, of_topics
from basket.endpoints.priors import OtherPrior
from basket.endpoints.response.priors import beta_text, other_beta_priors
from basket.endpoints.trial_data import TrialData
from basket.inference.batch import Batch
from basket.inference.beta.conjugate import beta_rates
from basket.inference.rates import Detail
from basket.methods.beta.beta_method import BetaMethod
from basket.methods.fits import BatchFit, TrialFit


@dataclass(frozen=True)
class Conjugate(BetaMethod):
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

    def other_priors(self, trial: TrialData, settings: Settings) -> Iterator[OtherPrior]:
        return other_beta_priors(trial.benchmarks)


class Stratified(Conjugate):
    borrows = False
    has_joint_posterior = True

    def posterior(self, batch: Batch, settings: Settings) -> tuple[Array, Array]:
        r, n = batch.counts.responders, batch.patients
        return settings.alpha + r, settings.beta + n - r

    def model_text(self, settings: Settings, response_name: str = "ORR") -> str:
        return f"Each cohort's {response_name} has an independent {beta_text(settings)} prior."


class Pooled(Conjugate):
    tells_cohorts_apart = False
    has_joint_posterior = True

    def posterior(self, batch: Batch, settings: Settings) -> tuple[Array, Array]:
        r = batch.counts.responders.sum(axis=1, keepdims=True).repeat(batch.cohorts, axis=1)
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

    def draw_new_cohort(
        self,
        batch: Batch,
        fit: TrialFit,
        others: pd.DataFrame,
        settings: Settings,
        rng: np.random.Generator,
        progress: Progress,
    ) -> Array:
        return others.iloc[:, -1].to_numpy()

    def model_text(self, settings: Settings, response_name: str = "ORR") -> str:
        return f"All cohorts share one {response_name}, with a {beta_text(settings)} prior."

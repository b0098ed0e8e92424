"""Fujikawa's method and the power prior: each cohort adds a share of the others' counts."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from basket.core.arrays import Array
from basket.core.progress import Progress, no_progress
from basket.core.settings import Settings, of_topics
from basket.endpoints.priors import OtherPrior
from basket.endpoints.response.priors import beta_text, other_beta_priors
from basket.endpoints.trial_data import TrialData
from basket.inference.batch import Batch
from basket.inference.beta.borrowing_weights import fujikawa_weights, power_prior_weights
from basket.inference.beta.conjugate import beta_rates
from basket.inference.beta.deduplication import fit_distinct_trials
from basket.inference.rates import Detail, Rates
from basket.methods import cost
from basket.methods.beta.stratified_pooled import Conjugate
from basket.methods.cost import Cost, Workload
from basket.methods.fits import BatchFit, Borrowing, TrialFit

FUJIKAWA = (
    "Fujikawa, Teramukai, Yokota and Daimon (2020). A Bayesian basket trial design that borrows "
    "information across strata based on the similarity between the posterior distributions of the "
    "response probability. Biometrical Journal 62, 330–338."
)
BAUMANN = (
    "Baumann, Sauer and Kieser (2024). A basket trial design based on power priors. "
    "arXiv:2309.06988."
)
WEIGHTS_AT_ONCE = 250_000


class Weighted(Conjugate):
    empty_cohort_note: ClassVar[str]

    @abstractmethod
    def weights(self, batch: Batch, settings: Settings) -> Array:
        """The share w_ij of cohort j's counts that cohort i takes, by trial, i and j."""

    def fit(
        self,
        batch: Batch,
        settings: Settings,
        detail: Detail,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> BatchFit:
        def rates(part: Batch, stage: Progress) -> Rates:
            stage(0, "Weighing the cohorts")
            return beta_rates(*self.posterior(part, settings), part, settings.level, detail)

        at_once = WEIGHTS_AT_ONCE // batch.cohorts**2
        return BatchFit(fit_distinct_trials(batch, rates, at_once, progress))

    def fit_trial(
        self, trial: TrialData, engine: str, settings: Settings, progress: Progress
    ) -> TrialFit:
        fit = super().fit_trial(trial, engine, settings, progress)
        [weights] = self.weights(trial.batch(), settings).tolist()
        meaning = (
            "The share of the column's patients that the cohort in the row counts as its own: 0 "
            "borrows nothing, and 1 pools them."
        )
        borrowing = Borrowing(tuple(map(tuple, weights)), "Weight", meaning)
        if self.borrows_among(2, settings):
            fit = replace(fit, notes=(*fit.notes, self.empty_cohort_note))
        return replace(fit, borrowing=borrowing)


class Fujikawa(Weighted):
    empty_cohort_note = (
        "Under Fujikawa's method a new tumour type, like any cohort with no patients, gets a "
        "weighted pool of the others. Its interval leaves out how much tumour types differ, and "
        "can be far too narrow. Predict with Berry's model or EXNEX instead."
    )

    def weights(self, batch: Batch, settings: Settings) -> Array:
        return fujikawa_weights(batch, settings)

    def posterior(self, batch: Batch, settings: Settings) -> tuple[Array, Array]:
        weights, r, n = self.weights(batch, settings), batch.counts.responders, batch.patients
        return np.matvec(weights, settings.alpha + r), np.matvec(weights, settings.beta + (n - r))

    def settings_read(self, settings: Settings, engine: str, cohorts: int) -> list[str]:
        return of_topics("beta", "fujikawa")

    def borrows_among(self, cohorts: int, settings: Settings) -> bool:
        return cohorts > 1 and settings.fujikawa_tau < 1

    def other_priors(self, trial: TrialData, settings: Settings) -> Iterator[OtherPrior]:
        for epsilon in (1, 2, 4):
            yield f"ε = {epsilon}", {"fujikawa_epsilon": epsilon}
        for tau in (0, 0.25, 0.5):
            yield f"τ = {tau}", {"fujikawa_tau": tau}
        yield from other_beta_priors(trial.benchmarks)

    def cost(self, load: Workload, settings: Settings) -> Cost:
        return cost.weighted_counts(load, 3e-6, per_pair=1e-7 * float(load.patients.max()) ** 0.5)

    def model_text(self, settings: Settings, response_name: str = "ORR") -> str:
        logarithms = "natural" if settings.fujikawa_log_base == "e" else "base-2"
        return (
            f"Each cohort's {response_name} is first estimated independently, with a "
            f"{beta_text(settings)} prior. Its final posterior is the Beta distribution whose "
            "parameters are the weighted sums of those of all cohorts, so the prior is shared too "
            "(Fujikawa and others, 2020). A "
            f"cohort's own weight is 1. Another's is (1 − JSD)^{settings.fujikawa_epsilon:g} if "
            f"that exceeds {settings.fujikawa_tau:g}, and otherwise 0, where JSD is the "
            f"Jensen–Shannon divergence of their own posteriors, in {logarithms} logarithms."
        )

    def computation_text(self, settings: Settings, engine: str, cohorts: int) -> str:
        return (
            "The divergences were integrated numerically over the log odds. Given the weights, "
            "the posteriors have a closed form."
        )

    def references(self, settings: Settings) -> list[str]:
        return [FUJIKAWA]


class PowerPrior(Weighted):
    empty_cohort_note = (
        "The power prior borrows by comparing observed rates. A cohort with no patients has none, "
        "so it gets the Beta prior alone, and no other tumour type's rate is predicted."
    )

    def weights(self, batch: Batch, settings: Settings) -> Array:
        return power_prior_weights(batch, settings)

    def posterior(self, batch: Batch, settings: Settings) -> tuple[Array, Array]:
        weights, r, n = self.weights(batch, settings), batch.counts.responders, batch.patients
        return settings.alpha + np.matvec(weights, r), settings.beta + np.matvec(weights, n - r)

    def settings_read(self, settings: Settings, engine: str, cohorts: int) -> list[str]:
        return of_topics("beta", "power")

    def predicts_new_cohort(self, settings: Settings) -> bool:
        return False

    def other_priors(self, trial: TrialData, settings: Settings) -> Iterator[OtherPrior]:
        for a, b in ((0, 1), (1, 1), (2, 1), (2, 2), (4, 4)):
            yield f"a = {a}, b = {b}", {"power_a": a, "power_b": b}
        yield from other_beta_priors(trial.benchmarks)

    def cost(self, load: Workload, settings: Settings) -> Cost:
        return cost.weighted_counts(load, 4e-6, per_pair=3e-8)

    def model_text(self, settings: Settings, response_name: str = "ORR") -> str:
        return (
            f"Each cohort's {response_name} has a {beta_text(settings)} prior, which is updated "
            "with its own counts and a weighted share of every other cohort's: the calibrated "
            "power prior (Baumann, Sauer and Kieser, 2024). The weight is "
            "1 / (1 + exp(a + b ln S)), with "
            f"a = {settings.power_a:g} and b = {settings.power_b:g}, where S is the difference "
            "between the two observed rates times the fourth root of the larger cohort's size. A "
            "cohort with no patients neither borrows nor lends."
        )

    def references(self, settings: Settings) -> list[str]:
        return [BAUMANN]

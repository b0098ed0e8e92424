"""MEM and BMA: a cohort's rate is a mixture, over the subsets that it may be pooled with."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from basket.core.arrays import Array, taken
from basket.core.progress import Progress, no_progress
from basket.core.settings import Settings, of_topics
from basket.endpoints.priors import OtherPrior
from basket.endpoints.response.priors import beta_text, other_beta_priors
from basket.endpoints.trial_data import TrialData
from basket.inference.batch import Batch
from basket.inference.beta import model_averaging, multisource
from basket.inference.beta.deduplication import fit_distinct_trials
from basket.inference.beta.mixtures import Mixtures, mixture_rates, own_subsets
from basket.inference.partitions.exact.posterior import MAX_EXACT_COHORTS
from basket.inference.partitions.exact.subsets import members_of
from basket.inference.rates import Detail, Rates
from basket.methods import cost
from basket.methods.beta.beta_method import BetaMethod
from basket.methods.cost import Cost, Workload
from basket.methods.fits import BatchFit, Borrowing, TrialFit
from basket.methods.method import batch_of

HOBBS = (
    "Hobbs and Landin (2018). Bayesian basket trial design with exchangeability monitoring. "
    "Statistics in Medicine 37, 3557–3572."
)
PSIODA = (
    "Psioda, Xu, Jiang, Ke, Yang and Ibrahim (2021). Bayesian adaptive basket trial design using "
    "model averaging. Biostatistics 22, 19–34."
)
TERMS_AT_ONCE = 400_000


class SubsetMixture(BetaMethod):
    max_cohorts: ClassVar[int]
    summed_over: ClassVar[str]
    borrowing_title: ClassVar[str]
    borrowing_meaning: ClassVar[str]

    @abstractmethod
    def prob_pooled(self, batch: Batch, settings: Settings, progress: Progress) -> Array:
        """P(the cohort pools just this subset), by trial, cohort and each of its `own_subsets`."""

    @abstractmethod
    def prob_joined(self, batch: Batch, settings: Settings) -> Array:
        """The same for one more cohort that has no patients, by trial and subset."""

    def mixtures(self, batch: Batch, settings: Settings, progress: Progress) -> Mixtures:
        weight = self.prob_pooled(batch, settings, progress)
        return Mixtures.of_subsets(batch, own_subsets(batch.cohorts), weight, settings)

    def fit(
        self,
        batch: Batch,
        settings: Settings,
        detail: Detail,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> BatchFit:
        def rates(part: Batch, stage: Progress) -> Rates:
            mixtures = self.mixtures(part, settings, stage)
            return mixture_rates(mixtures, part.bounds, settings.level, detail)

        at_once = TERMS_AT_ONCE // own_subsets(batch.cohorts).size
        return BatchFit(fit_distinct_trials(batch, rates, at_once, progress))

    def fit_trial(
        self, trial: TrialData, engine: str, settings: Settings, progress: Progress
    ) -> TrialFit:
        batch = batch_of(trial, settings)
        mixtures = self.mixtures(batch, settings, progress)
        rates = mixture_rates(mixtures, batch.bounds, settings.level, Detail.FULL)
        holds = members_of(batch.cohorts)[own_subsets(batch.cohorts)]
        together = np.minimum(np.einsum("it,itj->ij", mixtures.weight[0], holds), 1)
        np.fill_diagonal(together, 1)
        weights = tuple(map(tuple, together.tolist()))
        return TrialFit(
            taken(rates, 0),
            borrowing=Borrowing(weights, self.borrowing_title, self.borrowing_meaning),
            notes=(f"The posterior is a sum over {self.summed_over}, so no MCMC was needed.",),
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
        return self.mixtures(batch, settings, progress).draw(count, rng)

    def new_cohort(
        self, batch: Batch, fit: TrialFit, settings: Settings, progress: Progress
    ) -> Rates:
        """From the other cohorts alone, so that it does not count towards the limit on them."""
        others = Batch(batch.data[:, :-1], batch.benchmark[:-1])
        weight = self.prob_joined(others, settings)[:, None]
        every_subset = np.arange(2**others.cohorts)[None]
        mixtures = Mixtures.of_subsets(others, every_subset, weight, settings)
        rates = mixture_rates(mixtures, batch.bounds[-1:], settings.level, Detail.INTERVAL)
        return taken(rates, (0, 0))

    def refusal(self, cohorts: int, engine: str, settings: Settings) -> str | None:
        if cohorts <= self.max_cohorts:
            return None
        return (
            f"{self.label} sums over {self.summed_over}, which is not feasible above "
            f"{self.max_cohorts} cohorts, and there are {cohorts}. Use MFM averaged, EXNEX, "
            "Fujikawa or the power prior, which take any number."
        )

    def computation_text(self, settings: Settings, engine: str, cohorts: int) -> str:
        return (
            "Each posterior is a mixture of Beta distributions, whose weights were summed exactly "
            f"over {self.summed_over}."
        )


class Multisource(SubsetMixture):
    max_cohorts = multisource.MAX_COHORTS
    summed_over = "every way to link the cohorts in pairs"
    borrowing_title = "P(exchangeable)"
    borrowing_meaning = (
        "The posterior probability that two cohorts are linked, so that each pools the other's "
        "patients with its own."
    )

    def prob_pooled(self, batch: Batch, settings: Settings, progress: Progress) -> Array:
        by_subset = multisource.prob_pooled(batch, settings, progress)
        return np.take_along_axis(by_subset, own_subsets(batch.cohorts)[None], axis=2)

    def prob_joined(self, batch: Batch, settings: Settings) -> Array:
        return multisource.prob_joined(batch, settings)

    def fit_trial(
        self, trial: TrialData, engine: str, settings: Settings, progress: Progress
    ) -> TrialFit:
        fit = super().fit_trial(trial, engine, settings, progress)
        if not self.predicts_new_cohort(settings):
            return fit
        note = (
            "MEM counts each cohort's data once for every cohort when it weighs the links, so it "
            "borrows heavily. Its credible intervals, above all for a new tumour type, can be too "
            "narrow. Compare them with those of Berry's model or EXNEX."
        )
        return replace(fit, notes=(*fit.notes, note))

    def settings_read(self, settings: Settings, engine: str, cohorts: int) -> list[str]:
        return of_topics("beta", "mem")

    def borrows_among(self, cohorts: int, settings: Settings) -> bool:
        return cohorts > 1 and settings.mem_inclusion > 0

    def other_priors(self, trial: TrialData, settings: Settings) -> Iterator[OtherPrior]:
        for inclusion in (0.1, 0.25, 0.5, 0.75):
            yield f"Inclusion {inclusion}", {"mem_inclusion": inclusion}
        yield from other_beta_priors(trial.benchmarks)

    def cost(self, load: Workload, settings: Settings) -> Cost:
        return cost.beta_mixture(load, weights=2e-8 * 2 ** (load.cohorts**2 // 4))

    def model_text(self, settings: Settings, response_name: str = "ORR") -> str:
        return (
            "In the multisource exchangeability model (Hobbs and Landin, 2018), each pair of "
            f"cohorts is linked with prior probability {settings.mem_inclusion:g}. A cohort's "
            f"{response_name} has a {beta_text(settings)} prior, which is updated with its own "
            "counts and those of every cohort linked to it. Each posterior is averaged over the "
            "links."
        )

    def references(self, settings: Settings) -> list[str]:
        return [HOBBS]


class ModelAveraging(SubsetMixture):
    has_joint_posterior = True
    max_cohorts = MAX_EXACT_COHORTS
    summed_over = "every partition of the cohorts"
    borrowing_title = "P(same rate)"
    borrowing_meaning = "The posterior probability that two cohorts share one response rate."

    def prob_pooled(self, batch: Batch, settings: Settings, progress: Progress) -> Array:
        progress(0, "Averaging over partitions")
        return model_averaging.prob_cluster(batch, settings).take(
            own_subsets(batch.cohorts), axis=1
        )

    def prob_joined(self, batch: Batch, settings: Settings) -> Array:
        return model_averaging.prob_joined(batch, settings)

    def draw(
        self,
        batch: Batch,
        labels: Array | None,
        settings: Settings,
        count: int,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> Array:
        return model_averaging.joint_draws(batch, settings, count, rng)

    def settings_read(self, settings: Settings, engine: str, cohorts: int) -> list[str]:
        return of_topics("beta", "bma")

    def other_priors(self, trial: TrialData, settings: Settings) -> Iterator[OtherPrior]:
        for exponent in (0, 1, 2, 4):
            yield f"c = {exponent}", {"bma_exponent": exponent}
        yield from other_beta_priors(trial.benchmarks)

    def cost(self, load: Workload, settings: Settings) -> Cost:
        return cost.beta_mixture(load, weights=6e-9 * 3**load.cohorts)

    def model_text(self, settings: Settings, response_name: str = "ORR") -> str:
        return (
            "Every partition of the cohorts is a model, in which the cohorts of a cluster share "
            f"one {response_name}, with a {beta_text(settings)} prior. A partition into D clusters "
            "has a prior probability proportional to exp(cD), with c = "
            f"{settings.bma_exponent:g}. Each cohort's posterior is averaged over the models "
            "(Psioda and others, 2021)."
        )

    def references(self, settings: Settings) -> list[str]:
        return [PSIODA]

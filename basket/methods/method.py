"""What every method answers. Other code asks these questions, and never which method it has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from basket.core.arrays import Array, taken
from basket.core.progress import Progress, no_progress, part_of
from basket.core.settings import Settings
from basket.endpoints.endpoint import Endpoint
from basket.endpoints.priors import OtherPrior
from basket.endpoints.response.endpoint import RESPONSE
from basket.endpoints.trial_data import TrialData
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import SigmaPrior
from basket.inference.rates import Detail, Rates
from basket.methods.cost import Cost, Workload, closed_form
from basket.methods.fits import BatchFit, Hierarchies, PriorFit, TrialFit

DEFAULT_ENGINE = "mcmc"
ENGINES = {"mcmc": "MCMC", "exact": "Exact"}

# Beyond this linear predictor a rate rounds to 1.
FURTHEST_ETA = 30
_FIRST_POINTS = np.linspace(-FURTHEST_ETA, FURTHEST_ETA, 121)
_EQUAL_STEPS = np.linspace(0, 1, 251)
_REFINEMENTS = 2

Preparation = Callable[[Progress], object]


def batch_of(trial: TrialData, settings: Settings, copies: int = 1) -> Batch:
    """The trial with its target, if there is one, as the cutoff."""
    cutoffs = () if settings.target is None else (np.broadcast_to(settings.target, len(trial)),)
    return replace(trial.batch(copies), cutoffs=cutoffs)


@dataclass(frozen=True)
class Method(ABC):
    """A new method needs `fit` and `model_text`. The other answers suit a closed form."""

    name: str
    label: str
    summary: str
    endpoint: Endpoint = field(default=RESPONSE, kw_only=True)

    clusters: ClassVar[bool] = False
    """Whether its results hold a partition of the cohorts."""
    rests_on_one_partition: ClassVar[bool] = False
    tells_cohorts_apart: ClassVar[bool] = True
    borrows: ClassVar[bool] = True
    """Whether a cohort's posterior depends on the other cohorts' data."""
    has_joint_posterior: ClassVar[bool] = False
    """Whether `draw` gives the cohorts' rates together, or only each by itself."""

    # Fitting

    @abstractmethod
    def fit(
        self,
        batch: Batch,
        settings: Settings,
        detail: Detail,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> BatchFit:
        """Many trials at once, by the exact engine. Simulation runs on this."""

    def for_simulation(self) -> "Method":
        """The form that fits simulated trials. It may approximate where an analysis does not."""
        return self

    def fit_trial(
        self, trial: TrialData, engine: str, settings: Settings, progress: Progress
    ) -> TrialFit:
        """One trial in full, with the checks of whatever was sampled."""
        rng = np.random.default_rng(settings.seed)
        found = self.fit(batch_of(trial, settings), settings, Detail.FULL, rng, progress)
        note = "The posterior has a closed form, so no MCMC was needed."
        return TrialFit(taken(found.rates, 0), notes=(note,))

    def fit_priors(
        self, trial: TrialData, priors: Sequence[Settings], progress: Progress
    ) -> Iterator[PriorFit]:
        """One trial under each of several priors, by the exact engine."""
        for number, settings in enumerate(priors):
            stage = part_of(progress, number / len(priors), (number + 1) / len(priors))
            rng = np.random.default_rng(settings.seed)
            found = self.fit(batch_of(trial, settings), settings, Detail.DECISION, rng, stage)
            yield PriorFit(taken(found.rates, 0))

    def samplers(self, trial: TrialData, engine: str, settings: Settings) -> list[Preparation]:
        """What `fit_trial` would compile as it goes. It can be done beforehand, all at once."""
        return []

    def draw(
        self,
        batch: Batch,
        labels: Array | None,
        settings: Settings,
        count: int,
        rng: np.random.Generator,
        progress: Progress = no_progress,
    ) -> Array:
        """Independent posterior draws of one trial's rates, by draw and cohort.

        `labels` are the clusters that the result rests on, if it rests on any.
        """
        shape = self.fit(batch, settings, Detail.FULL, rng, progress).rates.shape
        assert shape is not None
        below, edges = (
            np.pad(shape.bins[0], [(0, 0), (1, 0)]).cumsum(axis=1),
            batch.data.link.bin_edges,
        )
        return np.column_stack([np.interp(rng.random(count), each, edges) for each in below])

    def draw_with_parameters(
        self,
        batch: Batch,
        labels: Array | None,
        settings: Settings,
        count: int,
        rng: np.random.Generator,
        progress: Progress,
    ) -> tuple[Array, dict[str, Array]]:
        """The same, and by name the draws of mu and sigma that go with them."""
        return self.draw(batch, labels, settings, count, rng, progress), {}

    def new_cohort(
        self, batch: Batch, fit: TrialFit, settings: Settings, progress: Progress
    ) -> Rates:
        """The rate in one trial's last cohort, which has no patients. `fit` is of the others."""
        rng = np.random.default_rng(settings.seed)
        return taken(self.fit(batch, settings, Detail.INTERVAL, rng, progress).rates, (0, -1))

    def draw_new_cohort(
        self,
        batch: Batch,
        fit: TrialFit,
        others: pd.DataFrame,
        settings: Settings,
        rng: np.random.Generator,
        progress: Progress,
    ) -> Array:
        """That rate for each row of the other cohorts' draws. Here it is independent of them."""
        link = batch.data.link

        def distribution_function(eta: Array) -> Array:
            cutoffs = tuple(np.full(batch.cohorts, each) for each in link.inverse(eta))
            new = self.new_cohort(replace(batch, cutoffs=cutoffs), fit, settings, no_progress)
            return np.maximum.accumulate(1 - new.prob_above_cutoffs)

        # The distribution function is inverted. A mixture can have narrow peaks anywhere, so each
        # round adds points at equal steps of probability.
        eta = _FIRST_POINTS
        for done in range(_REFINEMENTS):
            progress(done / _REFINEMENTS, "Drawing a new tumour type")
            eta = np.union1d(eta, np.interp(_EQUAL_STEPS, distribution_function(eta), eta))
        return link.inverse(np.interp(rng.random(len(others)), distribution_function(eta), eta))

    def hierarchies(
        self, batch: Batch, fit: TrialFit, settings: Settings, progress: Progress
    ) -> Hierarchies:
        return Hierarchies()

    # Settings

    def settings_read(self, settings: Settings, engine: str, cohorts: int) -> list[str]:
        """The names of the settings that shape its posterior."""
        return []

    def borrows_among(self, cohorts: int, settings: Settings) -> bool:
        """Whether it borrows in this case. Some settings turn a method's borrowing off."""
        return self.borrows and cohorts > 1

    def predicts_new_cohort(self, settings: Settings) -> bool:
        """Whether a cohort with no patients learns from the others, or has only its prior."""
        return self.borrows_among(2, settings)

    def other_priors(self, trial: TrialData, settings: Settings) -> Iterator[OtherPrior]:
        """Reasonable priors for a sensitivity analysis."""
        yield from ()

    def sigma_priors(self, settings: Settings) -> list[SigmaPrior]:
        """The prior on the spread of each exchangeable component that it has."""
        return []

    # Cost and limits

    def cost(self, load: Workload, settings: Settings) -> Cost:
        return closed_form(load)

    def refusal(self, cohorts: int, engine: str, settings: Settings) -> str | None:
        """Why it cannot fit such a trial, and what to do instead."""
        return None

    # Wording

    @abstractmethod
    def model_text(self, settings: Settings, response_name: str = "ORR") -> str:
        """The model and its priors, for a report or a protocol."""

    def prior_centre_text(self, trial: TrialData, settings: Settings) -> str:
        """What centres the prior of a trial with no benchmark. It follows "Under this method,"."""
        return "the prior needs no benchmark"

    def computation_text(self, settings: Settings, engine: str, cohorts: int) -> str:
        return "The posterior distributions have a closed form."

    def parameters_text(self) -> str:
        """What the parameters in `TrialFit.groups` mean."""
        return ""

    def approximation_text(self, settings: Settings, cohorts: int) -> str | None:
        """How `fit` falls short of exact, if it does."""
        return None

    def references(self, settings: Settings) -> list[str]:
        return []

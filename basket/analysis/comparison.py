"""Would another reasonable model or prior decide differently?"""

from dataclasses import dataclass, replace

import pandas as pd

from basket.analysis.results import Analysis
from basket.analysis.run import analyze
from basket.common.progress import Progress, no_progress, shares_of
from basket.decisions import is_go
from basket.methods.fits import PriorFit
from basket.methods.method import Method
from basket.methods.table import DEFAULT_METHOD, METHODS, method_named
from basket.settings import Settings
from basket.trial import Trial


@dataclass(frozen=True)
class Variant:
    """The result when one prior is changed and the others are kept."""

    label: str
    settings: Settings
    mean: tuple[float, ...]
    prob_above: tuple[float, ...]
    go: tuple[bool, ...]
    clusters: int | None
    """The number of clusters in Dahl's partition."""
    mean_clusters: float | None
    """The posterior mean of K."""
    converged: bool


@dataclass(frozen=True)
class Comparison:
    """Every method on one trial, and one method under other priors, all by the exact engine."""

    method: str
    analyses: dict[str, Analysis]
    variants: tuple[Variant, ...]
    """The first has the settings as given."""

    @property
    def main(self) -> Analysis:
        return self.analyses[self.method]

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each method and cohort, with what the cohort borrowed.

        `shrinkage` is the posterior mean less the observed rate. `effective_size` is a + b of
        the Beta(a, b) distribution with the posterior's mean and variance.
        """
        frames = {name: analysis.summary for name, analysis in self.analyses.items()}
        table = pd.concat(frames, names=["method"]).reset_index(level=0).reset_index(drop=True)
        mean = table["mean"]
        return table.assign(
            shrinkage=mean - table.responders / table.patients.where(table.patients > 0),
            effective_size=mean * (1 - mean) / table.sd**2 - 1,
        )

    @property
    def sensitivity(self) -> pd.DataFrame:
        """A row for each prior and cohort."""
        names = ("mean", "prob_above", "go", "clusters", "mean_clusters")
        frames = [
            pd.DataFrame(
                {"prior": variant.label, "cohort": self.main.trial.cohorts}
                | {name: getattr(variant, name) for name in names}
            )
            for variant in self.variants
        ]
        return pd.concat(frames, ignore_index=True)


def compare(
    trial: Trial,
    method: str = DEFAULT_METHOD,
    settings: Settings | None = None,
    *,
    progress: Progress = no_progress,
) -> Comparison:
    """Fit every method, and refit `method` under each alternative prior."""
    chosen, settings = method_named(method), settings or Settings()
    if not isinstance(trial, Trial):
        raise TypeError("compare needs a Trial. Make one with basket.read_trial.")
    *stages, last = shares_of(progress, _costs(trial, chosen, settings))
    analyses = {
        name: analyze(trial, name, "exact", settings, progress=stage)
        for name, stage in zip(METHODS, stages, strict=True)
    }
    priors = _priors(trial, chosen, settings)
    fits = chosen.fit_priors(trial, list(priors.values()), last)
    variants = [
        _variant(label, priors[label], fit) for label, fit in zip(priors, fits, strict=True)
    ]
    return Comparison(method, analyses, tuple(variants))


def seconds_to_compare(trial: Trial, method: str, settings: Settings) -> float:
    return sum(_costs(trial, METHODS[method], settings))


def _costs(trial: Trial, chosen: Method, settings: Settings) -> list[float]:
    """Seconds for each method, and last for the other priors."""
    costs = [method.seconds_for_trial(trial, "exact", settings) for method in METHODS.values()]
    priors = list(_priors(trial, chosen, settings).values())
    return [*costs, chosen.seconds_for_priors(trial, priors)]


def _priors(trial: Trial, method: Method, settings: Settings) -> dict[str, Settings]:
    priors = {"As set": settings}
    for label, changes in method.other_priors(trial, settings):
        changed = replace(settings, **changes)
        if changed not in priors.values():
            priors[label] = changed
    return priors


def _variant(label: str, settings: Settings, fit: PriorFit) -> Variant:
    return Variant(
        label,
        settings,
        tuple(fit.rates.mean.tolist()),
        tuple(fit.rates.prob_above.tolist()),
        tuple(is_go(fit.rates.prob_above, settings.threshold).tolist()),
        fit.clusters,
        fit.mean_clusters,
        fit.converged,
    )

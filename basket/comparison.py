"""Would another reasonable model or prior decide differently?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from basket.analysis import analyze
from basket.analysis.cautions import convergence_warnings
from basket.analysis.step_one import cluster
from basket.arrays import Progress, no_progress, part_of
from basket.batch import Batch, fit_rates, groups_of
from basket.methods import DEFAULT_METHOD, METHODS, Method, method_named
from basket.rates.summary import Detail, Rates, is_go
from basket.results import Analysis
from basket.settings import SPECS, Settings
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
    analyses = {}
    for number, name in enumerate(METHODS):
        stage = part_of(progress, number / len(METHODS) / 2, (number + 1) / len(METHODS) / 2)
        analyses[name] = analyze(trial, name, "exact", settings, progress=stage)

    priors = {"As set": settings}
    for label, changes in _alternatives(chosen, trial, settings):
        if (changed := replace(settings, **changes)) not in priors.values():
            priors[label] = changed
    fits: dict[Any, Rates] = {}
    variants = []
    for number, (label, changed) in enumerate(priors.items()):
        progress(0.5 + number / len(priors) / 2, "Trying other priors")
        variants.append(_variant(label, trial, chosen, changed, fits))
    return Comparison(method, analyses, tuple(variants))


def _alternatives(
    method: Method, trial: Trial, settings: Settings
) -> Iterator[tuple[str, dict[str, Any]]]:
    if method.clusters:
        mfm = {"partition_prior": "mfm"}
        for gamma in (0.1, 0.5, 1, 2, 10):
            yield f"γ = {gamma}", {"gamma": gamma, **mfm}
        for name, label in SPECS["k_prior"].choices.items():
            yield label, {"k_prior": name, **mfm}
        for a in (0.5, 1, 2) if settings.partition_prior == "crp" else (settings.concentration,):
            yield f"CRP, concentration {a:g}", {"partition_prior": "crp", "concentration": a}
    if method.clusters or method.model_topic == "beta":
        centre = float(np.clip(np.mean(trial.benchmarks), 0.01, 0.99).round(2))
        for alpha, beta in ((0.5, 0.5), (1, 1), (2, 2), (1, 4), (centre, round(1 - centre, 2))):
            yield f"α = {alpha}, β = {beta}", {"alpha": alpha, "beta": beta}
    if method.model_topic == "berry":
        for prior, symbol in (("variance", "σ²"), ("sd", "σ")):
            for scale in (0.5, 1, 2):
                changes = {"sigma_prior": prior, "sigma_scale": scale}
                yield f"{symbol} ~ HalfNormal({scale})", changes
    if method.model_topic == "exnex":
        for weight in (0.1, 0.25, 0.5, 0.75, 0.9):
            yield f"EXNEX weight {weight}", {"exnex_weight": weight}
        for scale in (0.5, 1, 2):
            yield f"σ ~ HalfNormal({scale})", {"exnex_sigma_scale": scale}


def _variant(
    label: str, trial: Trial, method: Method, settings: Settings, fits: dict[Any, Rates]
) -> Variant:
    batch, posterior, clusters, mean_clusters, converged = Batch.of(trial), None, None, None, True
    if method.clusters:
        step_one = cluster(trial, "exact", settings, no_progress)
        posterior = step_one.posterior
        clusters = int(posterior.labels.max()) + 1
        mean_clusters = float(posterior.cluster_count[0] @ np.arange(1, len(trial) + 1))
        converged = not any(convergence_warnings(step_one, None))
    groups = groups_of(method, batch, posterior)

    # Most priors on the partition lead to the same groups, which then need no second fit.
    own = [name for name, spec in SPECS.items() if spec.topic == method.model_topic]
    key = (groups.members.tobytes(), groups.weight.tobytes(), *(getattr(settings, n) for n in own))
    if key not in fits:
        fits[key] = fit_rates(method, batch, groups, settings, Detail.DECISION)
    mean, prob_above = fits[key]["mean"][0], fits[key]["prob_above"][0]
    return Variant(
        label,
        settings,
        tuple(mean.tolist()),
        tuple(prob_above.tolist()),
        tuple(is_go(prob_above, settings.threshold).tolist()),
        clusters,
        mean_clusters,
        converged,
    )

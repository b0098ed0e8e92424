"""Would another reasonable model or prior decide differently?"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from basket.analysis import cost
from basket.analysis.results import Analysis, with_newest_last
from basket.analysis.run import analyze, checked_method, result_of, settings_for
from basket.analysis.warnings import decisions_of
from basket.core.cohorts import one_each
from basket.core.display import Displayable
from basket.core.errors import InputError
from basket.core.progress import Progress, no_progress, shares_of
from basket.core.settings import Settings
from basket.endpoints.response.trial import Trial
from basket.methods.fits import PriorFit
from basket.methods.method import Method
from basket.methods.table import DEFAULT_METHOD, method_named, methods_for

# What the page and the reports compare, unless the user picks others.
SHORT_LIST = ("mfm-bd", "mfm-averaged", "berry", "exnex", "stratified")


@dataclass(frozen=True)
class Variant:
    """The result when one prior is changed and the others are kept."""

    label: str
    settings: Settings
    mean: tuple[float, ...]
    prob_above: tuple[float, ...] | None
    """None if there is no benchmark."""
    go: tuple[bool, ...] | None
    """None, like `decision`, if the analysis only estimates."""
    clusters: int | None
    """The number of clusters in Dahl's partition."""
    mean_clusters: float | None
    """The posterior mean of K."""
    converged: bool
    decision: tuple[str, ...] | None
    prob_above_target: tuple[float, ...] | None = None


@dataclass(frozen=True, repr=False)
class Comparison(Displayable):
    """The result of `compare`.

    Attributes:
        summary: A DataFrame with a row for each method and cohort, with the `shrinkage` from the
            observed rate and the `effective_size` of the posterior in patients.
        sensitivity: A DataFrame with a row for each prior and cohort.
        analyses: Each method's Analysis.
        left_out: By method, why it cannot fit this trial.
    """

    method: str
    analyses: dict[str, Analysis]
    variants: tuple[Variant, ...]
    """The first has the settings as given."""
    left_out: dict[str, str] = field(default_factory=dict)
    """By method, why it cannot fit this trial."""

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
        table = table.assign(
            shrinkage=mean - table.responders / table.patients.where(table.patients > 0),
            effective_size=mean * (1 - mean) / table.sd**2 - 1,
        )
        return with_newest_last(table)

    @property
    def sensitivity(self) -> pd.DataFrame:
        """A row for each prior and cohort."""
        names = ["mean", "prob_above", "go", "clusters", "mean_clusters", "decision"]
        names.append("prob_above_target")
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
    methods: Iterable[str] | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Fit several methods, and refit one under other priors, all by the exact engine.

    Args:
        trial: The counts.
        method: The one that the others are set against, and whose priors are varied.
        settings: The priors and the decision rule. None is the defaults.
        methods: The others to fit. None is every method.
        progress: Called with the fraction done and the activity. It may raise to stop the work.

    Returns:
        Each method's analysis, and the result under each prior. A method that cannot fit the trial
        is in its `left_out`.

    Raises:
        InputError: A method is unknown, or `method` cannot fit the trial with these settings.
    """
    settings = settings_for(trial, settings)
    chosen = checked_method(trial, method, "exact", settings)
    fitted, left_out = _lineup(trial, chosen, methods, settings)
    priors = _priors(trial, chosen, settings)
    seconds = cost.of_comparison(trial, chosen, fitted, list(priors.values()))
    *stages, last = shares_of(progress, seconds)
    analyses = {}
    for each, stage in zip(fitted, stages, strict=True):
        if each is chosen:
            analyses[each.name] = analyze(trial, method, "exact", settings, progress=stage)
            continue
        try:
            fit = each.fit_trial(trial, "exact", settings, stage)
        except InputError as error:
            left_out[each.name] = str(error)
        else:
            analyses[each.name] = result_of(trial, each, "exact", settings, fit)

    fits = chosen.fit_priors(trial, list(priors.values()), last)
    variants = [
        _variant(trial, label, priors[label], fit) for label, fit in zip(priors, fits, strict=True)
    ]
    return Comparison(method, analyses, tuple(variants), left_out)


def seconds_to_compare(
    trial: Trial, method: str, settings: Settings, methods: Iterable[str] | None = None
) -> float:
    chosen = checked_method(trial, method, "exact", settings)
    fitted, _ = _lineup(trial, chosen, methods, settings)
    priors = list(_priors(trial, chosen, settings).values())
    return sum(cost.of_comparison(trial, chosen, fitted, priors))


def _lineup(
    trial: Trial, chosen: Method, names: Iterable[str] | None, settings: Settings
) -> tuple[list[Method], dict[str, str]]:
    """The methods to fit, in their usual order, and why any other that was asked for is not."""
    offered = methods_for(trial.endpoint)
    names = offered if names is None else one_each(names, 1)
    asked = [method_named(name, trial.endpoint) for name in names]
    fitted, left_out = [], {}
    for method in offered.values():
        if method is not chosen and method not in asked:
            continue
        if refusal := method.refusal(len(trial), "exact", settings):
            left_out[method.name] = refusal
        else:
            fitted.append(method)
    return fitted, left_out


def _priors(trial: Trial, method: Method, settings: Settings) -> dict[str, Settings]:
    priors = {"As set": settings}
    for label, changes in method.other_priors(trial, settings):
        changed = replace(settings, **changes)
        if changed not in priors.values():
            priors[label] = changed
    return priors


def _variant(trial: Trial, label: str, settings: Settings, fit: PriorFit) -> Variant:
    decisions = decisions_of(trial, settings, fit.rates)
    has_target = settings.target is not None
    return Variant(
        label,
        settings,
        tuple(fit.rates.mean.tolist()),
        tuple(fit.rates.prob_above.tolist()) if trial.has_benchmark(settings) else None,
        tuple(each == "Go" for each in decisions) if decisions else None,
        fit.clusters,
        fit.mean_clusters,
        fit.converged,
        decisions,
        tuple(fit.rates.prob_above_cutoffs[:, 0].tolist()) if has_target else None,
    )

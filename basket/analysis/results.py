"""The result of an analysis: plain values that can be shown, reported and saved."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Generic

import numpy as np
import pandas as pd
from typing_extensions import TypeVar

from basket.analysis.no_benchmark import no_benchmark_notes
from basket.analysis.warnings import is_borrowed, not_above_benchmark
from basket.core.arrays import Array
from basket.core.display import Displayable
from basket.core.frames import json_rows
from basket.core.progress import Progress, no_progress
from basket.core.settings import Settings
from basket.efficacy.response import exact_rates
from basket.endpoints.response.trial import Trial
from basket.endpoints.trial_data import TrialData
from basket.inference.mcmc.diagnostics import Trace
from basket.methods.fits import (
    Borrowing,
    Clustering,
    GibbsDiagnostics,
    GroupParameters,
    NutsDiagnostics,
)
from basket.methods.table import method_named


@dataclass(frozen=True)
class CohortResult:
    cluster: int | None
    """Numbered from 1. None for a method that does not cluster."""
    mean: float
    sd: float
    median: float
    lower: float
    upper: float
    prob_above: float | None
    """None, like `prob_above_averaged`, if there is no benchmark."""
    go: bool | None
    """None, like `decision`, if the analysis only estimates."""
    plug_in: float
    """The paper's estimate: the inverse logit of the posterior mean log odds."""
    prob_exchangeable: float | None
    prob_above_averaged: float | None
    """`prob_above` once the uncertainty of Dahl's partition is counted."""
    decision: str | None = ""
    """Go, Consider, No-go or Dropped. `go` is true for the first alone."""
    prob_above_target: float | None = None
    stopped_at: int | None = None
    """The interim analysis that stopped the cohort, whose decision is then the trial's own."""
    lower_averaged: float | None = None
    upper_averaged: float | None = None
    """The credible limits once the uncertainty of Dahl's partition is counted."""

    def __post_init__(self) -> None:
        if self.decision == "":
            object.__setattr__(self, "decision", "Go" if self.go else "No-go")


@dataclass(frozen=True)
class RateSummary:
    label: str
    benchmark: float | None
    mean: float
    lower: float
    upper: float
    prob_above: float | None


NEW_COHORT, PRIOR_ALONE = "A new tumour type", "The prior alone"


@dataclass(frozen=True)
class Outlook:
    new_cohort: RateSummary
    """A tumour type with no patients yet. Where it would borrow nothing, it is `PRIOR_ALONE`."""
    typical: tuple[RateSummary, ...]
    """The centre of each hierarchy."""
    overall: RateSummary | None
    """The cohorts' rates weighted by their prevalences, if those are given."""

    @property
    def rows(self) -> list[RateSummary]:
        """Those that the data say something about."""
        rows = [*self.typical, *filter(None, [self.overall]), self.new_cohort]
        return [each for each in rows if each.label != PRIOR_ALONE]


@dataclass(frozen=True)
class ExactCheck:
    """The largest differences between a sampled result and the exact one."""

    differences: dict[str, float]
    same_partition: bool | None
    """None when step one was not sampled, or has no exact answer."""
    go: tuple[bool, ...] | None


@dataclass(frozen=True)
class Diagnostics:
    gibbs: GibbsDiagnostics | None
    nuts: NutsDiagnostics | None
    exact_check: ExactCheck | None
    mean_mcse: tuple[float, ...]
    prob_above_mcse: tuple[float, ...] | None
    converged: bool


@dataclass(frozen=True)
class Plots:
    bins: tuple[tuple[float, ...], ...]
    """Each cohort's posterior probability in equal bins from 0 to 1."""
    traces: tuple[Trace, ...]


Data = TypeVar("Data", bound=TrialData, default=Trial)
DrawMaker = Callable[[Progress], pd.DataFrame]


class _Draws:
    """A field that may be given as the function that makes it, to be called at its first use."""

    def __set__(self, analysis: "Analysis[Any]", draws: "pd.DataFrame | DrawMaker | None") -> None:
        vars(analysis)["draws"] = None if draws is self else draws

    def __get__(self, analysis: "Analysis[Any] | None", owner: type) -> pd.DataFrame | None:
        return None if analysis is None else draws_of(analysis)


# The names that `exact_rates` gives, and those that they take beside the posterior's limits.
_EXACT_COLUMNS = {"lower": "observed_lower", "upper": "observed_upper", "p_value": "p_value"}


def with_newest_last(summary: pd.DataFrame) -> pd.DataFrame:
    """So that every column keeps the position that it had in earlier releases."""
    added = ["stopped_at", "lower_averaged", "upper_averaged", *_EXACT_COLUMNS.values()]
    newest = [name for name in added if name in summary]
    return summary[[*summary.columns.drop(newest), *newest]]


def has_draws(analysis: "Analysis[Any]") -> bool:
    return vars(analysis)["draws"] is not None


def draws_of(analysis: "Analysis[Any]", progress: Progress = no_progress) -> pd.DataFrame | None:
    fields = vars(analysis)
    if callable(fields["draws"]):
        fields["draws"] = fields["draws"](progress)
    return fields["draws"]


@dataclass(frozen=True, repr=False)
class Analysis(Displayable, Generic[Data]):
    """The result of `analyze`. At a prompt or in a notebook it shows its finding and table.

    Attributes:
        summary: A DataFrame with a row for each cohort, in the input's order. It ends with the
            Clopper–Pearson limits, `observed_lower` and `observed_upper`, and the exact one-sided
            `p_value` against a benchmark that was given. With `estimate_only`, `go` and `decision`
            are empty, as are `benchmark` and `prob_above` if no benchmark was given.
        clustering: The co-clustering matrix, the posterior of K, and the most probable partitions.
        groups: The posterior mean, sd and credible limits of μ and σ in each cluster.
        outlook: The rates of a `new_cohort`, the `typical` one, and `overall`.
        borrowing: The weights between cohorts, under a method that has them.
        diagnostics: Convergence, Monte Carlo errors, and the check against the exact engine.
        warnings: What should change how the result is used. A script must read them itself.
        notes: Such as a setting that had no effect.
        draws: A DataFrame, made at first use, of each cohort's rate, μ and σ, and a new tumour
            type. It has NUTS's draws, or else 20,000 independent ones. The cohorts' are joint,
            except under mem, fujikawa and power-prior. The new tumour type's are joint with them
            under berry, exnex and pooled.
        to_dict(): What `basket analyze --json` prints.
    """

    trial: Data
    method: str
    engine: str
    settings: Settings
    cohorts: tuple[CohortResult, ...]
    clustering: Clustering | None
    groups: tuple[GroupParameters, ...]
    diagnostics: Diagnostics
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    versions: dict[str, str]
    plots: Plots
    draws: _Draws = field(default=_Draws(), compare=False)
    """Posterior draws, a row for each chain and iteration. They are not saved."""
    outlook: Outlook | None = None
    """None in a file saved before there was one, and for the other methods of a comparison."""
    borrowing: Borrowing | None = None

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each cohort, in the input's order."""
        results = pd.DataFrame([vars(cohort) for cohort in self.cohorts])
        results["stopped_at"] = results["stopped_at"].astype("Int64")
        results["prob_above"] = results["prob_above"].astype(float)
        results["benchmark_assumed"] = self.trial.benchmark_assumed
        data = self._data()
        return with_newest_last(pd.concat([data, results, self._exact_results(data)], axis=1))

    def _data(self) -> pd.DataFrame:
        data = self.trial.to_frame()
        return data if self.has_benchmark else data.assign(benchmark=np.nan)

    def _exact_results(self, data: pd.DataFrame) -> pd.DataFrame:
        """Each cohort by itself. It has no columns unless the data are counts."""
        if not self.trial.endpoint.has_counts:
            return pd.DataFrame(index=data.index)
        given = None if self.trial.benchmark_assumed else self.trial.benchmarks
        counts = data["responders"].tolist(), self.trial.patients
        exact = exact_rates(*counts, given, self.settings.level)
        return pd.DataFrame({name: exact[own].to_numpy() for own, name in _EXACT_COLUMNS.items()})

    @property
    def decides(self) -> bool:
        return not self.settings.estimate_only

    @property
    def has_benchmark(self) -> bool:
        return self.trial.has_benchmark(self.settings)

    @property
    def has_averaged_intervals(self) -> bool:
        """Whether it rests on one partition, and also has its intervals averaged over all."""
        return len(self.trial) > 1 and self.cohorts[0].lower_averaged is not None

    @property
    def borrows(self) -> bool:
        method = method_named(self.method, self.trial.endpoint)
        return method.borrows_among(len(self.trial), self.settings)

    @property
    def unsupported(self) -> Array:
        """By cohort: a Go that its own data do not support."""
        return is_borrowed(self.trial, np.array([bool(each.go) for each in self.cohorts]))

    @property
    def borrowed(self) -> Array:
        """By cohort: a Go that the other cohorts' data make, and its own do not support."""
        return self.unsupported & self.borrows

    def to_dict(self) -> dict[str, Any]:
        """What `basket analyze --json` prints."""
        data = self._data()
        rows = zip(json_rows(data), self.cohorts, json_rows(self._exact_results(data)), strict=True)
        unclustered = dict.fromkeys(each.name for each in fields(Clustering))
        no_outlook = dict.fromkeys(each.name for each in fields(Outlook))
        return {
            "method": self.method,
            "engine": self.engine,
            "response_name": self.trial.quantity,
            "cohorts": [own | asdict(result) | exact for own, result, exact in rows],
            "benchmark_assumed": self.trial.benchmark_assumed,
            **(asdict(self.clustering) if self.clustering else unclustered),
            "groups": [asdict(group) for group in self.groups],
            **(asdict(self.outlook) if self.outlook else no_outlook),
            "borrowing": self.borrowing.weights if self.borrowing else None,
            "settings": asdict(self.settings),
            "diagnostics": asdict(self.diagnostics),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "derivation": list(self.trial.derivation),
            "input_sha256": self.trial.fingerprint,
            "versions": self.versions,
        }

    @property
    def display_order(self) -> list[int]:
        """Cohorts grouped by cluster, and otherwise as given."""
        return sorted(range(len(self.cohorts)), key=lambda row: self.cohorts[row].cluster or 0)


def renamed(analysis: Analysis, response_name: str) -> Analysis:
    """The same result under another name for the response rate, with nothing fitted again."""
    trial = replace(analysis.trial, response_name=response_name)
    before, after = not_above_benchmark(analysis.trial), not_above_benchmark(trial)
    warnings = tuple(each.replace(before, after) for each in analysis.warnings)
    about = method_named(analysis.method), analysis.settings
    old, new = (no_benchmark_notes(each, *about) for each in (analysis.trial, trial))
    reworded = dict(zip(old, new, strict=True))
    notes = tuple(reworded.get(each, each) for each in analysis.notes)
    draws = vars(analysis)["draws"]  # Reading the attribute would make them.
    return replace(analysis, trial=trial, warnings=warnings, notes=notes, draws=draws)

"""What a saved analysis holds, field by field.

These classes are the file, and not the result. A result may gain fields without touching them.
What is released here never changes: more in the file is a new version, with a migration.
"""

import dataclasses
from typing import Literal

import pydantic

from basket.core.saved_json import Part, Several


class TrialDecision(Part):
    cohort: str
    decision: Literal["Go", "Consider", "No-go", "Dropped"]
    stopped_at: pydantic.PositiveInt | None


class Trial(Part):
    cohorts: Several[str]
    responders: Several[int]
    patients: Several[int]
    benchmark: Several[float] | None
    derivation: Several[str]
    # From version 3.
    decisions: Several[TrialDecision] = ()
    # From version 4.
    response_name: str = "ORR"


class Cohort(Part):
    cluster: int | None
    mean: float
    sd: float
    median: float
    lower: float
    upper: float
    # From version 5, an analysis that only estimates has null for `go` and `decision`. With no
    # benchmark it has null, here and below, for all that would be set against one.
    prob_above: float | None
    go: bool | None
    plug_in: float
    prob_exchangeable: float | None
    prob_above_averaged: float | None
    # From version 2.
    decision: Literal["", "Go", "Consider", "No-go", "Dropped"] | None = ""
    prob_above_target: float | None = None
    # From version 3, as is the decision Dropped.
    stopped_at: pydantic.PositiveInt | None = None
    lower_averaged: float | None = None
    upper_averaged: float | None = None


class Partition(Part):
    labels: Several[int]
    probability: float


class Clustering(Part):
    co_clustering: Several[Several[float]]
    cluster_count: Several[float]
    prior_cluster_count: Several[float]
    partition_probability: float
    alternatives: Several[Partition]


class Group(Part):
    cluster: int | None
    mu: float
    mu_sd: float
    sigma: float
    sigma_sd: float
    # From version 4.
    mu_lower: float | None = None
    mu_upper: float | None = None
    sigma_median: float | None = None
    sigma_lower: float | None = None
    sigma_upper: float | None = None


class Mixing(Part):
    quantity: str
    r_hat: float | None
    ess_bulk: float | None
    ess_tail: float | None
    mcse: float


class Gibbs(Part):
    quantities: Several[Mixing]
    chain_gap: float
    chains_agreeing: int
    co_clustering_mcse: float


class Nuts(Part):
    quantities: Several[Mixing]
    divergences: int


class ExactCheck(Part):
    differences: dict[str, float]
    same_partition: bool | None
    go: Several[bool] | None


class Diagnostics(Part):
    gibbs: Gibbs | None
    nuts: Nuts | None
    exact_check: ExactCheck | None
    mean_mcse: Several[float]
    prob_above_mcse: Several[float] | None
    converged: bool


class Trace(Part):
    quantity: str
    iterations: Several[int]
    chains: Several[Several[float]]


class Plots(Part):
    bins: Several[Several[float]]
    traces: Several[Trace]


class RateSummary(Part):
    label: str
    benchmark: float | None
    mean: float
    lower: float
    upper: float
    prob_above: float | None


class Outlook(Part):
    new_cohort: RateSummary
    typical: Several[RateSummary]
    overall: RateSummary | None


class Borrowing(Part):
    weights: Several[Several[float]]
    title: str
    meaning: str


class Analysis(Part):
    trial: Trial
    method: str
    engine: str
    settings: dict[str, bool | int | float | str | Several[int | float] | None]
    """By their public names. One that is absent has its default."""
    cohorts: Several[Cohort]
    clustering: Clustering | None
    groups: Several[Group]
    diagnostics: Diagnostics
    warnings: Several[str]
    notes: Several[str]
    versions: dict[str, str]
    plots: Plots
    # From version 2.
    outlook: Outlook | None = None
    borrowing: Borrowing | None = None

    @pydantic.field_validator("settings", mode="before")
    @classmethod
    def _by_name(cls, settings: object) -> object:
        return vars(settings) if dataclasses.is_dataclass(settings) else settings


class File(Part):
    analysis: Analysis
    title: str = ""
    study: str = ""

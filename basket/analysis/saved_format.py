"""What a saved analysis holds, field by field.

These classes are the file, and not the result. A result may gain fields without touching them.
What is released here never changes: more in the file is a new version, with a migration.
"""

from typing import Annotated, TypeVar

import pydantic

T = TypeVar("T")

# The first fault is enough to refuse a file, and a large one could hold millions.
Several = Annotated[tuple[T, ...], pydantic.Field(fail_fast=True)]


class Part(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(allow_inf_nan=False, extra="forbid", frozen=True)


class Trial(Part):
    cohorts: Several[str]
    responders: Several[int]
    patients: Several[int]
    benchmark: Several[float] | None
    derivation: Several[str]


class Settings(Part):
    threshold: float
    level: float
    gamma: float
    alpha: float
    beta: float
    partition_prior: str
    k_prior: str
    concentration: float
    sigma_prior: str
    sigma_scale: float
    exnex_weight: float
    exnex_sigma_scale: float
    exnex_mu_mean: float | None
    exnex_mu_sd: float | None
    exnex_separate_mean: float | None
    exnex_separate_sd: float | None
    gibbs_iterations: int
    gibbs_burn_in: int
    nuts_iterations: int
    nuts_warmup: int
    chains: int
    seed: int


class Cohort(Part):
    cluster: int | None
    mean: float
    sd: float
    median: float
    lower: float
    upper: float
    prob_above: float
    go: bool
    plug_in: float
    prob_exchangeable: float | None
    prob_above_averaged: float | None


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
    go: Several[bool]


class Diagnostics(Part):
    gibbs: Gibbs | None
    nuts: Nuts | None
    exact_check: ExactCheck | None
    mean_mcse: Several[float]
    prob_above_mcse: Several[float]
    converged: bool


class Trace(Part):
    quantity: str
    iterations: Several[int]
    chains: Several[Several[float]]


class Plots(Part):
    bins: Several[Several[float]]
    traces: Several[Trace]


class Analysis(Part):
    trial: Trial
    method: str
    engine: str
    settings: Settings
    cohorts: Several[Cohort]
    clustering: Clustering | None
    groups: Several[Group]
    diagnostics: Diagnostics
    warnings: Several[str]
    notes: Several[str]
    versions: dict[str, str]
    plots: Plots


class File(Part):
    analysis: Analysis
    title: str = ""
    study: str = ""

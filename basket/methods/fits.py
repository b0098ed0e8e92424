"""What a method gives back. No decision is made yet: the rule is the same for all methods."""

from dataclasses import dataclass, field

import pandas as pd

from basket.core.arrays import Array
from basket.inference.mcmc.diagnostics import Mixing, Trace
from basket.inference.partitions.results import RankedPartitions
from basket.inference.rates import Rates


@dataclass(frozen=True)
class BatchFit:
    rates: Rates
    """The posterior summaries, by trial and cohort."""
    labels: Array | None = None
    """Each cohort's cluster, from 0, by trial and cohort, under a method that clusters."""


@dataclass(frozen=True)
class PriorFit:
    """One trial under one prior of a sensitivity analysis."""

    rates: Rates
    """The posterior summaries, by cohort."""
    clusters: int | None = None
    """The number of clusters in Dahl's partition."""
    mean_clusters: float | None = None
    converged: bool = True


@dataclass(frozen=True)
class Partition:
    labels: tuple[int, ...]
    probability: float


@dataclass(frozen=True)
class Clustering:
    co_clustering: tuple[tuple[float, ...], ...]
    cluster_count: tuple[float, ...]
    """P(K = 1), P(K = 2), ..."""
    prior_cluster_count: tuple[float, ...]
    partition_probability: float
    alternatives: tuple[Partition, ...]
    """The most probable partitions other than Dahl's."""


@dataclass(frozen=True)
class Clusters:
    labels: Array
    """Each cohort's cluster in Dahl's partition, from 0."""
    clustering: Clustering
    averaged: Rates | None = None
    """The rates once the uncertainty of the partition is counted, if they rest on one."""
    by_chain: tuple[Rates, ...] = ()
    """The rates under each chain's own partition, where it differs and none is exact."""
    sampled: RankedPartitions | None = None
    """The partitions that the Gibbs sampler drew, where none is exact."""


@dataclass(frozen=True)
class GroupParameters:
    """The posterior mean, sd and credible limits of mu and sigma in one cluster, or in the trial.

    The limits and the median are integrated under either engine. They are None in a file that was
    saved without them, and for the other methods of a comparison.
    """

    cluster: int | None
    mu: float
    mu_sd: float
    sigma: float
    sigma_sd: float
    mu_lower: float | None = None
    mu_upper: float | None = None
    sigma_median: float | None = None
    sigma_lower: float | None = None
    sigma_upper: float | None = None


@dataclass(frozen=True)
class GibbsDiagnostics:
    quantities: tuple[Mixing, ...]
    chain_gap: float
    """The most that one chain's co-clustering probability differs from that of all chains."""
    chains_agreeing: int
    """How many chains give Dahl's partition by themselves."""
    co_clustering_mcse: float


@dataclass(frozen=True)
class NutsDiagnostics:
    quantities: tuple[Mixing, ...]
    divergences: int


@dataclass(frozen=True)
class MonteCarloErrors:
    """Standard errors by cohort."""

    mean: Array
    prob_above: Array
    prob_above_cutoffs: Array
    """Those of P(rate > cutoff), by cohort and cutoff."""


@dataclass(frozen=True)
class ExactComparison:
    """A sampled result beside the exact one."""

    rates: Rates
    """The exact rates, by cohort."""
    differences: dict[str, float]
    """The largest difference in each quantity."""
    same_partition: bool | None = None


@dataclass(frozen=True)
class Sampling:
    """What was sampled, and how well. It is empty if nothing was."""

    gibbs: GibbsDiagnostics | None = None
    nuts: NutsDiagnostics | None = None
    errors: MonteCarloErrors | None = None
    exact: ExactComparison | None = None
    traces: tuple[Trace, ...] = ()
    warnings: tuple[str, ...] = ()
    """Warnings that the chains may not have converged."""


@dataclass(frozen=True)
class Borrowing:
    """Who borrows from whom, for a heatmap."""

    weights: tuple[tuple[float, ...], ...]
    """How much is borrowed, from 0 to 1, by the cohort that borrows and the one that lends."""
    title: str
    """What a weight is, in two or three words."""
    meaning: str
    """The same in a sentence."""


@dataclass(frozen=True)
class TypicalRate:
    """The rate at the centre of a hierarchy."""

    label: str
    benchmark: float
    rates: Rates
    """Single numbers, at Detail.INTERVAL."""


@dataclass(frozen=True)
class Hierarchies:
    """What one trial's hierarchical models say beyond their cohorts."""

    typical: tuple[TypicalRate, ...] = ()
    groups: tuple[GroupParameters, ...] = ()
    """With their credible limits."""


@dataclass(frozen=True)
class TrialFit:
    rates: Rates
    """The posterior summaries, by cohort, at Detail.FULL."""
    sampling: Sampling = field(default_factory=Sampling)
    clusters: Clusters | None = None
    borrowing: Borrowing | None = None
    groups: tuple[GroupParameters, ...] = ()
    prob_exchangeable: Array | None = None
    """Each cohort's posterior probability of being exchangeable, under EXNEX."""
    draws: pd.DataFrame | None = None
    numerical_error: float = 0
    """The most that integration may be off in P(rate > benchmark)."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

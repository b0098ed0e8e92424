"""The methods that cluster the cohorts, and then fit a hierarchical model in each cluster.

Write P_c for the posterior under that model when the cohorts of c are fitted by themselves. Cohort
i's posterior is

    MFM-BD:        P_c(p_i), where c is its cluster in Dahl's partition;
    MFM averaged:  the sum, over the sets c that hold i, of P(c is a cluster | data) P_c(p_i).

The model is Berry's. MFM-EXNEX is MFM-BD with EXNEX in its place.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.inference.definitions.berry_exnex import Priors, berry, exnex, posterior
from basket.inference.definitions.partitions import clusters_of, enumerate_partitions


@dataclass(frozen=True)
class Summaries:
    """The posterior mean and sd of p_i, and P(p_i > b_i), by cohort."""

    mean: Array
    sd: Array
    prob_above: Array


def mfm_bd(r: Array, n: Array, benchmark: Array, settings: Settings) -> Summaries:
    return _mixture(_dahl_clusters(r, n, settings), berry, r, n, benchmark, settings)


def mfm_exnex(r: Array, n: Array, benchmark: Array, settings: Settings) -> Summaries:
    return _mixture(_dahl_clusters(r, n, settings), exnex, r, n, benchmark, settings)


def mfm_averaged(r: Array, n: Array, benchmark: Array, settings: Settings) -> Summaries:
    clusters = enumerate_partitions(r, n, settings).clusters
    return _mixture(clusters, berry, r, n, benchmark, settings)


def _dahl_clusters(r: Array, n: Array, settings: Settings) -> dict[tuple[int, ...], float]:
    """The clusters of Dahl's partition, each taken as certain."""
    labels = enumerate_partitions(r, n, settings).dahl_partition
    return dict.fromkeys(clusters_of(labels), 1.0)


def _mixture(
    clusters: dict[tuple[int, ...], float],
    model: Callable[[Array, Settings], Priors],
    r: Array,
    n: Array,
    benchmark: Array,
    settings: Settings,
) -> Summaries:
    """Fit each cluster, and weight its fit by its probability."""
    mean, square, prob_above = np.zeros((3, len(r)))
    for cluster, probability in clusters.items():
        own = list(cluster)
        fit = posterior(r[own], n[own], model(benchmark[own], settings), benchmark[own, None])
        mean[own] += probability * fit.mean
        square[own] += probability * (fit.sd**2 + fit.mean**2)
        prob_above[own] += probability * (1 - fit.prob_below[:, 0])
    return Summaries(mean, np.sqrt(square - mean**2), prob_above)

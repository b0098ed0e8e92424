"""Operating characteristics, from sums that can be added across chunks of trials."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from basket.common.arrays import Array
from basket.decisions import is_go
from basket.design.trials import Outcomes, Study
from basket.models.clustering.partitions import by_first_appearance

Sums = dict[str, Array]

# Estimates are counted in this many bins for the box plots.
ESTIMATE_BINS = 2000
BOX_LEVELS = {"q025": 0.025, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q975": 0.975}


def sum_outcomes(study: Study, outcomes: Outcomes) -> Sums:
    """The sum and sum of squares of each trial's measures, and what their errors need."""
    measures = _measures(study, outcomes)
    sums = {}
    for name, measure in measures.items():
        values = measure.astype(float)
        sums[name] = np.array([values.sum(axis=0), (values**2).sum(axis=0)])
    sums["error_products"] = measures["bias"].T @ measures["bias"]
    bins = np.minimum(outcomes.fit.rates.mean * ESTIMATE_BINS, ESTIMATE_BINS - 1).astype(int)
    sums["estimates"] = np.array([np.bincount(each, None, ESTIMATE_BINS) for each in bins.T])
    return sums


def _measures(study: Study, outcomes: Outcomes) -> dict[str, Array]:
    assert study.threshold is not None
    truth, rates, stopped = study.rates, outcomes.fit.rates, outcomes.stopped_at > 0
    assert rates.interval is not None
    active = truth > study.plan.benchmark
    go = is_go(rates.prob_above, study.threshold) & ~stopped
    error = rates.mean - truth
    looks = np.arange(1, len(study.plan.stages))
    measures = {
        "go_rate": go,
        "go_rate_of_kind": go.astype(float) @ study.plan.alike(truth),
        "fwer": (go & ~active).any(axis=1),
        "correct_decisions": (go == active).sum(axis=1),
        "bias": error,
        "stop_rate": stopped,
        "stop_rate_by_look": outcomes.stopped_at[:, None] == looks[:, None],
        "cohorts_stopped": stopped.sum(axis=1),
        "all_stopped": stopped.all(axis=1),
        "cohort_patients": outcomes.final.patients,
        "expected_patients": outcomes.final.patients.sum(axis=1),
    }
    for name, among in (("power", active), ("type_one_error", ~active)):
        if among.any():
            measures[name] = go[:, among].mean(axis=1)
    for name, values in (
        ("mse", error**2),
        ("coverage", (rates.interval.lower <= truth) & (truth <= rates.interval.upper)),
        ("width", rates.interval.upper - rates.interval.lower),
    ):
        measures |= {f"cohort_{name}": values, name: values.mean(axis=1)}
    if outcomes.fit.labels is not None:
        true_labels = by_first_appearance(np.unique(truth, return_inverse=True)[1][None])
        count = outcomes.fit.labels.max(axis=1) + 1
        measures["true_partition"] = (outcomes.fit.labels == true_labels).all(axis=1)
        measures["mean_clusters"] = count
        measures["cluster_count"] = count[:, None] == np.arange(1, len(truth) + 1)
    return measures


@dataclass(frozen=True)
class Measured:
    """A study's measures. Each comes as (estimate, Monte Carlo standard error)."""

    study: Study
    sums: Sums

    def __getitem__(self, name: str) -> tuple[Any, Any]:
        if name not in self.sums:
            return np.nan, np.nan
        trials = self.study.replicates
        mean, square = self.sums[name] / trials
        return mean, np.sqrt(np.maximum(square - mean**2, 0) / (trials - 1))

    @property
    def active(self) -> Array:
        return self.study.rates > self.study.plan.benchmark

    def average_absolute_bias(self) -> tuple[float, float]:
        bias, trials = self["bias"][0], self.study.replicates
        covariance = self.sums["error_products"] / trials - np.outer(bias, bias)
        slope = np.sign(bias) / len(bias)
        return np.abs(bias).mean(), np.sqrt(max(slope @ covariance @ slope, 0) / (trials - 1))

    def sd_clusters(self) -> tuple[float, float]:
        if "cluster_count" not in self.sums:
            return np.nan, np.nan
        share, trials = self["cluster_count"][0], self.study.replicates
        deviation = np.arange(1, len(share) + 1) - self["mean_clusters"][0]
        second, fourth = share @ deviation**2, share @ deviation**4
        error = np.sqrt(max(fourth - second**2, 0) / trials / (4 * second)) if second else 0.0
        return np.sqrt(second * trials / (trials - 1)), error

    def error(self, kind: str) -> tuple[float, float]:
        """The family-wise error, or the highest Go rate of an inactive cohort."""
        if self.active.all():
            return np.nan, np.nan
        return self["fwer"] if kind == "family-wise" else max(self._go_rates(~self.active))

    def lowest_power(self) -> tuple[float, float]:
        return min(self._go_rates(self.active))

    def _go_rates(self, among: Array) -> list[tuple[float, float]]:
        """Alike cohorts share one true rate, and averaging them keeps an extreme from noise."""
        kinds = self.study.plan.alike(self.study.rates)
        rate, error = (each / kinds.sum(axis=0) for each in self["go_rate_of_kind"])
        return [(rate[kind], error[kind]) for kind in np.flatnonzero(among @ kinds)]

    def box(self) -> dict[str, Array]:
        """Quantiles of each cohort's estimates."""
        below = self.sums["estimates"].cumsum(axis=1) / self.study.replicates
        return {
            name: ((below < level).sum(axis=1) + 0.5) / ESTIMATE_BINS
            for name, level in BOX_LEVELS.items()
        }

"""Operating characteristics, from sums that can be added across chunks of trials."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from basket.common.arrays import Array
from basket.decisions import Decision
from basket.design.trials import Outcomes, Study
from basket.models.clustering.partitions import by_first_appearance

# Estimates are counted in this many bins for the box plots.
ESTIMATE_BINS = 2000
BOX_LEVELS = {"q025": 0.025, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q975": 0.975}


@dataclass(frozen=True)
class Total:
    """One measure summed over trials: one number, or one for each cohort, look or K."""

    values: Array
    squares: Array


@dataclass(frozen=True)
class Sums:
    totals: dict[str, Total]
    """By the measure's name in the result's tables."""
    error_products: Array
    """By cohort and cohort: the products of their estimates' errors."""
    estimates: Array
    """By cohort and bin: how many posterior means fell there."""


class Estimate(NamedTuple):
    value: Array
    error: Array
    """The Monte Carlo standard error."""


UNDEFINED = Estimate(np.array(np.nan), np.array(np.nan))


def sum_outcomes(study: Study, outcomes: Outcomes) -> Sums:
    measures = _measures(study, outcomes)
    totals = {}
    for name, measure in measures.items():
        values = measure.astype(float)
        totals[name] = Total(values.sum(axis=0), (values**2).sum(axis=0))
    bins = np.minimum(outcomes.fit.rates.mean * ESTIMATE_BINS, ESTIMATE_BINS - 1).astype(int)
    estimates = np.array([np.bincount(each, minlength=ESTIMATE_BINS) for each in bins.T])
    return Sums(totals, measures["bias"].T @ measures["bias"], estimates)


def _measures(study: Study, outcomes: Outcomes) -> dict[str, Array]:
    """Each measure's value in each trial, which is the first axis."""
    truth, rates, stopped = study.rates, outcomes.fit.rates, outcomes.stopped_at > 0
    assert study.threshold is not None and rates.interval is not None
    active = truth > study.plan.benchmark
    rule = replace(study.plan.rule, threshold=np.array(study.threshold))
    decisions = np.where(stopped, Decision.NO_GO, rule.decide(rates, outcomes.final))
    go = decisions == Decision.GO
    error = rates.mean - truth
    looks = np.arange(1, len(study.plan.stages))
    measures = {
        "go_rate": go,
        "consider_rate": decisions == Decision.CONSIDER,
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
    lower, upper = rates.interval.lower, rates.interval.upper
    covered = (lower <= truth) & (truth <= upper)
    for name, values in (("mse", error**2), ("coverage", covered), ("width", upper - lower)):
        measures |= {f"cohort_{name}": values, name: values.mean(axis=1)}
    if (labels := outcomes.fit.labels) is not None:
        true_labels = by_first_appearance(np.unique(truth, return_inverse=True)[1][None])
        count = labels.max(axis=1) + 1
        measures["true_partition"] = (labels == true_labels).all(axis=1)
        measures["mean_clusters"] = count
        measures["cluster_count"] = count[:, None] == np.arange(1, len(truth) + 1)
    return measures


@dataclass(frozen=True)
class Measured:
    """A study's measures, by their names in the result's tables."""

    study: Study
    estimates: dict[str, Estimate]
    box: dict[str, Array]
    """For each of BOX_LEVELS, that quantile of each cohort's posterior means."""

    @classmethod
    def of(cls, study: Study, sums: Sums) -> "Measured":
        trials = study.replicates
        estimates = {name: _mean(total, trials) for name, total in sums.totals.items()}
        estimates["aab"] = _average_absolute_bias(estimates["bias"].value, sums, trials)
        if "cluster_count" in estimates:
            estimates["sd_clusters"] = _sd_of_count(estimates["cluster_count"].value, trials)
        below = sums.estimates.cumsum(axis=1) / trials
        box = {
            name: ((below < level).sum(axis=1) + 0.5) / ESTIMATE_BINS
            for name, level in BOX_LEVELS.items()
        }
        return cls(study, estimates, box)

    def __getitem__(self, name: str) -> Estimate:
        return self.estimates.get(name, UNDEFINED)

    @property
    def active(self) -> Array:
        return self.study.rates > self.study.plan.benchmark

    def error(self, kind: str) -> Estimate:
        """The family-wise error, or the highest Go rate of an inactive cohort."""
        if self.active.all():
            return UNDEFINED
        return self["fwer"] if kind == "family-wise" else max(self._go_rates(~self.active))

    def lowest_power(self) -> Estimate:
        return min(self._go_rates(self.active))

    def _go_rates(self, among: Array) -> list[Estimate]:
        """Alike cohorts share one true rate, and averaging them keeps an extreme from noise."""
        kinds = self.study.plan.alike(self.study.rates)
        goes, cohorts = self["go_rate_of_kind"], kinds.sum(axis=0)
        rate, error = goes.value / cohorts, goes.error / cohorts
        return [Estimate(rate[kind], error[kind]) for kind in np.flatnonzero(among @ kinds)]


def _mean(total: Total, trials: int) -> Estimate:
    mean = total.values / trials
    variance = np.maximum(total.squares / trials - mean**2, 0)
    return Estimate(mean, np.sqrt(variance / (trials - 1)))


def _average_absolute_bias(bias: Array, sums: Sums, trials: int) -> Estimate:
    """Its error is by the delta method."""
    covariance = sums.error_products / trials - np.outer(bias, bias)
    slope = np.sign(bias) / len(bias)
    variance = max(float(slope @ covariance @ slope), 0)
    return Estimate(np.abs(bias).mean(), np.sqrt(variance / (trials - 1)))


def _sd_of_count(share: Array, trials: int) -> Estimate:
    """From the share of trials with 1, 2, ... clusters."""
    counts = np.arange(1, len(share) + 1)
    deviation = counts - share @ counts
    second, fourth = share @ deviation**2, share @ deviation**4
    variance = np.maximum(fourth - second**2, 0) / trials / (4 * second) if second else 0.0
    return Estimate(np.sqrt(second * trials / (trials - 1)), np.sqrt(variance))

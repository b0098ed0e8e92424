"""A condition's sums as estimates with their Monte Carlo errors."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from basket.core.arrays import Array
from basket.design.simulate.measures import ESTIMATE_BINS, MONTH_EDGES, Sums, Total
from basket.design.spec.plan import SimulationCondition

QUANTILES = {"q025": 0.025, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q975": 0.975}


class Estimate(NamedTuple):
    value: Array
    error: Array
    """The Monte Carlo standard error."""


UNDEFINED = Estimate(np.array(np.nan), np.array(np.nan))


@dataclass(frozen=True)
class OperatingCharacteristics:
    """A condition's measures, by their names in the result's tables."""

    condition: SimulationCondition
    estimates: dict[str, Estimate]
    cohort_quantiles: dict[str, Array]
    """By cohort: those of its posterior means, and of its final size."""
    duration_quantiles: dict[str, float]

    @classmethod
    def of(cls, condition: SimulationCondition, sums: Sums) -> "OperatingCharacteristics":
        trials = condition.replicates
        estimates = {name: _ratio(total, trials) for name, total in sums.totals.items()}
        estimates["aab"] = _average_absolute_bias(estimates["bias"].value, sums, trials)
        if "cluster_count" in estimates:
            estimates["sd_clusters"] = _sd_of_count(estimates["cluster_count"].value, trials)
        durations = {
            f"duration_{name}": float(MONTH_EDGES[_bin_of(sums.durations, level)])
            for name, level in QUANTILES.items()
            if condition.plan.accrual
        }
        return cls(condition, estimates, quantiles_by_cohort(sums.estimates, sums.sizes), durations)

    def __getitem__(self, name: str) -> Estimate:
        return self.estimates.get(name, UNDEFINED)

    @property
    def active(self) -> Array:
        """By cohort. Under a design prior: whether it is active in most trials."""
        return self["active_rate"].value > 0.5

    @property
    def is_mixed(self) -> bool:
        return self.condition.prior is None and 0 < int(self.active.sum()) < len(self.active)

    def error(self, kind: str) -> Estimate:
        """The family-wise error, or the highest Go rate of an inactive cohort."""
        if self.active.all():
            return UNDEFINED
        return self["fwer"] if kind == "family-wise" else max(self._go_rates(~self.active))

    def lowest_power(self) -> Estimate:
        return min(self._go_rates(self.active))

    def _go_rates(self, among: Array) -> list[Estimate]:
        """Exchangeable cohorts have the same Go rate, and their average has less noise."""
        groups = self.condition.plan.exchangeable_groups(self.condition.rates)
        goes, cohorts = self["go_rate_of_group"], groups.sum(axis=0)
        rate, error = goes.value / cohorts, goes.error / cohorts
        return [Estimate(rate[group], error[group]) for group in np.flatnonzero(among @ groups)]


def quantiles_by_cohort(estimates: Array, sizes: Array) -> dict[str, Array]:
    """From how much falls in each bin of the posterior mean, and at each final size."""
    found = {}
    for name, level in QUANTILES.items():
        found[f"estimate_{name}"] = (_bin_of(estimates, level) + 0.5) / ESTIMATE_BINS
    for name, level in QUANTILES.items():
        found[f"patients_{name}"] = _bin_of(sizes, level)
    return found


def _bin_of(counts: Array, level: float) -> Array:
    """The bin, on the last axis, that holds a quantile."""
    below = counts.cumsum(axis=-1)
    return (below / below[..., -1:] < level).sum(axis=-1)


def _ratio(total: Total, trials: int) -> Estimate:
    """Its error is by the delta method, which for a plain mean is the usual one."""
    whole = np.where(total.y > 0, total.y, np.nan)
    ratio = total.x / whole
    squares = np.maximum(total.xx - 2 * ratio * total.xy + ratio**2 * total.yy, 0)
    return Estimate(np.asarray(ratio), np.sqrt(squares * trials / (trials - 1)) / whole)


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


def with_errors(measures: dict[str, Estimate]) -> dict[str, Any]:
    columns = {}
    for name, estimate in measures.items():
        # A single number stays one, and does not become an array in a table's cell.
        columns[name], columns[f"{name}_se"] = estimate.value.tolist(), estimate.error.tolist()
    return columns

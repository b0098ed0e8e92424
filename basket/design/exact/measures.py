"""A condition's operating characteristics as weighted sums over its outcomes.

The names and meanings are those of `design/simulate/measures.py`, which sums simulated trials.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from basket.analysis.decision_rule import Decision
from basket.core.arrays import Array
from basket.design.exact.arrangements import arrangements
from basket.design.exact.outcomes import OutcomeSpace
from basket.design.exact.terms import binomial_terms
from basket.design.simulate.estimates import Estimate, OperatingCharacteristics, quantiles_by_cohort
from basket.design.simulate.measures import ESTIMATE_BINS, estimate_bins, of_stops
from basket.design.spec.exact_limits import arrangement_count
from basket.design.spec.plan import SimulationCondition
from basket.inference.partitions.results import by_first_appearance


@dataclass(frozen=True)
class Weights:
    outcome: Array
    """By outcome: its chance."""
    place: list[Array]
    """For each cohort, by place and outcome: the chance of the outcome with the cohort there."""
    any_false_go: float
    true_partition: float

    def of_cohorts(self, values: Array) -> Array:
        """By cohort: the mean of `values`, which are by outcome and place."""
        return np.array([np.einsum("po,op", weight, values) for weight in self.place])

    def of_bins(self, bins: Array, length: int) -> Array:
        """By cohort and bin: the chance that `bins`, by outcome and place, has it."""
        flat = bins.T.ravel()
        return np.array([np.bincount(flat, weight.ravel(), length) for weight in self.place])


def measure_exactly(
    condition: SimulationCondition, table: OutcomeSpace, summed: Callable[[int], None]
) -> OperatingCharacteristics:
    """`summed(terms)` is called as the work goes, and may raise to stop it."""
    endings, decisions = table.endings, table.endings.decisions(condition.rule)
    go = decisions == Decision.GO
    weights = _weights(condition, table, go, summed)
    values = _of_decisions(condition, weights, decisions) | _of_estimates(condition, table, weights)
    held = [
        ((endings.stopped_at == 0) | (endings.stopped_at >= number))[:, goes_on].any(axis=1)
        for number, goes_on in enumerate(condition.plan.stages[:-1] < condition.plan.patients, 1)
    ]
    for name, each in of_stops(endings, endings.final.patients, held).items():
        values[name] = weights.outcome @ each if each.ndim == 1 else weights.of_cohorts(each)

    estimates = without_error(values)
    means = weights.of_bins(estimate_bins(endings.fit.rates.mean), ESTIMATE_BINS)
    sizes = weights.of_bins(endings.final.patients, int(condition.plan.patients.max()) + 1)
    return OperatingCharacteristics(condition, estimates, quantiles_by_cohort(means, sizes), {})


def _weights(
    condition: SimulationCondition, table: OutcomeSpace, go: Array, summed: Callable[[int], None]
) -> Weights:
    rates, labels = condition.rates, table.endings.fit.labels
    inactive, go_by_place = rates <= condition.plan.benchmark, go.T.copy()
    binomial = {rate: binomial_terms(table.endings.final, rate) for rate in set(rates)}
    # Cohorts of one group and rate share their weights.
    keys = list(zip(table.group, rates, strict=True))
    place = {key: np.zeros(go_by_place.shape) for key in set(keys)}
    partitions = None if labels is None else _partition_codes(labels)

    ways = table.ways / arrangement_count(table.group, rates)
    outcome, any_false_go, true_partition = np.zeros(len(ways)), 0.0, 0.0
    for cohort_at_place in arrangements(table.group, rates):
        summed(go.size)
        chance = ways.copy()
        for at, cohort in enumerate(cohort_at_place):
            chance *= binomial[rates[cohort]][at]
        outcome += chance
        for at, cohort in enumerate(cohort_at_place):
            place[keys[cohort]][at] += chance
        any_false_go += float(chance @ go_by_place[inactive[cohort_at_place]].any(axis=0))
        if partitions is not None:
            first_equal = (rates[cohort_at_place, None] == rates[cohort_at_place]).argmax(axis=1)
            true_partition += float(chance @ (partitions == _partition_codes(first_equal[None])))
    for key, weight in place.items():
        weight /= keys.count(key)
    return Weights(outcome, [place[key] for key in keys], any_false_go, true_partition)


def _partition_codes(labels: Array) -> Array:
    cohorts = labels.shape[1]
    return by_first_appearance(labels) @ cohorts ** np.arange(cohorts)


def _of_decisions(
    condition: SimulationCondition, weights: Weights, decisions: Array
) -> dict[str, Array | float]:
    go = decisions == Decision.GO
    any_go = weights.outcome @ go.any(axis=1)
    values = of_go_rates(condition, weights.of_cohorts(go), weights.any_false_go, any_go)
    return values | {"consider_rate": weights.of_cohorts(decisions == Decision.CONSIDER)}


def of_go_rates(
    condition: SimulationCondition, rate: Array, any_false_go: float, any_go: float
) -> dict[str, Array | float]:
    """The measures that follow from each cohort's probability of Go."""
    active = condition.rates > condition.plan.benchmark
    return {
        "go_rate": rate,
        "go_rate_of_group": rate @ condition.plan.exchangeable_groups(condition.rates),
        "fwer": any_false_go,
        "correct_decisions": np.where(active, rate, 1 - rate).sum(),
        "power": _share(rate[active].sum(), active.sum()),
        "type_one_error": _share(rate[~active].sum(), (~active).sum()),
        "assurance": any_go,
        "wrong_go": _share(rate[~active].sum(), rate.sum()),
        "cohort_wrong_go": np.where(rate > 0, ~active, np.nan),
        "active_rate": active.astype(float),
    }


def without_error(values: dict[str, Array | float]) -> dict[str, Estimate]:
    return {name: Estimate(np.asarray(each), np.asarray(each) * 0) for name, each in values.items()}


def _share(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def _of_estimates(
    condition: SimulationCondition, table: OutcomeSpace, weights: Weights
) -> dict[str, Array | float]:
    truth, rates, labels = condition.rates, table.endings.fit.rates, table.endings.fit.labels
    assert rates.interval is not None
    lower, upper = rates.interval.lower, rates.interval.upper
    mean = weights.of_cohorts(rates.mean)
    covering = {p: weights.of_cohorts((lower <= p) & (p <= upper)) for p in set(truth)}
    by_cohort = {
        "mse": weights.of_cohorts(rates.mean**2) - 2 * truth * mean + truth**2,
        "coverage": np.array([covering[p][cohort] for cohort, p in enumerate(truth)]),
        "width": weights.of_cohorts(upper - lower),
    }
    values: dict[str, Array | float] = {"bias": mean - truth, "aab": np.abs(mean - truth).mean()}
    for name, each in by_cohort.items():
        values |= {f"cohort_{name}": each, name: each.mean()}
    if labels is not None:
        share = np.bincount(labels.max(axis=1), weights.outcome, len(truth))
        counts = np.arange(1, len(truth) + 1)
        values["true_partition"], values["cluster_count"] = weights.true_partition, share
        values["mean_clusters"] = share @ counts
        values["sd_clusters"] = np.sqrt(share @ (counts - share @ counts) ** 2)
    return values

"""Each trial's part in the operating characteristics, as sums that can be added across chunks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from basket.analysis.decision_rule import Decision
from basket.core.arrays import Array
from basket.design.simulate.trials import Endings, Outcomes
from basket.design.spec.plan import SimulationCondition
from basket.inference.partitions.results import by_first_appearance

# Estimates and durations are counted in bins for their quantiles. Those of durations are 0.5% wide.
ESTIMATE_BINS = 2000
MONTH_EDGES = np.geomspace(0.01, 100_000, 3200)


class Share(NamedTuple):
    """A measure that is the sum of `part` over the sum of `whole`. Arrays lead with the trial."""

    part: Array
    whole: Array


@dataclass(frozen=True)
class Total:
    """Sums over trials of a measure's part x and whole y. A plain mean has y = 1."""

    x: Array
    y: Array
    xx: Array
    xy: Array
    yy: Array


@dataclass(frozen=True)
class Sums:
    totals: dict[str, Total]
    """By the measure's name in the result's tables."""
    error_products: Array
    """By cohort and cohort: the products of their estimates' errors."""
    estimates: Array
    """By cohort and bin: how many posterior means fell there."""
    sizes: Array
    """By cohort and number: how often it enrolled so many."""
    durations: Array
    """By bin of MONTH_EDGES."""


def sum_outcomes(condition: SimulationCondition, outcomes: Outcomes) -> Sums:
    measures = (
        _of_decisions(condition, outcomes)
        | _of_estimates(outcomes)
        | _of_conduct(condition, outcomes)
    )
    totals = {name: _total(measure) for name, measure in measures.items()}
    mean = outcomes.estimates.rates.mean
    error = mean - outcomes.truth
    months = np.searchsorted(MONTH_EDGES[:-1], outcomes.end.month)
    return Sums(
        totals,
        error_products=error.T @ error,
        estimates=_counts(estimate_bins(mean), ESTIMATE_BINS),
        sizes=_counts(outcomes.end.enrolled, int(condition.plan.patients.max()) + 1),
        durations=np.bincount(months, minlength=len(MONTH_EDGES)),
    )


def estimate_bins(mean: Array) -> Array:
    return np.minimum(mean * ESTIMATE_BINS, ESTIMATE_BINS - 1).astype(int)


def _total(measure: Array | Share) -> Total:
    if not isinstance(measure, Share):
        x, trials = measure.astype(float), np.array(float(len(measure)))
        total = x.sum(axis=0)
        return Total(total, trials, (x * x).sum(axis=0), total, trials)
    x, y = measure.part.astype(float), measure.whole.astype(float)
    return Total(*(each.sum(axis=0) for each in (x, y, x * x, x * y, y * y)))


def _counts(values: Array, length: int) -> Array:
    return np.array([np.bincount(each, minlength=length) for each in values.T])


def _of_decisions(condition: SimulationCondition, outcomes: Outcomes) -> dict[str, Array | Share]:
    decisions, active = (
        outcomes.decisions(condition.rule),
        outcomes.truth > condition.plan.benchmark,
    )
    go = decisions == Decision.GO
    right, wrong = go & active, go & ~active
    return {
        "go_rate": go,
        "consider_rate": decisions == Decision.CONSIDER,
        "go_rate_of_group": go.astype(float) @ condition.plan.exchangeable_groups(condition.rates),
        "fwer": wrong.any(axis=1),
        "correct_decisions": (go == active).sum(axis=1),
        "power": Share(right.sum(axis=1), active.sum(axis=1)),
        "type_one_error": Share(wrong.sum(axis=1), (~active).sum(axis=1)),
        "assurance": go.any(axis=1),
        "wrong_go": Share(wrong.sum(axis=1), go.sum(axis=1)),
        "cohort_wrong_go": Share(wrong, go),
        "active_rate": active,
    }


def _of_estimates(outcomes: Outcomes) -> dict[str, Array | Share]:
    truth, rates = outcomes.truth, outcomes.estimates.rates
    assert rates.interval is not None
    error, lower, upper = rates.mean - truth, rates.interval.lower, rates.interval.upper
    measures: dict[str, Array | Share] = {"bias": error}
    covered = (lower <= truth) & (truth <= upper)
    for name, values in (("mse", error**2), ("coverage", covered), ("width", upper - lower)):
        measures |= {f"cohort_{name}": values, name: values.mean(axis=1)}
    if (labels := outcomes.estimates.labels) is not None:
        first_equal = (truth[:, :, None] == truth[:, None, :]).argmax(axis=2)
        count = labels.max(axis=1) + 1
        measures["true_partition"] = (labels == by_first_appearance(first_equal)).all(axis=1)
        measures["mean_clusters"] = count
        measures["cluster_count"] = count[:, None] == np.arange(1, truth.shape[1] + 1)
    return measures


def of_stops(endings: Endings, enrolled: Array, held: list[Array]) -> dict[str, Array]:
    """`held` says for each look which trials held it."""
    succeeded = endings.succeeded
    futile = (endings.stopped_at > 0) & ~succeeded
    measures = {
        "stop_rate": futile,
        "success_rate": succeeded,
        "cohorts_stopped": futile.sum(axis=1),
        "cohorts_succeeded": succeeded.sum(axis=1),
        "all_stopped": np.asarray(futile.all(axis=1)),
        "cohort_patients": enrolled,
        "expected_patients": enrolled.sum(axis=1),
    }
    for number, was_held in enumerate(held, 1):
        here = endings.stopped_at == number
        measures[f"stop_rate_look_{number}"] = here & futile
        measures[f"success_rate_look_{number}"] = here & succeeded
        measures[f"held_look_{number}"] = was_held
    return measures


def _of_conduct(condition: SimulationCondition, outcomes: Outcomes) -> dict[str, Array | Share]:
    """How the trial went: its stops, its size and its length."""
    end, held = outcomes.end, [look.held.sum(axis=1) > 0 for look in outcomes.looks]
    measures: dict[str, Array | Share] = {**of_stops(outcomes, end.enrolled, held)}
    if not condition.plan.accrual:
        return measures
    overrun = np.zeros_like(end.enrolled)
    for number, look in enumerate(outcomes.looks, 1):
        overrun += (outcomes.stopped_at == number) * look.data_cut.pending
        # Where each cohort has its own, a trial's month is the mean of theirs.
        cohorts = look.held.sum(axis=1)
        month = (look.months * look.held).sum(axis=1) / np.maximum(cohorts, 1)
        measures[f"month_look_{number}"] = Share(month, cohorts > 0)
        measures[f"cohort_month_look_{number}"] = Share(look.months * look.held, look.held)
    measures["duration"] = end.month
    measures["cohort_decision_month"] = outcomes.decided_in
    measures["decision_month"] = outcomes.decided_in.mean(axis=1)
    return measures | {"cohort_overrun": overrun, "overrun": overrun.sum(axis=1)}

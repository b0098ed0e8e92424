"""The predictive probability of a Go at the final analysis.

Draw the rates from the method's joint posterior, draw the patients still to come, run the final
analysis on each such trial, and count the Go decisions. No cohort stops at a later look.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from basket.analysis.decision_rule import Decision
from basket.core.arrays import Array, concatenated, slices
from basket.core.progress import Progress, shares_of
from basket.design.simulate.chunks import MOST_PLACES, seconds_per_fit
from basket.design.simulate.enrolment import DataCut, RandomAccrual
from basket.design.simulate.own_clocks import OwnClocks
from basket.design.simulate.patients import Patients
from basket.design.spec.plan import Plan
from basket.design.spec.sections import MOST_MONTHS, Accrual
from basket.endpoints.response.patients import Responses
from basket.inference import predictive
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail
from basket.monitoring.analyses.boundaries import boundaries
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.rule import RuleAtAnalysis
from basket.monitoring.data.counts import Counts

# These give a standard error of at most 0.005.
DRAWS = 10_000
# A slower method gets the most of these that fit in this time, and never fewer than the last.
FEWER_DRAWS = (5000, 2000, 1000, 500, 200, 100)
PRACTICAL_SECONDS = 60
MOST_DRAWS = 100_000
# Drawing the rates costs about as much as this many fits.
FITS_TO_DRAW = 3

PREDICTING = "Predicting the final analysis"


@dataclass(frozen=True)
class Prediction:
    """Arrays are by cohort."""

    probability: Array
    error: Array
    """The Monte Carlo standard error, which is 0 where nothing was drawn."""
    outcomes: Array
    """The outcomes at the end, or their median where that is left to chance."""


def draws_for(plan: Plan) -> int:
    """The default. It rests on no clock, so that the same data always give the same result."""
    affordable = PRACTICAL_SECONDS / seconds_per_draw(plan)
    return next((each for each in (DRAWS, *FEWER_DRAWS) if each <= affordable), FEWER_DRAWS[-1])


def seconds_per_draw(plan: Plan) -> float:
    return seconds_per_fit(plan) * (len(plan.patients) if _finals_differ(plan) else 1)


def _finals_differ(plan: Plan) -> bool:
    """Whether each cohort's final analysis is a fit of its own, on the data at its own time."""
    return bool(plan.accrual) and plan.final.by_cohort and plan.borrows and not plan.ends_by_count


def is_exact(plan: Plan) -> bool:
    """Whether the predictive probability needs no draws."""
    all_evaluable = not (plan.accrual and plan.accrual.not_evaluable)
    return not plan.method.borrows and not plan.ends_by_accrual and all_evaluable


def predict(
    history: TrialHistory, counts: Counts, labels: Array | None, draws: int, progress: Progress
) -> Prediction:
    """`labels` are the clusters that the posterior rests on, if it rests on any."""
    plan, rng = history.plan, history.rng(1)
    drawing, deciding = shares_of(lambda done, _: progress(done, PREDICTING), [FITS_TO_DRAW, draws])
    final = RuleAtAnalysis(history, history.final_stage, ~history.settled, deciding)
    to_come = counts.pending + history.is_open(counts) * history.is_enrolling(counts) * np.maximum(
        plan.patients - counts.enrolled, 0
    )
    evaluable = 1 - (plan.accrual.not_evaluable if plan.accrual else 0)
    if is_exact(plan):
        return _each_by_itself(final, counts, to_come)

    rates = plan.method.draw(counts.batch(plan), labels, plan.settings, draws, rng, drawing)
    at_once = MOST_PLACES // (len(to_come) * max((counts.enrolled + to_come).max(), 1))
    if plan.has_own_clocks and (plan.ends_by_accrual or _finals_differ(plan)):
        parts = slices(draws, at_once)
        found = [_on_own_clocks(history, counts, rates[some], rng, deciding) for some in parts]
        go, outcomes = (np.concatenate(each) for each in zip(*found, strict=True))
        return _from_draws(go, outcomes)
    if plan.ends_by_accrual:
        ends = concatenated(
            [_accrued(history, counts, rates[some], rng) for some in slices(draws, at_once)]
        )
    else:
        outcomes = rng.binomial(to_come, evaluable, rates.shape)
        ends = Binomial(
            counts.responders + rng.binomial(outcomes, rates), counts.outcomes + outcomes
        )
    return _from_draws(final.is_go(Batch(ends, plan.benchmark)), ends.patients)


def _from_draws(go: Array, outcomes: Array) -> Prediction:
    """Both are by draw and cohort."""
    share, sizes = go.mean(axis=0), np.median(outcomes, axis=0).round().astype(int)
    return Prediction(share, _standard_error(share, len(go)), sizes)


def _standard_error(share: Array, draws: int) -> Array:
    """Draws that all agree do not show certainty, so they get the error of one that differs."""
    least = min(1 / draws, 0.5)
    share = np.clip(share, least, 1 - least)
    return np.sqrt(share * (1 - share) / draws)


def _each_by_itself(final: RuleAtAnalysis, counts: Counts, to_come: Array) -> Prediction:
    """With no borrowing, a Go is a number of responders, whose chance needs no draws."""
    history, plan, sizes = final.history, final.history.plan, counts.outcomes + to_come
    at_end = Batch(Binomial(counts.responders[None], sizes[None]), plan.benchmark)
    go_from = boundaries(final, at_end, sizes > 0).go_from
    needed = np.where(np.isnan(go_from), sizes + 1, go_from).astype(int) - counts.responders
    nodes = predictive.nodes(4 * int(sizes.sum()))
    asked = replace(counts.batch(plan), cutoffs=tuple(np.outer(nodes, np.ones(len(sizes)))))
    rates = plan.method.fit(asked, plan.settings, Detail.DECISION, history.rng()).rates
    chance = predictive.prob_of_at_least(needed, to_come, rates.prob_above_cutoffs[0])
    return Prediction(chance, np.zeros(len(sizes)), sizes)


def _from_today(
    history: TrialHistory, counts: Counts, rates: Array, rng: np.random.Generator
) -> tuple[Patients, Array, Accrual, float]:
    """The patients so far and to come, each cohort's cap, the accrual's limits, and the month."""
    plan, accrual, enrolled = history.plan, history.plan.accrual, counts.enrolled
    assert accrual is not None
    now = expected_month(plan, accrual, counts) if counts.month is None else counts.month
    can_enrol = history.is_open(counts) & history.is_enrolling(counts)
    caps = np.where(can_enrol, np.maximum(plan.patients, enrolled), enrolled)
    # A trial that has overrun its limits keeps its patients.
    total = accrual.total and max(accrual.total, int(enrolled.sum()))
    limits = replace(accrual, total=total, closes=accrual.closes and max(accrual.closes, now))
    return _patients(accrual, caps, counts, now, rates, rng), caps, limits, now


def _on_own_clocks(
    history: TrialHistory,
    counts: Counts,
    rates: Array,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Array, Array]:
    """Whether each cohort is a Go at its final analysis, and its evaluable patients, by draw."""
    plan = history.plan
    clocks = OwnClocks(plan, *_from_today(history, counts, rates, rng))
    clocks.looks_had[:] = len(plan.looks)  # They still pause for them.
    clocks.decided_in[:, history.settled] = 0
    end = Batch(clocks.run(rng, progress).data, plan.benchmark, plan.rule.cutoffs)
    at_the_end = plan.method.fit(end, plan.settings, Detail.DECISION, rng, progress).rates
    return plan.rule.decide(clocks.rates_when_decided(at_the_end), end) == Decision.GO, end.patients


def _accrued(
    history: TrialHistory, counts: Counts, rates: Array, rng: np.random.Generator
) -> Binomial:
    """Enrol on from today as simulation does, through the looks ahead to the final analysis."""
    patients, caps, limits, now = _from_today(history, counts, rates, rng)

    def each_draw(values: Array) -> Array:
        return np.broadcast_to(values, rates.shape)

    # The next analysis counts its outcomes from the last look, and enrols on from today.
    before = history.last_counts
    last = DataCut(
        enrolled=each_draw(counts.enrolled),
        data=Binomial(each_draw(before.responders), each_draw(before.outcomes)),
        pending=each_draw(counts.pending),
        is_open=each_draw(history.is_open(before)),
        month=np.full(len(rates), now),
    )
    arrivals = RandomAccrual(patients, caps, limits, last)
    for stage in history.stages_ahead:
        last = arrivals.until(history.timing(stage), each_draw(history.stopped))
    return last.data


def _patients(
    accrual: Accrual,
    caps: Array,
    counts: Counts,
    now: float,
    rates: Array,
    rng: np.random.Generator,
) -> Patients:
    """In each cohort: those already followed, then the pending, then those still to come."""
    shape, order = (*rates.shape, caps.max()), np.arange(caps.max())
    followed, enrolled = order < counts.followed[:, None], order < counts.enrolled[:, None]
    speed, opens = np.broadcast_arrays(accrual.rate, accrual.opens, caps)[:2]
    waits = ~enrolled * rng.exponential(size=shape) / np.where(speed > 0, speed, 1)[:, None]
    arrival = np.maximum(now, opens)[:, None] + waits.cumsum(axis=2)
    # When the pending enrolled is not known, but it was within the time that an outcome takes.
    arrival = np.where(enrolled, now - accrual.delay * rng.random(shape), arrival)
    arrival = np.where(followed, now - accrual.delay - 1, arrival)
    arrival = np.sort(np.where(order < caps[:, None], arrival, math.inf))

    outcomes = Responses.draw(rng.random(shape), rates, accrual.not_evaluable)
    so_far = Binomial(counts.responders, counts.outcomes)
    return Patients(arrival, outcomes.after(so_far, counts.followed))


def expected_month(plan: Plan, accrual: Accrual, counts: Counts) -> float:
    """When the design expects so many patients to have enrolled."""

    def excess(month: float) -> float:
        expected = np.multiply(accrual.rate, np.maximum(month - np.array(accrual.opens), 0))
        return float(np.minimum(expected, plan.patients).sum() - counts.enrolled.sum())

    return MOST_MONTHS if excess(MOST_MONTHS) <= 0 else brentq(excess, 0, MOST_MONTHS)

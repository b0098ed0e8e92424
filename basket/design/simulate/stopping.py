"""The stopping rules of one look, for a batch of trials. Arrays are by trial and cohort."""

from dataclasses import dataclass, replace

import numpy as np

from basket.analysis.decision_rule import Decision, Rule, exceeds, falls_below
from basket.core.arrays import Array
from basket.core.progress import Progress, no_progress
from basket.design.simulate.enrolment import DataCut
from basket.design.spec.count_rule import CountRule
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Each, Look, PartialLook
from basket.inference import predictive
from basket.inference.batch import Batch
from basket.inference.beta.conjugate import beta_rates
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail


@dataclass(frozen=True)
class StoppingDecision:
    futile: Array
    successful: Array
    futility_evidence: Array
    """The probability that is set against the futility bound. NaN if the look needs none."""
    success_evidence: Array

    @classmethod
    def of_no_stop(cls, shape: tuple[int, ...]) -> "StoppingDecision":
        return cls(*np.zeros((2, *shape), bool), *np.full((2, *shape), np.nan))


@dataclass(frozen=True)
class Interim:
    """One look of a batch of trials."""

    data_cut: DataCut
    held: Array
    """Whether the cohort had the look. None has once no cohort is open."""
    stopping_decision: StoppingDecision

    @property
    def months(self) -> Array:
        return np.broadcast_to(self.data_cut.month.reshape(len(self.held), -1), self.held.shape)


def apply_stopping_rules(
    plan: Plan,
    look: Look,
    batch: Batch,
    is_open: Array,
    stopped: Array,
    rng: np.random.Generator,
    progress: Progress = no_progress,
) -> StoppingDecision:
    """Only an open cohort with an outcome stops by itself. Futility is judged first."""
    if isinstance(look, PartialLook):
        stopped = stopped | look.absent
        is_open = (is_open | look.dropped_later) & ~stopped
    judged = is_open & (batch.patients > 0)
    is_futile, succeeds = look.stops_by_count(batch.counts.responders)
    for_futility = for_success = np.full(batch.patients.shape, np.nan)
    if look.needs_posterior:
        for_futility, for_success, meets_other_criteria = _evidence(
            plan, look, batch, rng, progress
        )
        is_futile |= falls_below(for_futility, look.futility_bound)
        if look.success is not None:
            succeeds = exceeds(for_success, look.success) & meets_other_criteria
    futile = judged & is_futile
    successful = succeeds & judged & ~futile
    if look.success_for == "all":
        remain = ~stopped & ~futile & (is_open | (batch.patients > 0))
        successful = remain & (succeeds | ~remain).all(axis=1, keepdims=True)
    return StoppingDecision(futile, successful, for_futility, for_success)


def final_decisions(
    plan: Plan, batch: Batch, rng: np.random.Generator, progress: Progress = no_progress
) -> Array:
    """Values of Decision under the final rule."""
    if isinstance(plan.rule, CountRule):
        return plan.rule.decide(None, batch)
    asked = replace(batch, cutoffs=plan.rule.cutoffs)
    rates = plan.method.fit(asked, plan.settings, Detail.DECISION, rng, progress).rates
    return plan.rule.decide(rates, asked)


def _evidence(
    plan: Plan, look: Look, batch: Batch, rng: np.random.Generator, progress: Progress
) -> tuple[Array, Array, Array]:
    """The probabilities for futility and for success, and whether all else allows a Go."""
    rule = plan.rule
    asked = replace(batch, cutoffs=(*rule.cutoffs, *_cutoffs(plan, look)))
    rates = plan.method.fit(asked, plan.settings, Detail.DECISION, rng, progress).rates
    above = rates.prob_above_cutoffs[:, :, len(rule.cutoffs) :]
    if look.by == "predictive":
        needed = fewest_for_a_go(plan) - batch.counts.responders
        of_go = predictive.prob_of_at_least(needed, plan.patients - batch.patients, above)
        return of_go, of_go, rule.has_own_evidence(batch)  # It has the target in it already.
    for_futility = rates.prob_above if look.futility_against is None else above[:, :, 0]
    for_success = rates.prob_above if look.success_against is None else above[:, :, -1]
    return for_futility, for_success, rule.has_own_evidence(batch) & rule.is_relevant(rates)


def _cutoffs(plan: Plan, look: Look) -> list[Array]:
    """The rates x, each by cohort, for which this look needs P(rate > x)."""
    rates: list[Each] = [x for x in (look.futility_against, look.success_against) if x is not None]
    if look.by == "predictive":
        rates = predictive.nodes(int(plan.patients.sum())).tolist()
    return [np.broadcast_to(rate, len(plan.patients)) for rate in rates]


def fewest_for_a_go(plan: Plan) -> Array:
    """By cohort: the fewest responders, at least 1, that make a Go at its planned size alone.

    It is one more than that size if none does.
    """
    rule: Rule = plan.rule
    counts = np.arange(1, plan.patients.max() + 1)[:, None]
    r = np.minimum(counts, plan.patients)
    n = np.broadcast_to(plan.patients, r.shape)
    batch = Batch(Binomial(r, n), plan.benchmark, rule.cutoffs)
    a, b = plan.settings.alpha + r, plan.settings.beta + n - r
    go = rule.decide(beta_rates(a, b, batch, plan.settings.level, Detail.DECISION), batch)
    return np.where(go == Decision.GO, r, plan.patients + 1).min(axis=0)

"""What a reader must be told about the results: what is wrong, and what to do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from basket.analysis.decision_rule import DECISION_WORDS, Rule
from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.core.words import listed, probability
from basket.endpoints.trial_data import TrialData
from basket.inference.rates import Rates
from basket.methods.fits import Clusters, ExactComparison, TrialFit
from basket.methods.hierarchical.mfm import AVERAGED_LABEL
from basket.methods.method import Method

BORDERLINE_ERRORS = 2

# An interval that rests on one partition is too narrow if counting the others widens it by this
# factor. Its 95% then holds about 80%.
MATERIAL_WIDENING = 1.5


@dataclass(frozen=True)
class TrialRule:
    """The rule, applied to one trial. A cohort that closed early keeps the trial's decision."""

    trial: TrialData
    rule: Rule

    def decide(self, rates: Rates) -> Array:
        """By cohort, a word: Go, Consider, No-go or Dropped."""
        decisions = self.by_rule_alone(rates)
        for row, own in self.trial.closed_early.items():
            decisions[row] = own.decision
        return decisions

    def by_rule_alone(self, rates: Rates) -> Array:
        return np.array(DECISION_WORDS, object)[self.rule.decide(rates, self.trial.batch())[0]]

    def names(self, among: Array) -> str:
        return listed(self.trial.cohorts[row] for row in np.flatnonzero(among))


def decisions_of(trial: TrialData, settings: Settings, rates: Rates) -> tuple[str, ...] | None:
    """None if the analysis only estimates."""
    if settings.estimate_only:
        return None
    return tuple(TrialRule(trial, Rule.of(settings, len(trial))).decide(rates))


def warnings(trial: TrialData, fit: TrialFit, method: Method, settings: Settings) -> Iterator[str]:
    decides = not settings.estimate_only
    trial_rule = TrialRule(trial, Rule.of(settings, len(trial)))
    decisions, clusters, exact = trial_rule.decide(fit.rates), fit.clusters, fit.sampling.exact
    yield from fit.sampling.warnings
    if decides and clusters:
        yield from _chains_decide_differently(trial_rule, clusters, decisions)
    if trial.has_benchmark(settings):
        yield from trial.warnings()
    if decides:
        yield from _unsupported(trial, decisions == "Go", method, settings)
        yield from _differs_from_the_trial(trial_rule, fit.rates)
    if exact and exact.same_partition is False:
        yield (
            "The sampled partition differs from the exact one. Use the exact engine, or raise "
            "the Gibbs iterations."
        )
    if decides:
        yield from _exact_decides_differently(trial_rule, exact, decisions)
        yield from _too_close_to_call(trial_rule, fit)
        yield from _partition_decides(trial_rule, fit.rates, clusters)
    yield from _partition_narrows(trial, fit.rates, clusters)
    yield from _no_patients(trial, method, settings)
    yield from fit.warnings


def _no_patients(trial: TrialData, method: Method, settings: Settings) -> Iterator[str]:
    sizes = zip(trial.cohorts, trial.patients, strict=True)
    if not (empty := listed(name for name, patients in sizes if not patients)):
        return
    source = "the prior alone"
    if len(trial) > 1 and method.predicts_new_cohort(settings):
        source = "a prediction from the prior and the other cohorts"
    advice = "A cohort without patients cannot meet the Go criterion. Base no decision on it."
    if settings.estimate_only:
        advice = "Do not report it as a result of the trial."
    yield f"There are no patients in {empty}, so the estimate is {source}. {advice}"


def is_borrowed(trial: TrialData, go: Array) -> Array:
    """By cohort: a Go of this analysis whose own observed rate does not exceed its benchmark."""
    borrowed = go & ~trial.exceeds_benchmark()
    borrowed[list(trial.closed_early)] = False
    return borrowed


def not_above_benchmark(trial: TrialData) -> str:
    """The one clause of a warning that names the quantity, which `renamed` relies on."""
    return f"the observed {trial.quantity} does not exceed the benchmark"


def unsupported_go(trial: TrialData, go: Array, method: Method, settings: Settings) -> str:
    """A sentence on each Go that the cohort's own data do not support, or none."""
    rows = np.flatnonzero(is_borrowed(trial, go)).tolist()
    if not rows:
        return ""
    cohorts = listed(f"{trial.cohorts[row]} ({trial.observed_text(row)})" for row in rows)
    reason = not_above_benchmark(trial)
    if method.borrows_among(len(trial), settings):
        return (
            f"The Go decision for {cohorts} depends on borrowing: {reason}, so the evidence comes "
            "from the other cohorts and the prior."
        )
    return f"The Go decision for {cohorts} depends on the prior: {reason}."


def _unsupported(trial: TrialData, go: Array, method: Method, settings: Settings) -> Iterator[str]:
    doubtful = go & ~trial.exceeds_benchmark()
    if stopped := [own.cohort for row, own in trial.closed_early.items() if doubtful[row]]:
        yield (
            f"{listed(stopped)} stopped early for success, but {not_above_benchmark(trial)}. "
            "Enrol more patients before acting on that decision."
        )
    if not (doubt := unsupported_go(trial, go, method, settings)):
        return
    remedy = "Enrol more patients before acting on it"
    if trial.endpoint.has_counts:
        enough = trial.batch().counts.responders[0, is_borrowed(trial, go)].max() + 1
        remedy += (
            ", or require responders in the cohort itself: with Minimum responders at "
            f"{enough}, the Go criterion is not met"
        )
    yield f"{doubt} {remedy}."


def _differs_from_the_trial(trial_rule: TrialRule, rates: Rates) -> Iterator[str]:
    by_rule = dict(zip(trial_rule.trial.cohorts, trial_rule.by_rule_alone(rates), strict=True))
    differing = [
        each for each in trial_rule.trial.decisions if by_rule[each.cohort] != each.decision
    ]
    early = [each for each in differing if each.closed_early]
    if stopped := listed(each.cohort for each in early if each.decision == "Go"):
        yield (
            f"{stopped} stopped early for success, but did not meet the Go criterion in this "
            "analysis. The trial's Go decision stands. Report both results."
        )
    promising = [x.cohort for x in early if x.decision != "Go" and by_rule[x.cohort] == "Go"]
    if promising:
        yield (
            f"{listed(promising)} met the Go criterion in this analysis, but had been stopped for "
            "futility or dropped. The trial's decision stands. Treat this result as exploratory."
        )
    at_the_end = [
        f"{each.cohort} ({each.decision} in the trial, {by_rule[each.cohort]} here)"
        for each in differing
        if not each.closed_early
    ]
    if at_the_end:
        yield (
            f"This analysis differs from the trial's final analysis for {listed(at_the_end)}. "
            "Report the trial's decision, and this one as a sensitivity analysis."
        )


def _chains_decide_differently(
    trial_rule: TrialRule, clusters: Clusters, decisions: Array
) -> Iterator[str]:
    differs = np.zeros(len(decisions), bool)
    for rates in clusters.by_chain:
        differs |= trial_rule.decide(rates) != decisions
    if unsettled := trial_rule.names(differs):
        yield (
            "The Gibbs chains choose different partitions, and these decide differently for "
            f"{unsettled}, so another seed could reverse the decision. Raise the Gibbs "
            f"iterations, or use the {AVERAGED_LABEL} method."
        )


def _exact_decides_differently(
    trial_rule: TrialRule, exact: ExactComparison | None, decisions: Array
) -> Iterator[str]:
    if exact is None:
        return
    if differing := trial_rule.names(trial_rule.decide(exact.rates) != decisions):
        yield (
            f"The exact engine gives a different decision for {differing}. Use the exact engine."
        )


def _too_close_to_call(trial_rule: TrialRule, fit: TrialFit) -> Iterator[str]:
    rates, errors = fit.rates, fit.sampling.errors

    def moved(direction: int) -> Rates:
        """Every number that the rule reads, as far off as its error allows."""
        changes = {}
        for name in ("mean", "prob_above", "prob_above_cutoffs"):
            noise = BORDERLINE_ERRORS * getattr(errors, name) if errors else 0
            changes[name] = getattr(rates, name) + direction * np.maximum(
                noise, fit.numerical_error
            )
        return replace(rates, **changes)

    close = trial_rule.names(trial_rule.decide(moved(-1)) != trial_rule.decide(moved(1)))
    if close and errors and errors.prob_above.any():
        remedy = "Raise the Gibbs iterations."
        if fit.sampling.exact:
            remedy = "Use the exact engine, or raise the iterations."
        yield (
            f"The decision for {close} is within Monte Carlo error of the threshold, so "
            f"another seed could reverse it. {remedy}"
        )
    elif close:
        yield (
            f"The decision for {close} is within numerical error ({fit.numerical_error}) of "
            "the threshold. Treat it as a tie."
        )


def _partition_decides(
    trial_rule: TrialRule, own: Rates, clusters: Clusters | None
) -> Iterator[str]:
    """Nearly every partition is uncertain. That is a warning only if the others would tell."""
    if clusters is None or (averaged := clusters.averaged) is None:
        return
    before, after, names = (
        trial_rule.decide(own),
        trial_rule.decide(averaged),
        trial_rule.trial.cohorts,
    )
    changes = [
        f"{names[row]} from {before[row]} ({probability(own.prob_above[row])}) to "
        f"{after[row]} ({probability(averaged.prob_above[row])})"
        for row in np.flatnonzero(before != after)
    ]
    if changes:
        yield (
            f"Averaging over partitions changes the decision for {listed(changes)}. In brackets is "
            "the posterior probability of exceeding the benchmark. Report such a decision as "
            "sensitive to the clustering."
        )


def _partition_narrows(trial: TrialData, own: Rates, clusters: Clusters | None) -> Iterator[str]:
    if clusters is None or (averaged := clusters.averaged) is None:
        return
    assert own.interval and averaged.interval
    lower, upper = averaged.interval.lower, averaged.interval.upper
    too_narrow = upper - lower > MATERIAL_WIDENING * (own.interval.upper - own.interval.lower)
    names, shown = trial.cohorts, trial.shown
    wider = [
        f"{names[row]} ({shown(lower[row])} to {shown(upper[row])})"
        for row in np.flatnonzero(too_narrow & (np.array(trial.patients) > 0))
    ]
    if wider:
        chance = probability(clusters.clustering.partition_probability)
        yield (
            f"The selected partition is uncertain (posterior probability {chance}). Averaging over "
            f"partitions widens the credible interval by 50% or more for {listed(wider)}. Report "
            f"those intervals, or use the {AVERAGED_LABEL} method."
        )

"""What a reader must be told about the decisions: what is wrong, and what to do."""

from collections.abc import Iterator

import numpy as np

from basket.common.arrays import Array
from basket.common.words import decision, listed, probability
from basket.decisions import is_go
from basket.methods.clustered import AVERAGED_LABEL
from basket.methods.fits import BesideExact, Clusters, TrialFit
from basket.settings import Settings
from basket.trial import ASSUMED_BENCHMARK_NOTE, Trial

BORDERLINE_ERRORS = 2


def warnings(trial: Trial, fit: TrialFit, settings: Settings) -> Iterator[str]:
    go = is_go(fit.rates.prob_above, settings.threshold)
    yield from fit.sampling.doubts
    if fit.clusters:
        yield from _chains_decide_differently(trial, fit.clusters, go, settings)
    if trial.benchmark is None:
        yield ASSUMED_BENCHMARK_NOTE
    if fit.sampling.exact:
        yield from _exact_differs(trial, fit.sampling.exact, go, settings)
    yield from _too_close_to_call(trial, fit, settings)
    yield from _averaging_decides_differently(trial, fit, go, settings)
    if empty := _names(trial, np.array(trial.patients) == 0):
        yield (
            f"There are no patients in {empty}, so the result there is a prediction from "
            "the prior and the other cohorts. Base no decision on it."
        )
    yield from fit.warnings


def _names(trial: Trial, among: Array) -> str:
    return listed(trial.cohorts[row] for row in np.flatnonzero(among))


def _chains_decide_differently(
    trial: Trial, clusters: Clusters, go: Array, settings: Settings
) -> Iterator[str]:
    differs = np.zeros(len(trial), bool)
    for rates in clusters.by_chain:
        differs |= is_go(rates.prob_above, settings.threshold) != go
    if unsettled := _names(trial, differs):
        yield (
            "The Gibbs chains choose different partitions, and these decide differently for "
            f"{unsettled}, so another seed could reverse the decision. Raise the Gibbs "
            f"iterations, or use the {AVERAGED_LABEL} method."
        )


def _exact_differs(
    trial: Trial, exact: BesideExact, go: Array, settings: Settings
) -> Iterator[str]:
    if exact.same_partition is False:
        yield (
            "The sampled partition differs from the exact one. Use the exact engine, or raise "
            "the Gibbs iterations."
        )
    if differing := _names(trial, is_go(exact.rates.prob_above, settings.threshold) != go):
        yield (
            f"The exact calculation gives the other decision for {differing}. Use the exact engine."
        )


def _too_close_to_call(trial: Trial, fit: TrialFit, settings: Settings) -> Iterator[str]:
    errors = fit.sampling.errors
    noise = BORDERLINE_ERRORS * errors.prob_above if errors else np.zeros(len(trial))
    distance = np.abs(fit.rates.prob_above - settings.threshold)
    close = _names(trial, distance < np.maximum(noise, fit.numerical_error))
    if close and noise.any():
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


def _averaging_decides_differently(
    trial: Trial, fit: TrialFit, go: Array, settings: Settings
) -> Iterator[str]:
    if fit.clusters is None or fit.clusters.averaged is None:
        return
    own, averaged = fit.rates.prob_above, fit.clusters.averaged.prob_above
    changes = [
        f"{trial.cohorts[row]} from {decision(go[row])} ({probability(own[row])}) to "
        f"{decision(not go[row])} ({probability(averaged[row])})"
        for row in np.flatnonzero(is_go(averaged, settings.threshold) != go)
    ]
    if changes:
        yield (
            f"Counting the uncertainty of the clustering changes {listed(changes)}. "
            "Treat a decision that rests on one partition as unsettled."
        )

"""Rates beyond the trial's own cohorts: a new tumour type, the typical one, and all together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from basket.analysis.results import NEW_COHORT, PRIOR_ALONE, Outlook, RateSummary
from basket.core.arrays import Array
from basket.core.progress import Progress, shares_of
from basket.core.settings import Settings
from basket.endpoints.trial_data import TrialData
from basket.inference.batch import Batch
from basket.inference.rates import Rates, tail_levels
from basket.methods.fits import TrialFit, TypicalRate
from basket.methods.method import Method

# The probability beyond an end of a 95% interval is then known to about 0.001.
OVERALL_DRAWS = 20_000


def with_new_cohort(trial: TrialData) -> Batch:
    """The trial and one more cohort, which has no patients and the mean benchmark."""
    return trial.batch().with_empty_cohort(float(np.mean(trial.benchmarks).round(12)))


def outlook(
    trial: TrialData,
    method: Method,
    fit: TrialFit,
    typical: Sequence[TypicalRate],
    settings: Settings,
    progress: Progress,
) -> Outlook:
    predicting, weighting = shares_of(progress, [2, 1])
    batch, grown = trial.batch(), with_new_cohort(trial)
    new = method.new_cohort(grown, fit, settings, predicting)
    overall = None
    if settings.prevalence is not None:
        shares = np.broadcast_to(settings.prevalence, len(trial))
        overall = _overall(shares / shares.sum(), batch, method, fit, settings, weighting)
    label = NEW_COHORT if method.predicts_new_cohort(settings) else PRIOR_ALONE
    found = Outlook(
        new_cohort=_summary(label, new, float(grown.benchmark[-1])),
        typical=tuple(_summary(each.label, each.rates, each.benchmark) for each in typical),
        overall=overall,
    )
    return found if trial.has_benchmark(settings) else _without_benchmarks(found)


def _without_benchmarks(found: Outlook) -> Outlook:
    def bare(summary: RateSummary) -> RateSummary:
        return replace(summary, benchmark=None, prob_above=None)

    overall = bare(found.overall) if found.overall else None
    return Outlook(bare(found.new_cohort), tuple(map(bare, found.typical)), overall)


def _summary(label: str, rates: Rates, benchmark: float) -> RateSummary:
    assert rates.interval is not None
    values = (rates.mean, rates.interval.lower, rates.interval.upper, rates.prob_above)
    mean, lower, upper, prob_above = map(float, values)
    return RateSummary(label, benchmark, mean, lower, upper, prob_above)


def _overall(
    shares: Array,
    batch: Batch,
    method: Method,
    fit: TrialFit,
    settings: Settings,
    progress: Progress,
) -> RateSummary:
    """sum_i shares_i p_i."""
    rng = np.random.default_rng([settings.seed, 4])
    labels = fit.clusters.labels if fit.clusters else None
    draws = method.draw(batch, labels, settings, OVERALL_DRAWS, rng, progress)
    if not method.has_joint_posterior:
        # Each cohort's posterior counts the others' patients too. Independent draws would count
        # them many times over, so the rates are taken to rise and fall together.
        draws = np.sort(draws, axis=0)
    overall, benchmark = draws @ shares, float((batch.benchmark @ shares).round(12))
    lower, upper = np.quantile(overall, tail_levels(settings.level)).tolist()
    mean, prob_above = float(fit.rates.mean @ shares), float((overall > benchmark).mean())
    return RateSummary("Overall, by prevalence", benchmark, mean, lower, upper, prob_above)

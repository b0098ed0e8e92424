"""Rates beyond the trial's own cohorts: a new tumour type, the typical one, and all together."""

import numpy as np

from basket.analysis.results import NEW_COHORT, PRIOR_ALONE, Outlook, RateSummary
from basket.core.arrays import Array
from basket.core.progress import Progress, shares_of
from basket.core.settings import Settings
from basket.core.trial import Trial
from basket.inference.batch import Batch
from basket.inference.rates import Rates, tail_levels
from basket.methods.fits import TrialFit
from basket.methods.method import Method

# The probability beyond an end of a 95% interval is then known to about 0.001.
OVERALL_DRAWS = 20_000


def outlook(
    trial: Trial, method: Method, fit: TrialFit, settings: Settings, progress: Progress
) -> Outlook:
    predicting, typifying, weighting = shares_of(progress, [2, 1, 1])
    batch, benchmark = Batch.of(trial), float(np.mean(trial.benchmarks).round(12))
    labels = fit.clusters.labels if fit.clusters else None
    new = method.new_cohort(batch.with_empty_cohort(benchmark), fit, settings, predicting)
    typical = method.typical_rates(batch, labels, settings, typifying)
    overall = None
    if settings.prevalence is not None:
        shares = np.broadcast_to(settings.prevalence, len(trial))
        overall = _overall(shares / shares.sum(), batch, method, fit, settings, weighting)
    label = NEW_COHORT if method.predicts_new_cohort(settings) else PRIOR_ALONE
    return Outlook(
        new_cohort=_summary(label, new, benchmark),
        typical=tuple(_summary(each.label, each.rates, each.benchmark) for each in typical),
        overall=overall,
    )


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

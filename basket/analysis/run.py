"""`analyze`: have a method fit the trial, apply the decision rule, and assemble the result."""

import functools

from basket.analysis import warnings
from basket.analysis.decision_rule import Rule
from basket.analysis.draws import independent_draws
from basket.analysis.new_tumour_type import outlook
from basket.analysis.results import Analysis, CohortResult, Diagnostics, ExactCheck, Outlook, Plots
from basket.analysis.warnings import TrialRule
from basket.core.arrays import Array
from basket.core.errors import InputError, raise_any
from basket.core.progress import PREPARING, Progress, no_progress, shares_of, side_by_side
from basket.core.settings import Settings
from basket.core.trial import Trial
from basket.core.versions import versions
from basket.methods.fits import TrialFit
from basket.methods.method import DEFAULT_ENGINE, ENGINES, Method
from basket.methods.table import DEFAULT_METHOD, method_named, unread_settings_notes


def analyze(
    trial: Trial,
    method: str = DEFAULT_METHOD,
    engine: str = DEFAULT_ENGINE,
    settings: Settings | None = None,
    *,
    progress: Progress = no_progress,
) -> Analysis:
    """Estimate each cohort's response rate, and apply the decision rule.

    Args:
        trial: The counts. If it is a Monitoring's `trial`, a cohort that was stopped or dropped
            keeps that decision.
        method: "mfm-bd", or another of those under Methods in the manual.
        engine: "mcmc" samples the posterior, and "exact" integrates it.
        settings: The priors, the decision rule and the samplers' lengths. None is the defaults.
        progress: Called with the fraction done and the activity. It may raise to stop the work.

    Returns:
        The posterior summaries, decisions, clusters and diagnostics. Read its `warnings` too.

    Raises:
        InputError: The method or engine is unknown, the settings do not suit the cohorts, or the
            method cannot fit so many.
    """
    settings = settings or Settings()
    chosen = checked_method(trial, method, engine, settings)
    side_by_side(chosen.samplers(len(trial), engine, settings), progress, PREPARING)
    fitting, looking_ahead = shares_of(progress, _costs(trial, chosen, engine, settings))
    fit = chosen.fit_trial(trial, engine, settings, fitting)
    beyond = outlook(trial, chosen, fit, settings, looking_ahead)
    progress(1, "Finishing")
    return result_of(trial, chosen, engine, settings, fit, beyond)


def result_of(
    trial: Trial,
    method: Method,
    engine: str,
    settings: Settings,
    fit: TrialFit,
    beyond: Outlook | None = None,
) -> Analysis:
    assert fit.rates.shape is not None
    bins = fit.rates.shape.bins.round(6).tolist()
    trial_rule = TrialRule(trial, Rule.of(settings, len(trial)))
    decisions = trial_rule.decide(fit.rates)
    labels = fit.clusters.labels if fit.clusters else None
    draws = functools.partial(independent_draws, trial, method, labels, settings)
    return Analysis(
        trial,
        method.name,
        engine,
        settings,
        cohorts=tuple(_cohort(trial, fit, row, decision) for row, decision in enumerate(decisions)),
        clustering=fit.clusters.clustering if fit.clusters else None,
        groups=fit.groups,
        diagnostics=_diagnostics(fit, trial_rule),
        warnings=tuple(warnings.warnings(trial_rule, fit, method, settings)),
        notes=(*fit.notes, *unread_notes(method.name, settings, engine, len(trial))),
        versions=versions(),
        plots=Plots(tuple(map(tuple, bins)), fit.sampling.traces),
        draws=draws if fit.draws is None else fit.draws,
        outlook=beyond,
        borrowing=fit.borrowing,
    )


def unread_notes(method: str, settings: Settings, engine: str, cohorts: int) -> list[str]:
    """The seed shapes any method's draws, and the prevalences its overall rate."""
    return unread_settings_notes([method], settings, engine, cohorts, ("seed", "prevalence"))


def seconds_to_analyze(trial: Trial, method: str, engine: str, settings: Settings) -> float:
    return sum(_costs(trial, checked_method(trial, method, engine, settings), engine, settings))


def _costs(trial: Trial, method: Method, engine: str, settings: Settings) -> list[float]:
    """Seconds for the cohorts, and for the outlook."""
    fitting = method.seconds_for_trial(trial, engine, settings)
    return [fitting, method.seconds_for_prediction(trial, settings)]


def checked_method(trial: Trial, method: str, engine: str, settings: Settings) -> Method:
    chosen = method_named(method)
    if not isinstance(trial, Trial):
        raise TypeError("analyze needs a Trial. Make one with basket.read_trial.")
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}. Choose from {', '.join(ENGINES)}.")
    raise_any(settings.misfits(trial.cohorts, trial.benchmarks))
    if refusal := chosen.refusal(len(trial), engine, settings):
        raise InputError(refusal)
    return chosen


def _cohort(trial: Trial, fit: TrialFit, row: int, decision: str) -> CohortResult:
    rates, clusters = fit.rates, fit.clusters
    assert rates.interval and rates.shape
    averaged = clusters.averaged if clusters else None
    widened = averaged.interval if averaged else None
    closed = trial.closed_early.get(row)
    return CohortResult(
        cluster=int(clusters.labels[row]) + 1 if clusters else None,
        mean=float(rates.mean[row]),
        sd=float(rates.shape.sd[row]),
        median=float(rates.shape.median[row]),
        lower=float(rates.interval.lower[row]),
        upper=float(rates.interval.upper[row]),
        prob_above=float(rates.prob_above[row]),
        go=decision == "Go",
        plug_in=float(rates.shape.plug_in[row]),
        prob_exchangeable=_optional(fit.prob_exchangeable, row),
        prob_above_averaged=float(averaged.prob_above[row]) if averaged else None,
        decision=decision,
        prob_above_target=next(map(float, rates.prob_above_cutoffs[row]), None),
        stopped_at=closed.stopped_at if closed else None,
        lower_averaged=float(widened.lower[row]) if widened else None,
        upper_averaged=float(widened.upper[row]) if widened else None,
    )


def _optional(values: Array | None, row: int) -> float | None:
    return None if values is None else float(values[row])


def _diagnostics(fit: TrialFit, trial_rule: TrialRule) -> Diagnostics:
    sampling, check = fit.sampling, None
    if exact := sampling.exact:
        go = trial_rule.decide(exact.rates) == "Go"
        check = ExactCheck(exact.differences, exact.same_partition, tuple(go.tolist()))
    errors, none = sampling.errors, (0.0,) * len(fit.rates.mean)
    return Diagnostics(
        sampling.gibbs,
        sampling.nuts,
        check,
        mean_mcse=tuple(errors.mean.tolist()) if errors else none,
        prob_above_mcse=tuple(errors.prob_above.tolist()) if errors else none,
        converged=not sampling.warnings,
    )

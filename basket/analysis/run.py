"""`analyze`: have a method fit the trial, apply the decision rule, and assemble the result."""

import functools
from dataclasses import replace

import numpy as np

from basket.analysis import cost, warnings
from basket.analysis.draws import posterior_draws
from basket.analysis.new_tumour_type import outlook
from basket.analysis.no_benchmark import no_benchmark_notes
from basket.analysis.results import (
    Analysis,
    CohortResult,
    Data,
    Diagnostics,
    ExactCheck,
    Outlook,
    Plots,
)
from basket.analysis.warnings import decisions_of
from basket.core.arrays import Array
from basket.core.errors import InputError, raise_any
from basket.core.progress import PREPARING, Progress, no_progress, shares_of, side_by_side
from basket.core.settings import Settings, named
from basket.core.versions import versions
from basket.endpoints.trial_data import TrialData
from basket.methods.fits import TrialFit
from basket.methods.method import DEFAULT_ENGINE, ENGINES, Method
from basket.methods.table import DEFAULT_METHOD, method_named, unread_settings_notes


def analyze(
    trial: Data,
    method: str = DEFAULT_METHOD,
    engine: str = DEFAULT_ENGINE,
    settings: Settings | None = None,
    *,
    progress: Progress = no_progress,
) -> Analysis[Data]:
    """Estimate each cohort's response rate, and apply the decision rule.

    Args:
        trial: The counts. If it is a Monitoring's `trial`, a cohort that was stopped or dropped
            keeps that decision.
        method: "mfm-bd", or another of those under Methods in the manual.
        engine: "mcmc" samples the posterior, and "exact" integrates it.
        settings: The priors, the decision rule and the samplers' lengths. None is the defaults.
            With `estimate_only`, nothing is decided.
        progress: Called with the fraction done and the activity. It may raise to stop the work.

    Returns:
        The posterior summaries, decisions, clusters and diagnostics. Read its `warnings` too.

    Raises:
        InputError: The method or engine is unknown, the settings do not suit the cohorts, or the
            method cannot fit so many.
    """
    settings = settings_for(trial, settings)
    chosen = checked_method(trial, method, engine, settings)
    side_by_side(chosen.samplers(trial, engine, settings), progress, PREPARING)
    fitting, rest = shares_of(progress, cost.of_analysis(trial, chosen, engine, settings))
    summarising, predicting = shares_of(rest, [1, 3])
    fit = chosen.fit_trial(trial, engine, settings, fitting)
    hierarchies = chosen.hierarchies(trial.batch(), fit, settings, summarising)
    beyond = outlook(trial, chosen, fit, hierarchies.typical, settings, predicting)
    progress(1, "Finishing")
    return result_of(
        trial, chosen, engine, settings, replace(fit, groups=hierarchies.groups), beyond
    )


def result_of(
    trial: Data,
    method: Method,
    engine: str,
    settings: Settings,
    fit: TrialFit,
    beyond: Outlook | None = None,
) -> Analysis[Data]:
    assert fit.rates.shape is not None
    bins = fit.rates.shape.bins.round(6).tolist()
    decisions = decisions_of(trial, settings, fit.rates) or [None] * len(trial)
    cohorts = [_cohort(trial, fit, row, decision) for row, decision in enumerate(decisions)]
    if not trial.has_benchmark(settings):
        cohorts = [replace(each, prob_above=None, prob_above_averaged=None) for each in cohorts]
    return Analysis(
        trial,
        method.name,
        engine,
        settings,
        cohorts=tuple(cohorts),
        clustering=fit.clusters.clustering if fit.clusters else None,
        groups=fit.groups,
        diagnostics=_diagnostics(trial, fit, settings),
        warnings=tuple(warnings.warnings(trial, fit, method, settings)),
        notes=(
            *no_benchmark_notes(trial, method, settings),
            *fit.notes,
            *unread_notes(method.name, settings, engine, trial),
        ),
        versions=versions(),
        plots=Plots(tuple(map(tuple, bins)), fit.sampling.traces),
        draws=functools.partial(posterior_draws, trial, method, fit, settings),
        outlook=beyond,
        borrowing=fit.borrowing,
    )


def unread_notes(method: str, settings: Settings, engine: str, trial: TrialData) -> list[str]:
    """The seed shapes any method's draws, and the prevalences its overall rate."""
    also_read = ("seed", "prevalence")
    return unread_settings_notes([method], settings, engine, len(trial), also_read, trial.endpoint)


def settings_for(trial: TrialData, given: Settings | None) -> Settings:
    if not isinstance(trial, TrialData):
        raise TypeError("analyze needs a Trial. Make one with basket.read_trial.")
    return given or trial.endpoint.defaults


def seconds_to_analyze(trial: TrialData, method: str, engine: str, settings: Settings) -> float:
    chosen = checked_method(trial, method, engine, settings)
    return sum(cost.of_analysis(trial, chosen, engine, settings))


def checked_method(trial: TrialData, method: str, engine: str, settings: Settings) -> Method:
    chosen = method_named(method, trial.endpoint)
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}. Choose from {', '.join(ENGINES)}.")
    raise_any(settings.misfits(trial.cohorts, trial.benchmarks))
    if np.any(settings.min_responders) and not trial.endpoint.has_counts:
        raise InputError(f"{named('min_responders')} needs counts of responders. Leave it at 0.")
    if refusal := chosen.refusal(len(trial), engine, settings):
        raise InputError(refusal)
    return chosen


def _cohort(trial: TrialData, fit: TrialFit, row: int, decision: str | None) -> CohortResult:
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
        go=None if decision is None else decision == "Go",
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


def _diagnostics(trial: TrialData, fit: TrialFit, settings: Settings) -> Diagnostics:
    sampling, check, has_benchmark = fit.sampling, None, trial.has_benchmark(settings)
    if exact := sampling.exact:
        decisions = decisions_of(trial, settings, exact.rates)
        go = tuple(each == "Go" for each in decisions) if decisions else None
        differences = dict(exact.differences)
        if not has_benchmark:
            differences.pop("prob_above", None)
        check = ExactCheck(differences, exact.same_partition, go)
    errors, none = sampling.errors, (0.0,) * len(fit.rates.mean)
    prob_above_mcse = tuple(errors.prob_above.tolist()) if errors else none
    return Diagnostics(
        sampling.gibbs,
        sampling.nuts,
        check,
        mean_mcse=tuple(errors.mean.tolist()) if errors else none,
        prob_above_mcse=prob_above_mcse if has_benchmark else None,
        converged=not sampling.warnings,
    )

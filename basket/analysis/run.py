"""`analyze`: have a method fit the trial, apply the decision rule, and assemble the result."""

from basket.analysis import cautions
from basket.analysis.results import Analysis, CohortResult, Diagnostics, ExactCheck, Plots
from basket.common.arrays import Array
from basket.common.errors import InputError
from basket.common.progress import PREPARING, Progress, no_progress, side_by_side
from basket.common.versions import versions
from basket.decisions import is_go
from basket.methods.fits import TrialFit
from basket.methods.method import DEFAULT_ENGINE, ENGINES, Method
from basket.methods.table import DEFAULT_METHOD, method_named, unread_settings_notes
from basket.settings import Settings
from basket.trial import Trial


def analyze(
    trial: Trial,
    method: str = DEFAULT_METHOD,
    engine: str = DEFAULT_ENGINE,
    settings: Settings | None = None,
    *,
    progress: Progress = no_progress,
) -> Analysis:
    """Estimate each cohort's response rate and decide on it.

    `progress(fraction, activity)` is called as the work goes, and may raise to stop it.
    """
    settings = settings or Settings()
    chosen = _checked_method(trial, method, engine, settings)
    side_by_side(chosen.samplers(len(trial), engine, settings), progress, PREPARING)
    fit = chosen.fit_trial(trial, engine, settings, progress)
    assert fit.rates.shape is not None
    bins = fit.rates.shape.bins.round(6).tolist()
    return Analysis(
        trial,
        method,
        engine,
        settings,
        cohorts=tuple(_cohort(fit, row, settings) for row in range(len(trial))),
        clustering=fit.clusters.clustering if fit.clusters else None,
        groups=fit.groups,
        diagnostics=_diagnostics(fit, settings),
        warnings=tuple(cautions.warnings(trial, fit, settings)),
        notes=(*fit.notes, *unread_settings_notes([method], settings, engine, len(trial))),
        versions=versions(),
        plots=Plots(tuple(map(tuple, bins)), fit.sampling.traces),
        draws=fit.draws,
    )


def seconds_to_analyze(trial: Trial, method: str, engine: str, settings: Settings) -> float:
    return _checked_method(trial, method, engine, settings).seconds_for_trial(
        trial, engine, settings
    )


def _checked_method(trial: Trial, method: str, engine: str, settings: Settings) -> Method:
    chosen = method_named(method)
    if not isinstance(trial, Trial):
        raise TypeError("analyze needs a Trial. Make one with basket.read_trial.")
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}. Choose from {', '.join(ENGINES)}.")
    if refusal := chosen.refusal(len(trial), engine, settings):
        raise InputError(refusal)
    return chosen


def _cohort(fit: TrialFit, row: int, settings: Settings) -> CohortResult:
    rates, clusters = fit.rates, fit.clusters
    assert rates.interval and rates.shape
    averaged = clusters.averaged if clusters else None
    return CohortResult(
        cluster=int(clusters.labels[row]) + 1 if clusters else None,
        mean=float(rates.mean[row]),
        sd=float(rates.shape.sd[row]),
        median=float(rates.shape.median[row]),
        lower=float(rates.interval.lower[row]),
        upper=float(rates.interval.upper[row]),
        prob_above=float(rates.prob_above[row]),
        go=bool(is_go(rates.prob_above[row], settings.threshold)),
        plug_in=float(rates.shape.plug_in[row]),
        prob_exchangeable=_optional(fit.prob_exchangeable, row),
        prob_above_averaged=float(averaged.prob_above[row]) if averaged else None,
    )


def _optional(values: Array | None, row: int) -> float | None:
    return None if values is None else float(values[row])


def _diagnostics(fit: TrialFit, settings: Settings) -> Diagnostics:
    sampling, check = fit.sampling, None
    if exact := sampling.exact:
        go = is_go(exact.rates.prob_above, settings.threshold)
        check = ExactCheck(exact.differences, exact.same_partition, tuple(go.tolist()))
    errors, none = sampling.errors, (0.0,) * len(fit.rates.mean)
    return Diagnostics(
        sampling.gibbs,
        sampling.nuts,
        check,
        mean_mcse=tuple(errors.mean.tolist()) if errors else none,
        prob_above_mcse=tuple(errors.prob_above.tolist()) if errors else none,
        converged=not sampling.doubts,
    )

"""`analyze`: run both steps, check them, and assemble the result."""

from dataclasses import replace

from basket.analysis import cautions
from basket.analysis.exact_check import exact_check
from basket.analysis.integrated import Integrated, integrate_all
from basket.analysis.step_one import StepOne, cluster
from basket.analysis.step_two import sample
from basket.arrays import Progress, no_progress, part_of
from basket.errors import InputError
from basket.methods import DEFAULT_ENGINE, DEFAULT_METHOD, ENGINES, Method, method_named
from basket.rates.summary import Rates, is_go
from basket.results import (
    Analysis,
    CohortResult,
    Diagnostics,
    GroupParameters,
    Plots,
)
from basket.settings import Settings
from basket.trial import Trial
from basket.versions import versions

# Kept NUTS draws times cohorts. Beyond this the draws alone would take gigabytes.
MAX_DRAWN_VALUES = 20_000_000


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
    chosen, settings = method_named(method), settings or Settings()
    uses_nuts = engine == "mcmc" and chosen.can_use_nuts
    _check_request(trial, engine, settings, uses_nuts)

    step_one = sampled = None
    if chosen.clusters:
        step_one = cluster(trial, engine, settings, part_of(progress, 0, 0.2))
    handover = 0.3 if uses_nuts else 1
    integrated = integrate_all(trial, chosen, step_one, settings, part_of(progress, 0.2, handover))
    if uses_nuts and chosen.hierarchy:
        model = chosen.hierarchy(settings)
        sampled = sample(trial, integrated.groups, model, settings, part_of(progress, 0.3, 0.95))
    rates = sampled.rates if sampled else integrated.rates

    gibbs = step_one.diagnostics if step_one else None
    nuts = sampled.diagnostics if sampled else None
    check, unexplained = exact_check(chosen, step_one, rates, integrated, settings, uses_nuts)
    doubts = (
        *cautions.convergence_warnings(step_one, nuts),
        *cautions.disagreement_warnings(unexplained),
    )
    diagnostics = Diagnostics(
        gibbs,
        nuts,
        check,
        tuple(rates["mean_mcse"].tolist()),
        tuple(rates["prob_above_mcse"].tolist()),
        converged=not doubts,
    )
    traces = tuple(trace for step in (step_one, sampled) if step for trace in step.traces)
    analysis = Analysis(
        trial,
        method,
        engine,
        settings,
        _cohorts(chosen, step_one, rates, integrated, settings),
        step_one.clustering if step_one else None,
        _group_parameters(chosen, rates, integrated),
        diagnostics,
        warnings=(),
        notes=(),
        versions=versions(),
        plots=Plots(tuple(map(tuple, rates["bins"].round(6).tolist())), traces),
        draws=sampled.draws if sampled else None,
    )
    warnings = (
        *doubts,
        *cautions.chain_decision_warnings(analysis, integrated.prob_above_by_chain),
        *cautions.result_warnings(analysis),
    )
    return replace(analysis, warnings=warnings, notes=tuple(cautions.notes(analysis)))


def _check_request(trial: Trial, engine: str, settings: Settings, uses_nuts: bool) -> None:
    if not isinstance(trial, Trial):
        raise TypeError("analyze needs a Trial. Make one with basket.read_trial.")
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}. Choose from {', '.join(ENGINES)}.")
    drawn = settings.chains * settings.nuts_iterations * len(trial)
    if uses_nuts and drawn > MAX_DRAWN_VALUES:
        raise InputError(
            f"Chains × NUTS iterations × cohorts is {drawn:,}, and the limit is "
            f"{MAX_DRAWN_VALUES:,}. Lower the iterations, or use the exact engine."
        )


def _cohorts(
    method: Method,
    step_one: StepOne | None,
    rates: Rates,
    integrated: Integrated,
    settings: Settings,
) -> tuple[CohortResult, ...]:
    names = ("mean", "sd", "median", "lower", "upper", "prob_above", "plug_in")
    averaged = integrated.prob_above_averaged
    columns = {name: rates[name] for name in names} | {
        "cluster": step_one.posterior.labels[0] + 1 if step_one else None,
        "go": is_go(rates["prob_above"], settings.threshold),
        "prob_exchangeable": rates["prob_exchangeable"] if method.model_topic == "exnex" else None,
        "prob_above_averaged": averaged,
    }
    count = len(rates["mean"])
    lists = [[None] * count if each is None else each.tolist() for each in columns.values()]
    rows = zip(*lists, strict=True)
    return tuple(CohortResult(**dict(zip(columns, row, strict=True))) for row in rows)


def _group_parameters(
    method: Method, rates: Rates, integrated: Integrated
) -> tuple[GroupParameters, ...]:
    if not method.can_use_nuts:
        return ()
    return tuple(
        GroupParameters(
            number if method.clusters else None,
            *(float(rates[name][members][0]) for name in ("mu", "mu_sd", "sigma", "sigma_sd")),
        )
        for number, members in enumerate(integrated.groups.members, 1)
    )

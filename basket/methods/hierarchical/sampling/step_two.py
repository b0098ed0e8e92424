"""Step two of a single analysis by NUTS, one group of cohorts at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from basket.core.arrays import Array
from basket.core.progress import Progress, each_of, part_of
from basket.core.settings import Settings
from basket.core.trial import Trial
from basket.core.words import counted
from basket.inference.hierarchical_priors import LARGEST_REPORTED_SIGMA
from basket.inference.mcmc.diagnostics import convergence_problem, mcse_of, mixing_of, trace_of
from basket.inference.partitions.results import Groups
from basket.inference.rates import BIN_EDGES, Hyperparameters, Interval, Rates, Shape, tail_levels
from basket.methods.fits import MonteCarloErrors, NutsDiagnostics, TrialFit
from basket.methods.hierarchical.group_models import GroupModel
from basket.methods.hierarchical.sampling import exact_check
from basket.methods.method import batch_of

_CHECKING = "Checking convergence"


def sample(
    integrated: TrialFit,
    trial: Trial,
    groups: Groups,
    model: GroupModel,
    settings: Settings,
    progress: Progress,
) -> TrialFit:
    """The fit with sampled rates in place of the integrated ones, which then check them."""
    from basket.inference.mcmc.nuts import sample_rates

    batch, count = batch_of(trial, settings), len(groups.members)
    kept = settings.nuts_iterations - settings.nuts_warmup
    # The draws, by cohort, chain and iteration.
    log_odds = np.empty((len(trial), settings.chains, kept))
    exchangeable = np.empty_like(log_odds)
    moments = np.empty((4, len(trial)))
    parameters: dict[str, Array] = {}
    divergences = 0
    for number, members in enumerate(groups.members):
        draws = sample_rates(
            batch.responders[0],
            batch.patients[0],
            batch.benchmark,
            members,
            model.priors(settings),
            settings,
            np.random.default_rng([settings.seed, 2, number]),
            part_of(progress, 0.9 * number / count, 0.9 * (number + 1) / count),
        )
        log_odds[members] = np.moveaxis(draws.log_odds, -1, 0)
        exchangeable[members] = np.moveaxis(draws.prob_exchangeable, -1, 0)
        mu, sigma = draws.mu[..., 0], np.minimum(draws.sigma[..., 0], LARGEST_REPORTED_SIGMA)
        own = [mu.mean(), mu.std(), sigma.mean(), sigma.std()]
        moments[:, members] = np.array(own)[:, None]
        divergences += draws.divergences
        whose = f" of cluster {number + 1}" if count > 1 else ""
        for component in range(draws.mu.shape[-1]):
            which = "Second " if component else ""
            parameters[f"{which}μ{whose}"] = draws.mu[..., component]
            parameters[f"{which}σ{whose}"] = draws.sigma[..., component]

    rate = expit(log_odds)
    quantities = {f"Rate of {name}": each for name, each in zip(trial.cohorts, rate, strict=True)}
    quantities |= parameters
    named = each_of(list(quantities.items()), part_of(progress, 0.9, 0.96), _CHECKING)
    mixing = tuple(mixing_of(name, values) for name, values in named)
    diagnostics = NutsDiagnostics(mixing, divergences)
    traces = [trace_of(name, values, settings.nuts_warmup) for name, values in quantities.items()]

    # Whether a draw exceeds the benchmark and each cutoff, by those, cohort, chain and iteration.
    above = rate > np.array([batch.benchmark, *batch.cutoffs])[:, :, None, None]
    above_errors = _errors(np.concatenate(above), part_of(progress, 0.96, 0.98))
    # An event that no draw shows may still have a probability of a few in all the draws.
    above_errors = np.maximum(above_errors, 1.5 / rate[0].size).reshape(above.shape[:2])
    errors = MonteCarloErrors(
        mean=np.array([each.mcse for each in mixing[: len(trial)]]),
        prob_above=above_errors[0],
        prob_above_cutoffs=above_errors[1:].T,
    )
    mu, mu_sd, sigma, sigma_sd = moments
    hyperparameters = Hyperparameters(mu, mu_sd, sigma, sigma_sd, exchangeable.mean(axis=(1, 2)))
    rates = _summarise(log_odds, above, hyperparameters, settings.level)

    before = integrated.sampling
    sampling = replace(
        before,
        nuts=diagnostics,
        errors=errors,
        traces=(*before.traces, *traces),
        warnings=(*before.warnings, *_warnings(diagnostics)),
    )
    # NUTS is compared within the partition it was given, so that it is judged by itself.
    sampling = exact_check.of_rates(sampling, rates, integrated.rates)
    if model.has_nonexchangeable_part and (exact := integrated.rates.hyperparameters):
        gap = hyperparameters.prob_exchangeable - exact.prob_exchangeable
        error = _errors(exchangeable, part_of(progress, 0.98, 1))
        sampling = exact_check.of_gap(sampling, "prob_exchangeable", gap, error)
    return replace(integrated, rates=rates, sampling=sampling, draws=_table(quantities, settings))


def seconds_to_sample(cohorts: int, settings: Settings) -> float:
    return settings.chains * settings.nuts_iterations * (1e-5 + 2e-6 * cohorts)


def _errors(draws: Array, progress: Progress) -> Array:
    return np.array([mcse_of(each) for each in each_of(list(draws), progress, _CHECKING)])


def _summarise(
    log_odds: Array, above: Array, hyperparameters: Hyperparameters, level: float
) -> Rates:
    rate = expit(log_odds).reshape(len(log_odds), -1)
    lower, upper, median = np.quantile(rate, [*tail_levels(level), 0.5], axis=1)
    counts = np.array([np.histogram(each, BIN_EDGES)[0] for each in rate])
    shape = Shape(
        median=median,
        sd=rate.std(axis=1),
        plug_in=expit(log_odds.mean(axis=(1, 2))),
        bins=counts / rate.shape[1],
    )
    chances = above.mean(axis=(2, 3))
    return Rates(
        rate.mean(axis=1), chances[0], chances[1:].T, Interval(lower, upper), shape, hyperparameters
    )


def _warnings(diagnostics: NutsDiagnostics) -> Iterator[str]:
    remedy = "Raise the NUTS iterations and warm-up, or use the exact engine."
    if fault := convergence_problem(diagnostics.quantities):
        yield f"The response rates may not have converged: {fault}. {remedy}"
    if diagnostics.divergences:
        yield (
            f"NUTS had {counted(diagnostics.divergences, 'divergent transition')}, so it may have "
            f"missed part of the posterior. {remedy}"
        )


def _table(quantities: dict[str, Array], settings: Settings) -> pd.DataFrame:
    iterations = np.arange(settings.nuts_warmup, settings.nuts_iterations) + 1
    columns = {
        "chain": np.repeat(np.arange(settings.chains) + 1, len(iterations)),
        "iteration": np.tile(iterations, settings.chains),
    }
    return pd.DataFrame(columns | {name: each.ravel() for name, each in quantities.items()})

"""Step two of a single analysis by NUTS, one group of cohorts at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from basket.core.arrays import Array
from basket.core.progress import Progress, each_of, part_of
from basket.core.settings import Settings
from basket.core.words import counted
from basket.endpoints.priors import GroupModel
from basket.endpoints.trial_data import TrialData
from basket.inference.hierarchical_priors import LARGEST_REPORTED_SIGMA
from basket.inference.likelihoods.link import Link
from basket.inference.mcmc.diagnostics import convergence_problem, mcse_of, mixing_of, trace_of
from basket.inference.partitions.results import Groups
from basket.inference.rates import Hyperparameters, Interval, Rates, Shape, tail_levels
from basket.methods.fits import MonteCarloErrors, NutsDiagnostics, TrialFit
from basket.methods.hierarchical.hyperparameters import names
from basket.methods.hierarchical.sampling import exact_check
from basket.methods.method import batch_of

_CHECKING = "Checking convergence"


def sample(
    integrated: TrialFit,
    trial: TrialData,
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
    eta = np.empty((len(trial), settings.chains, kept))
    exchangeable = np.empty_like(eta)
    moments = np.empty((4, len(trial)))
    parameters: dict[str, Array] = {}
    divergences = 0
    for number, members in enumerate(groups.members):
        draws = sample_rates(
            batch.data[0],
            batch.benchmark,
            members,
            model.priors(settings),
            settings,
            np.random.default_rng([settings.seed, 2, number]),
            part_of(progress, 0.9 * number / count, 0.9 * (number + 1) / count),
        )
        eta[members] = np.moveaxis(draws.eta, -1, 0)
        exchangeable[members] = np.moveaxis(draws.prob_exchangeable, -1, 0)
        mu, sigma = draws.mu[..., 0], np.minimum(draws.sigma[..., 0], LARGEST_REPORTED_SIGMA)
        own = [mu.mean(), mu.std(), sigma.mean(), sigma.std()]
        moments[:, members] = np.array(own)[:, None]
        divergences += draws.divergences
        for component in range(draws.mu.shape[-1]):
            mu_name, sigma_name = names(component, number, count)
            parameters[mu_name] = draws.mu[..., component]
            parameters[sigma_name] = draws.sigma[..., component]

    rate = batch.data.link.inverse(eta)
    quantities = dict(zip(trial.parameter_names, rate, strict=True))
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
    rates = _summarise(eta, batch.data.link, above, hyperparameters, settings.level)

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


def _errors(draws: Array, progress: Progress) -> Array:
    return np.array([mcse_of(each) for each in each_of(list(draws), progress, _CHECKING)])


def _summarise(
    eta: Array, link: Link, above: Array, hyperparameters: Hyperparameters, level: float
) -> Rates:
    rate = link.inverse(eta).reshape(len(eta), -1)
    lower, upper, median = np.quantile(rate, [*tail_levels(level), 0.5], axis=1)
    edges = link.bin_edges
    counts = np.array([np.histogram(each, edges)[0] for each in rate.clip(edges[0], edges[-1])])
    shape = Shape(
        median=median,
        sd=rate.std(axis=1),
        plug_in=link.inverse(eta.mean(axis=(1, 2))),
        bins=counts / rate.shape[1],
    )
    chances = above.mean(axis=(2, 3))
    return Rates(
        rate.mean(axis=1), chances[0], chances[1:].T, Interval(lower, upper), shape, hyperparameters
    )


def _warnings(diagnostics: NutsDiagnostics) -> Iterator[str]:
    remedy = "Raise the NUTS iterations and warm-up, or use the exact engine."
    if fault := convergence_problem(diagnostics.quantities):
        yield f"The NUTS chains may not have converged: {fault}. {remedy}"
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

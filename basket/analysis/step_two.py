"""Step two of a single analysis by NUTS, one group of cohorts at a time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from basket.analysis.mixing import mcse_of, mixing_of, trace_of
from basket.arrays import Array, Progress, part_of
from basket.batch import Batch
from basket.clustering.partitions import Groups
from basket.rates.hierarchy import Hierarchy
from basket.rates.summary import BIN_EDGES, Detail, Rates, quantile_levels
from basket.results import NutsDiagnostics, Trace
from basket.settings import Settings
from basket.trial import Trial


@dataclass(frozen=True)
class SampledRates:
    rates: Rates
    """By cohort, with the Monte Carlo errors of the means and probabilities as `*_mcse`."""
    diagnostics: NutsDiagnostics
    traces: tuple[Trace, ...]
    draws: pd.DataFrame


def sample(
    trial: Trial, groups: Groups, model: Hierarchy, settings: Settings, progress: Progress
) -> SampledRates:
    progress(0, "Preparing NUTS, which is slow only the first time")
    from basket.rates.nuts import sample_rates  # Loads JAX.

    batch, count = Batch.of(trial), len(groups.members)
    kept = settings.nuts_iterations - settings.nuts_warmup
    log_odds = np.empty((len(trial), settings.chains, kept))
    names = ("prob_exchangeable", "prob_exchangeable_mcse", "mu", "mu_sd", "sigma", "sigma_sd")
    rates = {name: np.empty(len(trial)) for name in names}
    parameters, divergences = {}, 0
    for number, members in enumerate(groups.members):
        draws = sample_rates(
            batch.responders[0],
            batch.patients[0],
            batch.benchmark,
            members,
            model,
            settings,
            np.random.default_rng([settings.seed, 2, number]),
            part_of(progress, number / count, (number + 1) / count),
        )
        log_odds[members] = np.moveaxis(draws.log_odds, -1, 0)
        exchangeable = np.moveaxis(draws.prob_exchangeable, -1, 0)
        rates["prob_exchangeable"][members] = exchangeable.mean(axis=(1, 2))
        rates["prob_exchangeable_mcse"][members] = [mcse_of(each) for each in exchangeable]
        divergences += draws.divergences
        for name, symbol, values in (("mu", "μ", draws.mu), ("sigma", "σ", draws.sigma)):
            rates[name][members], rates[f"{name}_sd"][members] = values.mean(), values.std()
            parameters[f"{symbol} of cluster {number + 1}" if count > 1 else symbol] = values

    progress(1, "Checking convergence")
    rate = expit(log_odds)
    quantities = {f"Rate of {name}": each for name, each in zip(trial.cohorts, rate, strict=True)}
    quantities |= parameters
    mixing = tuple(mixing_of(*each) for each in quantities.items())
    rates |= _summarise(rate, batch.benchmark, settings.level)
    rates["plug_in"] = expit(log_odds.mean(axis=(1, 2)))
    rates["mean_mcse"] = np.array([each.mcse for each in mixing[: len(trial)]])

    chain, iteration = np.indices((settings.chains, kept)).reshape(2, -1) + 1
    columns = {"chain": chain, "iteration": iteration + settings.nuts_warmup}
    return SampledRates(
        rates,
        NutsDiagnostics(mixing, divergences),
        tuple(trace_of(*each, settings.nuts_warmup) for each in quantities.items()),
        pd.DataFrame(columns | {name: each.ravel() for name, each in quantities.items()}),
    )


def _summarise(rate: Array, benchmark: Array, level: float) -> Rates:
    above, pooled = rate > benchmark[:, None, None], rate.reshape(len(rate), -1)
    levels = quantile_levels(level, Detail.FULL)
    return {
        "mean": pooled.mean(axis=1),
        "sd": pooled.std(axis=1),
        **dict(zip(levels, np.quantile(pooled, list(levels.values()), axis=1), strict=True)),
        "prob_above": above.mean(axis=(1, 2)),
        # An event that no draw shows may still have a probability of a few in all the draws.
        "prob_above_mcse": np.maximum([mcse_of(each) for each in above], 1.5 / pooled.shape[1]),
        "bins": np.array([np.histogram(each, BIN_EDGES)[0] for each in pooled]) / pooled.shape[1],
    }

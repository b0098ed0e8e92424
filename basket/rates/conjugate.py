"""Beta posteriors in closed form, for cohorts that share one rate within each group."""

import numpy as np
from scipy.special import betainc, betaincc, betaincinv, digamma, expit

from basket.arrays import Array, distinct_rows
from basket.rates.summary import BIN_EDGES, Detail, Rates, quantile_levels
from basket.settings import Settings


def beta_rates(
    responders: Array, patients: Array, benchmark: Array, settings: Settings, detail: Detail
) -> Rates:
    """Counts are, for each trial and cohort, those of the cohort's whole group."""
    cases = np.stack(np.broadcast_arrays(responders, patients, benchmark), axis=-1).reshape(-1, 3)
    first, position = distinct_rows(cases)
    r, n, benchmark = cases[first].T
    a, b = settings.alpha + r, settings.beta + n - r
    rates = {"mean": a / (a + b), "prob_above": betaincc(a, b, benchmark)}
    for name, level in quantile_levels(settings.level, detail).items():
        rates[name] = betaincinv(a, b, level)
    if detail == Detail.FULL:
        rates["sd"] = np.sqrt(a * b / (a + b + 1)) / (a + b)
        rates["plug_in"] = expit(digamma(a) - digamma(b))
        rates["bins"] = np.diff(betainc(a[:, None], b[:, None], BIN_EDGES))
    return {name: values[position.reshape(responders.shape)] for name, values in rates.items()}

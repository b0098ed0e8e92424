"""A response rate with its exact test and confidence interval, after one stage or two."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import bdtrc, betaincinv, gammaln, softmax

from basket.inference.rates import tail_levels
from basket.inference.simon import TwoStage


@dataclass(frozen=True)
class RateInference:
    unbiased: float
    p_value: float
    """One-sided, against the benchmark."""
    lower: float
    upper: float


def single_stage(responders: int, patients: int, benchmark: float, level: float) -> RateInference:
    """The observed rate, the exact binomial test, and Clopper and Pearson's interval."""
    r, n, (below, above) = responders, patients, tail_levels(level)
    return RateInference(
        unbiased=r / n,
        p_value=float(bdtrc(r - 1, n, benchmark)) if r else 1.0,
        lower=float(betaincinv(r, n - r + 1, below)) if r else 0.0,
        upper=float(betaincinv(r + 1, n - r, above)) if r < n else 1.0,
    )


def exact_rates(
    responders: Sequence[int],
    patients: Sequence[int],
    benchmarks: Sequence[float | None] | None,
    level: float,
) -> pd.DataFrame:
    """A row for each cohort: its observed `rate`, `lower` and `upper` limits, and `p_value`.

    All are NaN for a cohort with no patients, as is the p-value of one with no benchmark.
    """
    rows = []
    for r, n, benchmark in zip(
        responders, patients, benchmarks or [None] * len(patients), strict=True
    ):
        if n == 0:
            rows.append((np.nan,) * 4)
            continue
        found = single_stage(r, n, benchmark or np.nan, level)
        p_value = np.nan if benchmark is None else found.p_value
        rows.append((found.unbiased, found.lower, found.upper, p_value))
    return pd.DataFrame(rows, columns=["rate", "lower", "upper", "p_value"])


def after_two_stages(
    responders: int, patients: int, futile_up_to: int, look: int, benchmark: float, level: float
) -> RateInference:
    """For a cohort that had more than `futile_up_to` responders among its first `look` patients.

    The estimate is the mean of the first stage's rate, given that and the total (Jung and Kim
    2004). The p-value is the probability of going on and ending with at least so many responders,
    and the limits are the rates at which that probability has its tail levels (Koyama and Chen
    2008).
    """
    second = patients - look
    first = np.arange(max(futile_up_to + 1, responders - second), min(look, responders) + 1)
    log_ways = -gammaln([first + 1, look - first + 1]).sum(axis=0)
    log_ways -= gammaln([responders - first + 1, second - responders + first + 1]).sum(axis=0)
    as_extreme = TwoStage(futile_up_to, look, responders - 1, patients).go_rate

    def rate_at(probability: float) -> float:
        return float(brentq(lambda rate: as_extreme(rate) - probability, 0, 1, xtol=1e-12))

    below, above = tail_levels(level)
    return RateInference(
        unbiased=float(softmax(log_ways) @ first / look),
        p_value=as_extreme(benchmark),
        lower=rate_at(below),
        # If all responded, a limit below 1 would leave out the estimate.
        upper=rate_at(above) if responders < patients else 1.0,
    )

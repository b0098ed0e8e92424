"""Summaries of Beta posteriors, in closed form."""

import numpy as np
from scipy.special import betainc, betaincc, betaincinv, digamma, expit

from basket.common.arrays import Array, distinct_rows, taken
from basket.models.rates import BIN_EDGES, Detail, Interval, Rates, Shape, tail_levels


def beta_rates(a: Array, b: Array, benchmark: Array, level: float, detail: Detail) -> Rates:
    """Rates that are Beta(a, b), with a and b by trial and cohort."""
    shape = a.shape
    posteriors = np.stack(np.broadcast_arrays(a, b, benchmark), axis=-1).reshape(-1, 3)
    first, position = distinct_rows(posteriors)
    a, b, benchmark = posteriors[first].T

    interval = outline = None
    if detail >= Detail.INTERVAL:
        below_lower, below_upper = tail_levels(level)
        interval = Interval(betaincinv(a, b, below_lower), betaincinv(a, b, below_upper))
    if detail == Detail.FULL:
        outline = Shape(
            median=betaincinv(a, b, 0.5),
            sd=np.sqrt(a * b / (a + b + 1)) / (a + b),
            plug_in=expit(digamma(a) - digamma(b)),
            bins=np.diff(betainc(a[:, None], b[:, None], BIN_EDGES)),
        )
    rates = Rates(a / (a + b), betaincc(a, b, benchmark), interval, outline)
    return taken(rates, position.reshape(shape))

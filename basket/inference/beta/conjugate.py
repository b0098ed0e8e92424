"""Summaries of Beta posteriors, in closed form."""

import numpy as np
from scipy.special import betainc, betaincinv, digamma, expit

from basket.core.arrays import Array, distinct_rows, taken
from basket.inference.batch import Batch
from basket.inference.likelihoods.link import LOGIT
from basket.inference.rates import Detail, Interval, Rates, Shape, tail_levels


def beta_rates(a: Array, b: Array, batch: Batch, level: float, detail: Detail) -> Rates:
    """Rates that are Beta(a, b), with a and b by trial and cohort."""
    shape = a.shape
    # Cohorts of one kind have the same benchmark and cutoffs, so equal posteriors need one look.
    bounds = batch.bounds
    example, kind = distinct_rows(bounds)
    posteriors = np.stack(np.broadcast_arrays(a, b, example[kind]), axis=-1).reshape(-1, 3)
    first, position = distinct_rows(posteriors)
    a, b, cohort = posteriors[first].T
    # The mirror image gives the upper tail ten times as fast as betaincc.
    above = betainc(b[:, None], a[:, None], 1 - bounds[cohort.astype(int)])

    interval = outline = None
    if detail >= Detail.INTERVAL:
        below_lower, below_upper = tail_levels(level)
        interval = Interval(betaincinv(a, b, below_lower), betaincinv(a, b, below_upper))
    if detail == Detail.FULL:
        outline = Shape(
            median=betaincinv(a, b, 0.5),
            sd=np.sqrt(a * b / (a + b + 1)) / (a + b),
            plug_in=expit(digamma(a) - digamma(b)),
            bins=np.diff(betainc(a[:, None], b[:, None], LOGIT.bin_edges)),
        )
    rates = Rates(a / (a + b), above[:, 0], above[:, 1:], interval, outline)
    return taken(rates, position.reshape(shape))

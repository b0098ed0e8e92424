"""Compare what was sampled with the exact answer, and warn of a gap that noise cannot explain."""

from dataclasses import replace

import numpy as np

from basket.core.arrays import Array
from basket.inference.rates import Rates
from basket.methods.fits import ExactComparison, Sampling
from basket.methods.hierarchical.sampling.step_one import StepOne

# A difference is not noise if it exceeds this many standard errors, and a margin besides for
# events so rare that the draws say little about their error.
MAX_STANDARD_ERRORS = 6
RARE_EVENT_MARGIN = 0.002

CHECKED_QUANTITIES = {
    "co_clustering": "co-clustering probability",
    "cluster_count": "probability of K clusters",
    "mean": "posterior mean",
    "lower": "lower credible limit",
    "upper": "upper credible limit",
    "prob_above": "probability of exceeding the benchmark",
    "prob_exchangeable": "probability of being exchangeable",
}


def of_step_one(first: StepOne, exact_rates: Rates) -> Sampling:
    """Step one's sampling, checked if there is an exact answer."""
    sampled, exact, sampling = first.posterior, first.exact, first.sampling
    if exact is None or sampling.gibbs is None:
        return sampling
    same_partition = bool(np.array_equal(sampled.labels, exact.labels))
    error = sampling.gibbs.co_clustering_mcse
    sampling = replace(sampling, exact=ExactComparison(exact_rates, {}, same_partition))
    sampling = of_gap(sampling, "co_clustering", sampled.co_clustering - exact.co_clustering, error)
    return of_gap(sampling, "cluster_count", sampled.cluster_count - exact.cluster_count)


def of_rates(sampling: Sampling, sampled: Rates, exact: Rates) -> Sampling:
    assert sampled.interval and exact.interval and sampling.errors
    errors = sampling.errors
    if sampling.exact is None:
        sampling = replace(sampling, exact=ExactComparison(exact, {}))
    sampling = of_gap(sampling, "mean", sampled.mean - exact.mean, errors.mean)
    sampling = of_gap(sampling, "lower", sampled.interval.lower - exact.interval.lower)
    sampling = of_gap(sampling, "upper", sampled.interval.upper - exact.interval.upper)
    return of_gap(sampling, "prob_above", sampled.prob_above - exact.prob_above, errors.prob_above)


def of_gap(
    sampling: Sampling, quantity: str, gap: Array, error: Array | float | None = None
) -> Sampling:
    """Record one quantity's gap. One whose Monte Carlo `error` is unknown is only recorded."""
    assert sampling.exact is not None
    gap = np.abs(gap)
    differences = sampling.exact.differences | {quantity: float(gap.max())}
    sampling = replace(sampling, exact=replace(sampling.exact, differences=differences))
    if error is None:
        return sampling
    unexplained = gap[gap > MAX_STANDARD_ERRORS * error + RARE_EVENT_MARGIN]
    if not unexplained.size:
        return sampling
    warning = (
        f"A sampled {CHECKED_QUANTITIES[quantity]} is {100 * unexplained.max():.1f} percentage "
        "points from the exact one, which is more than Monte Carlo error explains. Use the exact "
        "engine."
    )
    return replace(sampling, warnings=(*sampling.warnings, warning))

"""The binomial terms of the outcomes' chances."""

import functools
from collections.abc import Callable

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from basket.core.arrays import Array
from basket.inference.batch import Batch


def log_choose(n: Array | int, r: Array) -> Array:
    return gammaln(n + 1.0) - gammaln(r + 1.0) - gammaln(n - r + 1.0)


def binomial(n: Array, r: Array, rate: Array | float) -> Array:
    return np.exp(log_choose(n, r) + xlogy(r, rate) + xlog1py(n - r, -rate))


def binomial_terms(counts: Batch, rate: float) -> Array:
    """By place and outcome: the chance of the count there, at this rate."""
    return by_count(counts, functools.partial(binomial, rate=rate))


def by_count(counts: Batch, function: Callable[[Array, Array], Array]) -> Array:
    """`function(n, r)` by place and outcome. It is worked out once for each n and r."""
    r, n = counts.counts.responders.T, counts.patients.T
    sizes = np.flatnonzero(np.bincount(counts.patients.ravel()))
    values = function(sizes[:, None], np.minimum(np.arange(sizes.max() + 1), sizes[:, None]))
    return np.ascontiguousarray(values[np.searchsorted(sizes, n), r])

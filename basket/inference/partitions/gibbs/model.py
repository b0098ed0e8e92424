"""A trial and its priors as the compiled sampler takes them, padded to a fixed size."""

from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array, pad
from basket.core.settings import Settings
from basket.inference.partitions.prior import log_evidence, partition_prior


class Model(NamedTuple):
    cohorts: Array
    """Their number, without the padding."""
    shapes: Array
    """alpha and beta."""
    responders: Array
    """By cohort."""
    failures: Array
    """By cohort."""
    log_m: Array
    """By cohort: the log marginal likelihood of its counts alone."""
    log_join: Array
    """By the size of the cluster joined: log(|c| + gamma)."""
    log_open: Array
    """By the number of other clusters: log(gamma V(t + 1) / V(t))."""


def model_of(r: Array, n: Array, settings: Settings, size: int) -> Model:
    prior = partition_prior(len(r), settings)
    log_join = pad(np.diff(prior.log_size), size)
    log_join[0] = -np.inf
    return Model(
        cohorts=np.array(len(r)),
        shapes=np.array([settings.alpha, settings.beta]),
        responders=pad(r, size),
        failures=pad(n - r, size),
        log_m=pad(log_evidence(r, n, settings), size),
        log_join=log_join,
        log_open=pad(np.diff(prior.log_v) + prior.log_size[1], size),
    )

"""A trial and its priors as the compiled sampler takes them, padded to a fixed size."""

from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array, pad
from basket.core.settings import Settings
from basket.inference.partitions.prior import log_evidence, partition_prior


class Model(NamedTuple):
    cohorts: Array
    """The number of cohorts, without the padding."""
    shapes: Array
    """alpha and beta."""
    responders: Array
    """r, by cohort."""
    failures: Array
    """n - r, by cohort."""
    log_m: Array
    """The log marginal likelihood of each cohort's counts alone."""
    log_join: Array
    """log(|c| + gamma), by the size of the cluster joined."""
    log_open: Array
    """log(gamma V(t + 1) / V(t)), by the number of other clusters."""


def model_of(r: Array, n: Array, settings: Settings, size: int) -> Model:
    prior = partition_prior(len(r), settings)
    log_join = pad(np.diff(prior.log_cohesion), size)
    log_join[0] = -np.inf
    return Model(
        cohorts=np.array(len(r)),
        shapes=np.array([settings.alpha, settings.beta]),
        responders=pad(r, size),
        failures=pad(n - r, size),
        log_m=pad(log_evidence(r, n, settings), size),
        log_join=log_join,
        log_open=pad(np.diff(prior.log_v) + prior.log_cohesion[1], size),
    )

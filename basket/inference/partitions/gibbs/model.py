"""A trial and its priors as the compiled sampler takes them, padded to a fixed size."""

from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array, pad
from basket.core.settings import Settings
from basket.inference.likelihoods.cluster_evidence import BetaEvidence
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.partitions.gibbs.shared_effect import SharedEffect
from basket.inference.partitions.gibbs.shared_rate import SharedRate
from basket.inference.partitions.prior import partition_prior

# Each has `prior`, by statistic, and `statistics`, by statistic and cohort. A cluster's evidence is
# a function of the prior's plus the sum of its cohorts'.
Shared = SharedRate | SharedEffect


class Model(NamedTuple):
    cohorts: Array
    """The number of cohorts, without the padding."""
    shared: Shared
    """The data, and the prior on the value that a cluster's cohorts share."""
    log_m: Array
    """The log marginal likelihood of each cohort's data alone."""
    log_join: Array
    """log(|c| + gamma), by the size of the cluster joined."""
    log_open: Array
    """log(gamma V(t + 1) / V(t)), by the number of other clusters."""


def model_of(data: Likelihood, settings: Settings, size: int) -> Model:
    """The model of a batch of one."""
    cohorts, evidence = data.patients.shape[1], data.cluster_evidence(settings)
    shared: Shared
    if isinstance(evidence, BetaEvidence):
        shared = SharedRate.of(evidence, size)
    else:
        shared = SharedEffect.of(evidence, size)
    prior = partition_prior(cohorts, settings)
    log_join = pad(np.diff(prior.log_cohesion), size)
    log_join[0] = -np.inf
    return Model(
        cohorts=np.array(cohorts),
        shared=shared,
        log_m=pad(evidence.log(np.eye(cohorts, dtype=bool))[:, 0], size),
        log_join=log_join,
        log_open=pad(np.diff(prior.log_v) + prior.log_cohesion[1], size),
    )

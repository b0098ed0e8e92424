"""The warnings and notes of a hierarchical fit under a heavy tail, or with two components."""

from collections.abc import Iterator

import numpy as np

from basket.core.arrays import Array
from basket.core.words import listed
from basket.endpoints.trial_data import TrialData
from basket.inference.hierarchical_priors import LARGEST_REPORTED_SIGMA, Hierarchy


def warnings(trial: TrialData, members: Array, model: Hierarchy) -> Iterator[str]:
    """A warning if the prior on sigma decides a result. `members` is by group and cohort."""
    undecided = members[_cohorts_that_bound_sigma(trial, members) == 0].any(axis=0)
    if not model.sigma_prior.has_heavy_tail or not undecided.any():
        return
    whose, where = "", ""
    if not undecided.all():
        whose = f" for {listed(np.array(trial.cohorts)[undecided].tolist())}"
        where = " in the same cluster"
    yield (
        f"The prior decides the result{whose}: the prior on σ has a heavy tail, and no "
        f"cohort{where} has both responders and non-responders to rule out a very large σ. Use a "
        "half-normal prior on σ, or compare several priors."
    )


def notes(trial: TrialData, members: Array, model: Hierarchy) -> Iterator[str]:
    # Each cohort whose likelihood has a maximum adds one to the power with which the tail falls.
    power = model.sigma_prior.tail_power + _cohorts_that_bound_sigma(trial, members)
    if power.min() <= 2:
        yield (
            "The posterior of σ has too heavy a tail for a finite standard deviation. In the mean "
            f"and SD of σ, values are capped at {LARGEST_REPORTED_SIGMA:,g}. The cohorts' "
            "estimates are not affected."
        )
    if model.second:
        yield (
            "The μ and σ shown are those of the first exchangeable component. A cohort's "
            "probability of being exchangeable counts both components."
        )


def _cohorts_that_bound_sigma(trial: TrialData, members: Array) -> Array:
    return (members & trial.likelihood().has_maximum()).sum(axis=1)

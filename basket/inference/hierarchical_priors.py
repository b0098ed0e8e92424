"""The priors of the two hierarchical models, as both engines read them.

With probability `weight` a cohort is exchangeable: eta_i = offset_i + theta_i, with
theta_i ~ Normal(mu, sigma^2) and a normal prior on mu. Otherwise theta_i has a normal prior of
its own. EXNEX may have a second exchangeable component. A cohort then belongs to that with
probability `second_weight`, and all of the above holds given that it does not.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import erfc, gammainc, logit

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.inference.likelihoods.link import LOGIT, Link

# Under a heavy tail sigma may have no mean or sd, so in those a larger value counts as this.
LARGEST_REPORTED_SIGMA = 1000.0


class Normal(NamedTuple):
    """Normal priors, one for each of the benchmarks that they were asked for."""

    mean: Array
    sd: Array


class LogWeights(NamedTuple):
    """log w and log(1 - w): the prior probabilities of being exchangeable or not."""

    exchangeable: float
    separate: float


@dataclass(frozen=True)
class SigmaPrior:
    family: str
    """A choice of the setting `sigma_prior`."""
    scale: float
    shape: float = 1.0
    """Only the inverse gamma has one."""

    @property
    def tail_power(self) -> float:
        """P(sigma > x) falls like x to minus this power. It is infinite for a light tail."""
        return {"half-cauchy": 1.0, "inverse-gamma": 2 * self.shape}.get(self.family, math.inf)

    @property
    def has_heavy_tail(self) -> bool:
        return self.tail_power < math.inf

    def prob_above(self, sigma: Array) -> Array:
        match self.family:
            case "variance":
                return erfc(sigma**2 / self.scale / math.sqrt(2))
            case "sd":
                return erfc(sigma / self.scale / math.sqrt(2))
            case "uniform":
                return np.maximum(1 - sigma / self.scale, 0)
            case "half-cauchy":
                return np.arctan2(self.scale, sigma) * 2 / np.pi
        return gammainc(self.shape, self.scale / sigma**2)


class Hierarchy(Hashable, Protocol):
    @property
    def weight(self) -> float: ...

    @property
    def sigma_prior(self) -> SigmaPrior: ...

    @property
    def second(self) -> "Hierarchy | None":
        """The second exchangeable component, as a model in which every cohort is exchangeable."""

    @property
    def second_weight(self) -> float: ...

    def offset(self, benchmark: Array) -> Array:
        """eta less theta."""

    def group_benchmark(self, counts: Array, benchmark: Array) -> Array:
        """The benchmark that sets mu's prior, from counts of cohorts by group and benchmark."""

    def mu_prior(self, group_benchmark: Array) -> Normal: ...

    def separate_prior(self, benchmark: Array) -> Normal:
        """The prior of theta in a non-exchangeable cohort."""


@dataclass(frozen=True)
class Berry:
    """theta is the effect against the benchmark: for a response, the log odds ratio to it.

    With a weight below 1 it is EXNEX on that effect, where a cohort alone has the prior of mu.
    """

    mu_mean: float
    mu_sd: float
    sigma_prior: SigmaPrior
    weight: float = 1.0
    second: None = None
    second_weight: float = 0.0
    link: Link = LOGIT

    @classmethod
    def of(cls, settings: Settings, link: Link = LOGIT) -> "Berry":
        sigma_prior = SigmaPrior(settings.sigma_prior, settings.sigma_scale, settings.sigma_shape)
        return cls(settings.mu_mean, settings.mu_sd, sigma_prior, link=link)

    def offset(self, benchmark: Array) -> Array:
        return self.link.linear(benchmark)

    def group_benchmark(self, counts: Array, benchmark: Array) -> Array:
        return mean_benchmark(counts, benchmark)

    def mu_prior(self, group_benchmark: Array) -> Normal:
        ones = np.ones_like(group_benchmark)
        return Normal(self.mu_mean * ones, self.mu_sd * ones)

    def separate_prior(self, benchmark: Array) -> Normal:
        return self.mu_prior(benchmark)


@dataclass(frozen=True)
class Exnex:
    """EXNEX for a response. None stands for a prior set from the benchmarks."""

    is_adjusted: bool
    """Whether theta is the log odds ratio to the benchmark, in place of the log odds."""
    separate_mean: float | None
    separate_sd: float | None
    mu_mean: float | None
    mu_sd: float | None
    sigma_prior: SigmaPrior
    weight: float = 1.0
    second: "Exnex | None" = None
    second_weight: float = 0.0

    @classmethod
    def of(cls, settings: Settings) -> "Exnex":
        s, second = settings, None
        shared = s.exnex_form == "adjusted", s.exnex_separate_mean, s.exnex_separate_sd
        if s.exnex_second_weight:
            sigma_prior = SigmaPrior("sd", s.exnex_second_sigma_scale)
            second = cls(*shared, s.exnex_second_mu_mean, s.exnex_second_mu_sd, sigma_prior)
        not_second = 1 - s.exnex_second_weight
        weight = min(s.exnex_weight / not_second, 1.0) if not_second else 0.0
        first = s.exnex_mu_mean, s.exnex_mu_sd, SigmaPrior("sd", s.exnex_sigma_scale)
        return cls(*shared, *first, weight, second, s.exnex_second_weight)

    def offset(self, benchmark: Array) -> Array:
        return logit(benchmark) if self.is_adjusted else np.zeros_like(benchmark)

    def group_benchmark(self, counts: Array, benchmark: Array) -> Array:
        if not self.is_adjusted:
            return mean_benchmark(counts, benchmark)
        # The largest 1 / (b (1 - b)) is that of the benchmark furthest from a half.
        return benchmark[np.where(counts > 0, np.abs(benchmark - 0.5), -1).argmax(axis=-1)]

    def mu_prior(self, group_benchmark: Array) -> Normal:
        m = group_benchmark
        return Normal(
            _unless_set(logit(m) - self.offset(m), self.mu_mean),
            _unless_set(np.sqrt(1 / (m * (1 - m)) - 1), self.mu_sd),
        )

    def separate_prior(self, benchmark: Array) -> Normal:
        b = benchmark
        return Normal(
            _unless_set(logit(b) - self.offset(b), self.separate_mean),
            _unless_set(np.sqrt(1 / (b * (1 - b))), self.separate_sd),
        )


def components_of(model: Hierarchy) -> list[Hierarchy]:
    return [model, model.second] if model.second else [model]


def prior_means(model: Hierarchy, benchmark: float) -> Array:
    """The prior mean of eta in each part that has weight, if all cohorts have this benchmark."""
    b, not_second = np.array([benchmark]), 1 - model.second_weight
    parts = [(not_second * model.weight, model.mu_prior(b))]
    if model.second:
        parts.append((model.second_weight, model.second.mu_prior(b)))
    parts.append((not_second * (1 - model.weight), model.separate_prior(b)))
    # Weights that sum to 1 may leave a remainder by rounding.
    means = [prior.mean for weight, prior in parts if round(weight, 12)]
    return np.concatenate(means) + model.offset(b)


def mean_benchmark(counts: Array, benchmark: Array) -> Array:
    return counts @ benchmark / counts.sum(axis=-1)


def log_weights(model: Hierarchy) -> LogWeights:
    return LogWeights(log_of(model.weight), log_of(1 - model.weight))


def log_of(probability: float) -> float:
    return math.log(probability) if probability else -math.inf


def _unless_set(default: Array, value: float | None) -> Array:
    return default if value is None else np.full_like(default, value)

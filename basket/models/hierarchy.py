"""The priors of the two hierarchical models, as both engines read them.

With probability `weight` a cohort is exchangeable: logit(p_i) = offset_i + theta_i, with
theta_i ~ Normal(mu, sigma^2). Otherwise logit(p_i) has a normal prior of its own.
mu is normal, and sigma^sigma_power ~ HalfNormal(sigma_scale).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import logit

from basket.common.arrays import Array
from basket.settings import Settings

BERRY_MU_SD = 2.0


class Normal(NamedTuple):
    """Normal priors, one for each of the benchmarks that they were asked for."""

    mean: Array
    sd: Array


class LogWeights(NamedTuple):
    """log w and log(1 - w): the prior probabilities of being exchangeable and of standing alone."""

    exchangeable: float
    separate: float


class Hierarchy(Protocol):
    @property
    def weight(self) -> float: ...

    @property
    def sigma_power(self) -> int: ...

    @property
    def sigma_scale(self) -> float: ...

    def offset(self, benchmark: Array) -> Array:
        """logit(p) less theta."""

    def mu_prior(self, mean_benchmark: Array) -> Normal:
        """The prior of mu, for groups with these mean benchmarks."""

    def separate_prior(self, benchmark: Array) -> Normal:
        """The prior of theta, for cohorts that stand alone."""


@dataclass(frozen=True)
class Berry:
    """Every cohort is exchangeable in its log odds ratio to its benchmark."""

    sigma_power: int
    sigma_scale: float
    weight: float = 1.0

    @classmethod
    def of(cls, settings: Settings) -> "Berry":
        power = 2 if settings.sigma_prior == "variance" else 1
        return cls(sigma_power=power, sigma_scale=settings.sigma_scale)

    def offset(self, benchmark: Array) -> Array:
        return logit(benchmark)

    def mu_prior(self, mean_benchmark: Array) -> Normal:
        return Normal(np.zeros_like(mean_benchmark), np.full_like(mean_benchmark, BERRY_MU_SD))

    def separate_prior(self, benchmark: Array) -> Normal:
        return self.mu_prior(benchmark)  # It has weight 0, so any proper prior serves.


@dataclass(frozen=True)
class Exnex:
    """Each cohort is exchangeable in its log odds, or stands alone."""

    settings: Settings
    weight: float
    sigma_scale: float
    sigma_power: int = 1

    @classmethod
    def of(cls, settings: Settings) -> "Exnex":
        return cls(settings, settings.exnex_weight, settings.exnex_sigma_scale)

    def offset(self, benchmark: Array) -> Array:
        return np.zeros_like(benchmark)

    def mu_prior(self, mean_benchmark: Array) -> Normal:
        m = mean_benchmark
        return Normal(
            _unless_set(logit(m), self.settings.exnex_mu_mean),
            _unless_set(np.sqrt(1 / (m * (1 - m)) - 1), self.settings.exnex_mu_sd),
        )

    def separate_prior(self, benchmark: Array) -> Normal:
        b = benchmark
        return Normal(
            _unless_set(logit(b), self.settings.exnex_separate_mean),
            _unless_set(np.sqrt(1 / (b * (1 - b))), self.settings.exnex_separate_sd),
        )


def log_weights(model: Hierarchy) -> LogWeights:
    return LogWeights(_log(model.weight), _log(1 - model.weight))


def _log(probability: float) -> float:
    return math.log(probability) if probability else -math.inf


def _unless_set(default: Array, value: float | None) -> Array:
    return default if value is None else np.full_like(default, value)

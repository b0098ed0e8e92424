"""The likelihood of r responders among n patients, in the log odds eta of the response rate p."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logit

from basket.core.arrays import Array, as_integers
from basket.core.settings import Settings
from basket.inference.likelihoods.cluster_evidence import BetaEvidence
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.likelihoods.link import LOGIT


@dataclass(frozen=True)
class Binomial(Likelihood):
    responders: Array
    patients: Array

    link = LOGIT

    def __post_init__(self) -> None:
        object.__setattr__(self, "responders", as_integers(self.responders))
        object.__setattr__(self, "patients", as_integers(self.patients))

    def log(self, eta: Array) -> Array:
        """r log p + (n - r) log(1 - p), written so that nothing cancels where eta is huge."""
        r, n = self.responders, self.patients
        linear = r * np.minimum(eta, 0) - (n - r) * np.maximum(eta, 0)
        return linear - n * np.log(1 + np.exp(-np.minimum(np.abs(eta), 40)))

    @staticmethod
    def log_for_numpyro(eta: Any, fields: Mapping[str, Any]) -> Any:
        from jax.nn import softplus

        return fields["responders"] * eta - fields["patients"] * softplus(eta)

    def score(self, eta: Array) -> Array:
        return self.responders - self.patients * _rate(eta)

    def information(self, eta: Array) -> Array:
        rate = _rate(eta)
        return self.patients * rate * (1 - rate)

    def estimate(self) -> Array:
        return logit(self._smoothed_rate())

    def normal_approximation(self) -> tuple[Array, Array]:
        rate = self._smoothed_rate()
        return logit(rate), self.patients * rate * (1 - rate)

    def most_information(self) -> tuple[Array, Array]:
        """At p = 1/2, whatever the responders. So one grid serves every trial of a design."""
        return np.zeros(self.patients.shape), self.patients / 4

    def has_maximum(self) -> Array:
        return (self.responders > 0) & (self.responders < self.patients)

    def near_mode(self, mean: Array, sd: Array) -> Array:
        """For one cohort, by Newton's method from the normal approximation.

        The score curves one way on each side of 0, so the method converges on the mode's side.
        """
        precision = sd**-2.0
        estimate, information = self.normal_approximation()
        eta = (information * estimate + precision * mean) / (information + precision)
        side = np.where(self.score(np.zeros(1)) + precision * mean > 0, 1.0, -1.0)
        waiting = np.arange(len(eta))
        while len(waiting):
            at = side[waiting] * np.maximum(side[waiting] * eta[waiting], 0)
            slope = self.score(at) - precision[waiting] * (at - mean[waiting])
            curvature = self.information(at) + precision[waiting]
            is_far = slope**2 > 0.1 * curvature
            eta[waiting] = np.where(is_far, at + slope / curvature, at)
            waiting = waiting[is_far]
        return eta

    def keys(self) -> Array:
        """By patients, and then by responders."""
        patients = self.patients.astype(np.intp, copy=False)
        return patients * (patients.max() + 1) + self.responders

    def cluster_evidence(self, settings: Settings) -> BetaEvidence:
        return BetaEvidence(self.responders, self.patients, settings.alpha, settings.beta)

    def _smoothed_rate(self) -> Array:
        return (self.responders + 0.5) / (self.patients + 1)


def _rate(eta: Array) -> Array:
    return 1 / (1 + np.exp(-np.clip(eta, -700, 700)))

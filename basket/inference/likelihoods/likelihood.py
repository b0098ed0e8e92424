"""Cohorts' data, as each cohort's likelihood in its linear predictor eta.

Berry's model, EXNEX and the partition need nothing else of an endpoint. Four things must hold:

- The log-likelihood is concave in eta.
- It and its derivatives are finite at every eta, so an exponential's argument must be capped.
- eta is on a scale like that of a log odds or a log hazard ratio, where 1 is a large effect. The
  quadrature's spacings assume so.
- A cohort whose fields are all 0 has no data, and a flat likelihood.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from basket.core.arrays import Array, pad, taken
from basket.core.settings import Settings
from basket.inference.likelihoods.cluster_evidence import ClusterEvidence, GridEvidence, grid_for
from basket.inference.likelihoods.link import IDENTITY, Link

MODE_PRECISION = 1e-12

# Far from the data a score may be 1e100 or more, and so is the first bracket of the mode.
MAX_BISECTIONS = 1100


class Likelihood(ABC):
    """A subclass is a dataclass of arrays with one shape, which in a batch is trial by cohort.

    Its methods work element by element, and broadcast against eta.
    """

    patients: Array
    link: ClassVar[Link] = IDENTITY

    # What an endpoint must give

    @abstractmethod
    def log(self, eta: Array) -> Array:
        """The log-likelihood, up to a constant."""

    @staticmethod
    @abstractmethod
    def log_for_numpyro(eta: Any, fields: Mapping[str, Any]) -> Any:
        """The same in JAX's arrays, from the fields by name."""

    @abstractmethod
    def score(self, eta: Array) -> Array:
        """The first derivative of the log-likelihood."""

    @abstractmethod
    def information(self, eta: Array) -> Array:
        """Minus its second derivative."""

    @abstractmethod
    def estimate(self) -> Array:
        """A value of eta at or near the maximum. It is finite even where there is no maximum."""

    # What follows from those. An endpoint may know a better or a quicker answer.

    def normal_approximation(self) -> tuple[Array, Array]:
        """The mean and precision of a normal curve that is like the likelihood."""
        return self.estimate(), self.information(self.estimate())

    def most_information(self) -> tuple[Array, Array]:
        """The eta at which a posterior can be narrowest, and the information there."""
        return self.normal_approximation()

    def has_maximum(self) -> Array:
        """Whether the likelihood falls away on both sides."""
        return self.patients > 0

    def standardised_mode(self, mean: Array, sd: Array) -> Array:
        """The posterior mode of z = (eta - mean) / sd, under the prior Normal(mean, sd^2).

        It is the root of z = sd score(mean + sd z), whose right side falls as z rises.
        """
        furthest = sd * self.score(mean)
        low, high = np.minimum(furthest, 0), np.maximum(furthest, 0)
        for _ in range(MAX_BISECTIONS):
            z = (low + high) / 2
            rising = sd * self.score(mean + sd * z) > z
            low, high = np.where(rising, z, low), np.where(rising, high, z)
            if (high - low <= MODE_PRECISION * np.abs(z)).all():
                break
        return z

    def near_mode(self, mean: Array, sd: Array) -> Array:
        """A value of eta within a fraction of a posterior sd of that mode."""
        return mean + sd * self.standardised_mode(mean, sd)

    def keys(self) -> Array:
        """Whole numbers from 0 up, which are equal where the data are, and put them in an order."""
        table = np.stack([np.ravel(each) for each in vars(self).values()], axis=1)
        return np.unique(table, axis=0, return_inverse=True)[1].reshape(self.patients.shape)

    def cluster_evidence(self, settings: Settings) -> ClusterEvidence:
        """Step one's model of a batch: a cluster's cohorts share one eta, with mu's prior."""
        estimate, information = self.normal_approximation()
        eta, log_prior = grid_for(estimate, information, settings.mu_mean, settings.mu_sd)
        curves = self[..., None].log(eta)
        return GridEvidence(curves - curves.max(axis=-1, keepdims=True), log_prior)

    # As an array

    def __getitem__(self, index: Any) -> Self:
        return taken(self, index)

    def padded(self, size: int) -> Self:
        """With cohorts that have no data added, up to this many."""
        return type(self)(**{name: pad(each, size) for name, each in vars(self).items()})

"""The sampler's steps where a cluster's cohorts share a response rate P, with a Beta prior.

Sums and ratios of Gamma variates give every Beta draw. A cluster's value is log P and log(1 - P).
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln

from basket.core.arrays import Array, pad
from basket.inference.likelihoods.cluster_evidence import BetaEvidence


class Gammas(NamedTuple):
    """By sweep, outcome (response or none) and cohort or cluster."""

    prior: Array
    """Of shapes alpha and beta, for each cluster."""
    data: Array
    """Of shapes r and n - r, for each cohort."""
    fresh: Array
    """Of shapes alpha + r and beta + n - r, for a cluster that the cohort opens."""


class SharedRate(NamedTuple):
    prior: Array
    """alpha and beta."""
    statistics: Array
    """r and n - r, by outcome and cohort."""

    @classmethod
    def of(cls, evidence: BetaEvidence, size: int) -> "SharedRate":
        r, n = evidence.responders[0].astype(float), evidence.patients[0].astype(float)
        return cls(np.array([evidence.alpha, evidence.beta]), pad(np.array([r, n - r]), size))

    def variates(self, rng: np.random.Generator, sweeps: int, cohorts: int) -> Gammas:
        prior, data = self.prior[:, None], self.statistics[:, :cohorts]
        shape, size = (sweeps, 2, cohorts), self.statistics.shape[1]
        return Gammas(
            prior=pad(rng.standard_gamma(prior, shape), size, 1),
            data=pad(rng.standard_gamma(data, shape), size, 1),
            fresh=pad(rng.standard_gamma(prior + data, shape), size, 1),
        )

    def draw_clusters(self, holds: jax.Array, gammas: Gammas) -> jax.Array:
        """P_s ~ Beta(alpha + R_s, beta + F_s). `holds` is by cohort and cluster."""
        of_data = jnp.sum(gammas.data[:, :, None] * holds, axis=1)
        return _log_rates(of_data + gammas.prior[:, : holds.shape[1]])

    def draw_alone(self, i: int, gammas: Gammas) -> jax.Array:
        return _log_rates(jnp.asarray(gammas.fresh[:, i, None]))

    def log_likelihood(self, i: int, log_rates: jax.Array) -> jax.Array:
        return self.statistics[0, i] * log_rates[0] + self.statistics[1, i] * log_rates[1]

    def log_evidence(self, shapes: jax.Array) -> jax.Array:
        """log B(alpha + R, beta + F), by cluster."""
        log_gamma = gammaln(jnp.stack([shapes[0], shapes[1], shapes[0] + shapes[1]]))
        return log_gamma[0] + log_gamma[1] - log_gamma[2]


def _log_rates(gammas: jax.Array) -> jax.Array:
    """log P and log(1 - P), for P the Beta variate that two rows of Gamma variates give."""
    gammas = jnp.maximum(gammas, 1e-300)  # Small shapes can underflow to 0.
    return jnp.log(gammas / (gammas[0] + gammas[1]))

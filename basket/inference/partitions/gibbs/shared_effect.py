"""The sampler's steps where a cluster's cohorts share an effect, which lies on a grid.

A cluster's value is the number of its point on the grid.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import logsumexp
from scipy.special import softmax

from basket.core.arrays import Array, pad
from basket.inference.likelihoods.cluster_evidence import GridEvidence

# A grid is padded to this many points, or to a power of 4 times as many, so few are ever compiled.
FEWEST_POINTS = 256


class GridVariates(NamedTuple):
    uniform: Array
    """The uniform that chooses a cluster's point, by sweep and cluster."""
    fresh: Array
    """A point from the cohort's own posterior, by sweep and cohort."""


class SharedEffect(NamedTuple):
    prior: Array
    """The log prior probability, by point."""
    statistics: Array
    """The log-likelihood, by point and cohort."""

    @classmethod
    def of(cls, evidence: GridEvidence, size: int) -> "SharedEffect":
        points = FEWEST_POINTS
        while points < len(evidence.log_prior):
            points *= 4
        curves = pad(evidence.curves[0], points)
        return cls(pad(evidence.log_prior, points, -np.inf), pad(curves.T, size))

    def variates(self, rng: np.random.Generator, sweeps: int, cohorts: int) -> GridVariates:
        alone = softmax(self.statistics[:, :cohorts] + self.prior[:, None], axis=0)
        fresh = np.column_stack([rng.choice(len(own), sweeps, p=own) for own in alone.T])
        size = self.statistics.shape[1]
        return GridVariates(rng.random((sweeps, size)), pad(fresh, size))

    def draw_clusters(self, holds: jax.Array, variates: GridVariates) -> jax.Array:
        """Each cluster's point, from its posterior. `holds` is by cohort and cluster."""
        log_posterior = self.statistics @ holds + self.prior[:, None]
        cumulative = jnp.cumsum(jnp.exp(log_posterior - log_posterior.max(axis=0)), axis=0)
        return jnp.sum(cumulative <= variates.uniform[: holds.shape[1]] * cumulative[-1], axis=0)

    def draw_alone(self, i: int, variates: GridVariates) -> jax.Array:
        return jnp.asarray(variates.fresh[i])

    def log_likelihood(self, i: int, points: jax.Array) -> jax.Array:
        return jnp.asarray(self.statistics[points, i])

    def log_evidence(self, log_joint: jax.Array) -> jax.Array:
        """By cluster, from the log prior plus its log-likelihoods, by point and cluster."""
        return logsumexp(log_joint, axis=0)

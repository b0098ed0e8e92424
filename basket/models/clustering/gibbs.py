"""The collapsed Gibbs sampler of Geng and others (their Algorithm 1).

A sweep draws each cluster's rate P_s, then reassigns each cohort in turn. Every random number
has a distribution that is known beforehand, so NumPy draws them and the compiled part is
deterministic. A chain's path therefore depends on its own generator alone.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from basket.common.arrays import Array, pad, slices
from basket.common.progress import Progress, no_progress
from basket.models.clustering.prior import log_evidence, partition_prior
from basket.models.compiled import compiled, padded_size
from basket.settings import Settings

SWEEPS_AT_ONCE = 500
STARTING_CLUSTERS = 5

# Sweeps first run with room for this many clusters, and again in full if that runs out.
USUAL_SLOTS = 8


class Model(NamedTuple):
    cohorts: Array
    r: Array
    failures: Array
    log_m: Array
    log_join: Array
    """By the size of the cluster joined: log(|c| + gamma)."""
    log_open: Array
    """By the number of other clusters: log(gamma V(t + 1) / V(t))."""


class Noise(NamedTuple):
    """Gamma variates whose sums and ratios give every Beta draw of a sweep, and uniforms."""

    prior: Array
    data: Array
    fresh: Array
    uniform: Array


def sample_partitions(
    responders: Array,
    patients: Array,
    settings: Settings,
    generators: list[np.random.Generator],
    progress: Progress = no_progress,
) -> Array:
    """Labels by chain, kept iteration and cohort, for a batch of chains each with its counts."""
    chains, cohorts = responders.shape
    size, prior = padded_size(cohorts), partition_prior(cohorts, settings)
    log_open = pad(np.diff(prior.log_v) + prior.log_size[1], size)
    log_join = pad(np.diff(prior.log_size), size)
    log_join[0] = -np.inf
    draws = np.empty((chains, settings.gibbs_iterations, cohorts), np.uint8)

    for chain, rng in enumerate(generators):
        r, n = responders[chain].astype(float), patients[chain].astype(float)
        counts = (pad(each, size) for each in (r, n - r, log_evidence(r, n, settings)))
        model = Model._make([np.array(cohorts), *counts, log_join, log_open])
        z = pad(rng.permutation(cohorts).astype(np.int32) % STARTING_CLUSTERS, size, -1)
        for sweeps in slices(settings.gibbs_iterations, SWEEPS_AT_ONCE):
            path = np.asarray(_run_sweeps(z, _draw_noise(rng, r, n, settings, size), model))
            z = path[-1]
            draws[chain, sweeps] = path[: sweeps.stop - sweeps.start, :cohorts]
            done = chain + sweeps.stop / settings.gibbs_iterations
            progress(done / chains, "Clustering the cohorts")
    return draws[:, settings.gibbs_burn_in :]


def _draw_noise(
    rng: np.random.Generator, r: Array, n: Array, settings: Settings, size: int
) -> Noise:
    prior, data = np.array([[settings.alpha], [settings.beta]]), np.array([r, n - r])
    shape = (SWEEPS_AT_ONCE, 2, len(r))
    gammas = [rng.standard_gamma(each, shape) for each in (prior, data, prior + data)]
    return Noise._make(pad(each, size, 1) for each in (*gammas, rng.random(shape[::2])))


def _log_rates(gammas: jax.Array) -> jax.Array:
    """log P and log(1 - P), for P the Beta variate that two rows of Gamma variates give."""
    gammas = jnp.maximum(gammas, 1e-300)  # Small shapes can underflow to 0.
    return jnp.log(gammas / (gammas[0] + gammas[1]))


def _sweep(z: jax.Array, noise: Noise, model: Model, room: int) -> jax.Array:
    slots = jnp.arange(room, dtype=z.dtype)
    holds = z[:, None] == slots
    log_rates = _log_rates(jnp.sum(noise.data[:, :, None] * holds, 1) + noise.prior[:, :room])

    def reassign(i: int, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        z, sizes, log_rates = state
        sizes = sizes - (slots == z[i])
        opens = slots == jnp.argmin(sizes)
        existing = model.log_join[sizes] + model.r[i] * log_rates[0]
        existing += model.failures[i] * log_rates[1]
        new = model.log_open[jnp.sum(sizes > 0)] + model.log_m[i]
        log_weight = jnp.where(opens, new, existing)
        cumulative = jnp.cumsum(jnp.exp(log_weight - log_weight.max()))
        choice = jnp.sum(cumulative <= noise.uniform[i] * cumulative[-1], dtype=z.dtype)
        chosen = slots == choice
        log_rates = jax.lax.cond(
            sizes[choice] == 0,
            lambda: jnp.where(chosen, _log_rates(jnp.asarray(noise.fresh[:, i, None])), log_rates),
            lambda: log_rates,
        )
        return z.at[i].set(choice), sizes + chosen, log_rates

    sizes = holds.sum(axis=0, dtype=z.dtype)
    return jax.lax.fori_loop(0, model.cohorts, reassign, (z, sizes, log_rates))[0]


@compiled
def _run_sweeps(z: jax.Array, noise: Noise, model: Model) -> jax.Array:
    def run(room: int) -> jax.Array:
        return jax.lax.scan(lambda z, drawn: (_sweep(z, drawn, model, room),) * 2, z, noise)[1]

    path = run(USUAL_SLOTS)
    if len(z) == USUAL_SLOTS:
        return path
    ran_out = jnp.maximum(path.max(), z.max()) >= USUAL_SLOTS - 1
    return jax.lax.cond(ran_out, lambda: run(len(z)), lambda: path)

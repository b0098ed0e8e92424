"""The collapsed Gibbs sampler of Geng and others (their Algorithm 1).

A sweep draws each cluster's rate P_s, then reassigns each cohort in turn. Every random number
has a distribution that is known beforehand, so NumPy draws them and the compiled part is
deterministic. A chain's path therefore depends on its own generator alone.

With many cohorts the number of clusters changes slowly, so split-merge moves follow each sweep.

Arrays by cohort are padded to a fixed size. z holds each cohort's cluster, and -1 for padding.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from basket.core.arrays import Array, pad, slices
from basket.core.progress import Progress, no_progress, part_of
from basket.core.settings import Settings
from basket.inference.mcmc.compilation import Program, padded_size, programs
from basket.inference.partitions.exact.posterior import MAX_EXACT_COHORTS
from basket.inference.partitions.gibbs.model import Model, model_of
from basket.inference.partitions.gibbs.split_merge import split_or_merge

SWEEPS_AT_ONCE = 500
STARTING_CLUSTERS = 5

# Short arrays are quicker, so sweeps first run with a capacity of this many clusters. If that runs
# out, they run again on the same variates with one cluster for each cohort.
USUAL_CAPACITY = 8


class Variates(NamedTuple):
    """Gamma variates whose sums and ratios give every Beta draw, and uniforms.

    The Gamma variates are by sweep, outcome (response or none) and cohort or cluster.
    """

    prior: Array
    """Gamma variates of shapes alpha and beta, for each cluster."""
    data: Array
    """Gamma variates of shapes r and n - r, for each cohort."""
    fresh: Array
    """Gamma variates of shapes alpha + r and beta + n - r, for a cluster that the cohort opens."""
    uniform: Array
    """The uniform that chooses a cohort's cluster, by sweep and cohort."""
    order: Array
    """A permutation of the cohorts, by sweep and split-merge move."""
    allocation: Array
    """The uniforms of a move's sequential allocation, by sweep, move and step of that order."""


class State(NamedTuple):
    z: jax.Array
    sizes: jax.Array
    """The number of cohorts in each cluster."""
    log_rates: jax.Array
    """log P and log(1 - P), by outcome and cluster."""


def sample_partitions(
    responders: Array,
    patients: Array,
    settings: Settings,
    generators: list[np.random.Generator],
    progress: Progress = no_progress,
) -> Array:
    """Labels by chain, kept iteration and cohort, for a batch of chains each with its counts."""
    chains, cohorts = responders.shape
    size, moves = padded_size(cohorts), split_merge_moves(cohorts, settings)
    [run_sweeps] = prepare(cohorts, settings, progress)
    draws = np.empty((chains, settings.gibbs_iterations, cohorts), np.uint8)

    for chain, rng in enumerate(generators):
        stage = part_of(progress, chain / chains, (chain + 1) / chains)
        r, n = responders[chain].astype(float), patients[chain].astype(float)
        model = model_of(r, n, settings, size)
        z = pad(rng.permutation(cohorts).astype(np.int32) % STARTING_CLUSTERS, size, -1)
        for sweeps in slices(settings.gibbs_iterations, SWEEPS_AT_ONCE):
            variates = _draw_variates(rng, r, n, settings, size, moves)
            path = np.asarray(run_sweeps(z, variates, model))
            z = path[-1]
            draws[chain, sweeps] = path[: sweeps.stop - sweeps.start, :cohorts]
            stage(sweeps.stop / settings.gibbs_iterations, "Clustering the cohorts")
    return draws[:, settings.gibbs_burn_in :]


def split_merge_moves(cohorts: int, settings: Settings) -> int:
    """The number of split-merge moves after each sweep.

    Few cohorts mix without them, and have the exact posterior as a check.
    """
    return settings.gibbs_split_merges if cohorts > MAX_EXACT_COHORTS else 0


def prepare(cohorts: int, settings: Settings, progress: Progress) -> list[Program]:
    moves = split_merge_moves(cohorts, settings)
    return programs(lowered, padded_size(cohorts), moves, progress=progress)


def _draw_variates(
    rng: np.random.Generator, r: Array, n: Array, settings: Settings, size: int, moves: int
) -> Variates:
    prior, data = np.array([[settings.alpha], [settings.beta]]), np.array([r, n - r])
    shape = (SWEEPS_AT_ONCE, 2, len(r))
    by_move = (SWEEPS_AT_ONCE, moves, len(r))
    return Variates(
        prior=pad(rng.standard_gamma(prior, shape), size, 1),
        data=pad(rng.standard_gamma(data, shape), size, 1),
        fresh=pad(rng.standard_gamma(prior + data, shape), size, 1),
        uniform=pad(rng.random((SWEEPS_AT_ONCE, len(r))), size, 1),
        order=pad(rng.random(by_move).argsort(), size),
        allocation=pad(rng.random(by_move), size, 1),
    )


def lowered(size: int, moves: int) -> list[jax.stages.Lowered]:
    """The program to compile. Only the shapes of these stand-in values matter."""
    ones = np.ones(size)
    variates = _draw_variates(np.random.default_rng(0), ones, ones, Settings(), size, moves)
    model = model_of(ones, ones, Settings(), size)
    return [jax.jit(_run_sweeps).lower(np.zeros(size, np.int32), variates, model)]


def _run_sweeps(z: jax.Array, variates: Variates, model: Model) -> jax.Array:
    """z after each sweep and its moves."""

    def one_move(z: jax.Array, drawn: tuple[Array, Array]) -> tuple[jax.Array, None]:
        return split_or_merge(z, *drawn, model), None

    def run(capacity: int) -> tuple[jax.Array, jax.Array]:
        def sweep(z: jax.Array, drawn: Variates) -> tuple[jax.Array, tuple[jax.Array, jax.Array]]:
            swept = _sweep(z, drawn, model, capacity)
            moved, _ = jax.lax.scan(one_move, swept, (drawn.order, drawn.allocation))
            return moved, (moved, jnp.maximum(z.max(), swept.max()))

        return jax.lax.scan(sweep, z, variates)[1]

    path, highest_label = run(USUAL_CAPACITY)
    if len(z) == USUAL_CAPACITY:
        return path
    ran_out = highest_label.max() >= USUAL_CAPACITY - 1
    return jax.lax.cond(ran_out, lambda: run(len(z))[0], lambda: path)


def _sweep(z: jax.Array, variates: Variates, model: Model, capacity: int) -> jax.Array:
    """P_s ~ Beta(alpha + R_s, beta + F_s) for each cluster s, and then each cohort's move."""
    holds = z[:, None] == jnp.arange(capacity, dtype=z.dtype)
    gammas = jnp.sum(variates.data[:, :, None] * holds, axis=1) + variates.prior[:, :capacity]
    start = State(z, holds.sum(axis=0, dtype=z.dtype), _log_rates(gammas))
    reassign = functools.partial(_reassign, variates=variates, model=model)
    return jax.lax.fori_loop(0, model.cohorts, reassign, start).z


def _reassign(i: int, state: State, variates: Variates, model: Model) -> State:
    """Cohort i joins s with weight (|s| + gamma) P(r_i | P_s), or opens the first empty cluster."""
    z, log_rates = state.z, state.log_rates
    clusters = jnp.arange(len(state.sizes), dtype=z.dtype)
    sizes = state.sizes - (clusters == z[i])
    joining = model.log_join[sizes] + model.responders[i] * log_rates[0]
    joining += model.failures[i] * log_rates[1]
    opening = model.log_open[jnp.sum(sizes > 0)] + model.log_m[i]
    log_weight = jnp.where(clusters == jnp.argmin(sizes), opening, joining)

    cumulative = jnp.cumsum(jnp.exp(log_weight - log_weight.max()))
    choice = jnp.sum(cumulative <= variates.uniform[i] * cumulative[-1], dtype=z.dtype)
    chosen = clusters == choice

    def with_fresh_rate() -> jax.Array:
        return jnp.where(chosen, _log_rates(jnp.asarray(variates.fresh[:, i, None])), log_rates)

    new_rates = jax.lax.cond(sizes[choice] == 0, with_fresh_rate, lambda: log_rates)
    return State(z.at[i].set(choice), sizes + chosen, new_rates)


def _log_rates(gammas: jax.Array) -> jax.Array:
    """log P and log(1 - P), for P the Beta variate that two rows of Gamma variates give."""
    gammas = jnp.maximum(gammas, 1e-300)  # Small shapes can underflow to 0.
    return jnp.log(gammas / (gammas[0] + gammas[1]))

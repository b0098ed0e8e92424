"""The collapsed Gibbs sampler of Geng and others (their Algorithm 1).

A sweep draws the value P_s that each cluster's cohorts share, then reassigns each cohort in turn.
Every random number has a distribution that is known beforehand, so NumPy draws them and the
compiled part is deterministic. A chain's path therefore depends on its own generator alone.

With many cohorts the number of clusters changes slowly, so split-merge moves follow each sweep.

Arrays by cohort are padded to a fixed size. z holds each cohort's cluster, and -1 for padding.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from basket.core.arrays import Array, pad, slices
from basket.core.progress import Progress, no_progress, part_of
from basket.core.settings import Settings
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.mcmc.compilation import Program, padded_size, programs
from basket.inference.partitions.exact.posterior import MAX_EXACT_COHORTS
from basket.inference.partitions.gibbs.model import Model, Shared, model_of
from basket.inference.partitions.gibbs.split_merge import split_or_merge

SWEEPS_AT_ONCE = 500
STARTING_CLUSTERS = 5

# Short arrays are quicker, so sweeps first run with a capacity of this many clusters. If that runs
# out, they run again on the same variates with one cluster for each cohort.
USUAL_CAPACITY = 8


class Variates(NamedTuple):
    """Every random number of some sweeps."""

    shared: Any
    """Those that draw the clusters' values."""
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
    values: jax.Array
    """P_s, with the cluster as its last axis."""


def sample_partitions(
    data: Likelihood,
    settings: Settings,
    generators: list[np.random.Generator],
    progress: Progress = no_progress,
) -> Array:
    """Labels by chain, kept iteration and cohort. The data are by chain and cohort."""
    chains, cohorts = data.patients.shape
    size, moves = padded_size(cohorts), split_merge_moves(cohorts, settings)
    draws = np.empty((chains, settings.gibbs_iterations, cohorts), np.uint8)

    for chain, rng in enumerate(generators):
        stage = part_of(progress, chain / chains, (chain + 1) / chains)
        model = model_of(data[[chain]], settings, size)
        [run_sweeps] = _programs(model, moves, stage)
        z = pad(rng.permutation(cohorts).astype(np.int32) % STARTING_CLUSTERS, size, -1)
        for sweeps in slices(settings.gibbs_iterations, SWEEPS_AT_ONCE):
            path = np.asarray(run_sweeps(z, _draw_variates(rng, model, moves), model))
            z = path[-1]
            draws[chain, sweeps] = path[: sweeps.stop - sweeps.start, :cohorts]
            stage(sweeps.stop / settings.gibbs_iterations, "Clustering the cohorts")
    return draws[:, settings.gibbs_burn_in :]


def split_merge_moves(cohorts: int, settings: Settings) -> int:
    """The number of split-merge moves after each sweep.

    Few cohorts mix without them, and have the exact posterior as a check.
    """
    return settings.gibbs_split_merges if cohorts > MAX_EXACT_COHORTS else 0


def prepare(data: Likelihood, settings: Settings, progress: Progress) -> list[Program]:
    """Compile what a batch of one needs."""
    cohorts = data.patients.shape[1]
    model = model_of(data, settings, padded_size(cohorts))
    return _programs(model, split_merge_moves(cohorts, settings), progress)


def _programs(model: Model, moves: int, progress: Progress) -> list[Program]:
    shared = model.shared
    return programs(lowered, type(shared), *shared.statistics.shape, moves, progress=progress)


def _draw_variates(rng: np.random.Generator, model: Model, moves: int) -> Variates:
    cohorts, size = int(model.cohorts), len(model.log_m)
    by_move = (SWEEPS_AT_ONCE, moves, cohorts)
    return Variates(
        shared=model.shared.variates(rng, SWEEPS_AT_ONCE, cohorts),
        uniform=pad(rng.random((SWEEPS_AT_ONCE, cohorts)), size, 1),
        order=pad(rng.random(by_move).argsort(), size),
        allocation=pad(rng.random(by_move), size, 1),
    )


def lowered(
    shared: type[Shared], statistics: int, size: int, moves: int
) -> list[jax.stages.Lowered]:
    """The program to compile. Only the shapes of these stand-in values matter."""
    ones = np.ones(size)
    model = Model(
        np.array(size), shared(np.ones(statistics), np.ones((statistics, size))), ones, ones, ones
    )
    variates = _draw_variates(np.random.default_rng(0), model, moves)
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
    """P_s from its posterior for each cluster s, and then each cohort's move."""
    holds = z[:, None] == jnp.arange(capacity, dtype=z.dtype)
    values = model.shared.draw_clusters(holds, variates.shared)
    start = State(z, holds.sum(axis=0, dtype=z.dtype), values)
    reassign = functools.partial(_reassign, variates=variates, model=model)
    return jax.lax.fori_loop(0, model.cohorts, reassign, start).z


def _reassign(i: int, state: State, variates: Variates, model: Model) -> State:
    """Cohort i joins s with weight (|s| + gamma) P(data | P_s), or opens an empty cluster."""
    z, values = state.z, state.values
    clusters = jnp.arange(len(state.sizes), dtype=z.dtype)
    sizes = state.sizes - (clusters == z[i])
    joining = model.log_join[sizes] + model.shared.log_likelihood(i, values)
    opening = model.log_open[jnp.sum(sizes > 0)] + model.log_m[i]
    log_weight = jnp.where(clusters == jnp.argmin(sizes), opening, joining)

    cumulative = jnp.cumsum(jnp.exp(log_weight - log_weight.max()))
    choice = jnp.sum(cumulative <= variates.uniform[i] * cumulative[-1], dtype=z.dtype)
    chosen = clusters == choice

    def with_fresh_value() -> jax.Array:
        return jnp.where(chosen, model.shared.draw_alone(i, variates.shared), values)

    new_values = jax.lax.cond(sizes[choice] == 0, with_fresh_value, lambda: values)
    return State(z.at[i].set(choice), sizes + chosen, new_values)

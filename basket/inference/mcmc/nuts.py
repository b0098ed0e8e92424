"""NumPyro's No-U-Turn sampler, run in chunks of fixed length so that it compiles once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from numpyro import handlers
from numpyro.infer.hmc import HMCState, hmc
from numpyro.infer.util import log_density

from basket.core.arrays import Array, concatenated, slices, taken
from basket.core.progress import Progress, no_progress
from basket.core.settings import Settings
from basket.inference.hierarchical_priors import Berry, Hierarchy, components_of
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.mcmc import models
from basket.inference.mcmc.compilation import Program, padded_size, programs

STEPS_AT_ONCE = 500
TARGET_ACCEPTANCE = 0.9

# NumPyro compiles the tuning length in. The longest of these that fits in the warm-up is
# used, and the rest of the warm-up is plain burn-in.
TUNING_LENGTHS = (100, 1000)


RECORDED_SITES = ("eta", "shares", "mu", "sigma")

Step = Callable[[HMCState], HMCState]


@dataclass(frozen=True)
class Path:
    """The states of one chain. Every array's first axis is the iteration."""

    eta: Array
    """eta under each component (the non-exchangeable one last), by component and cohort."""
    shares: Array
    """Each component's probability, by component and cohort."""
    mu: Array
    """The mean of theta, by exchangeable component, as is sigma."""
    sigma: Array
    diverging: Array


@dataclass(frozen=True)
class Draws:
    """One group's kept draws, indexed by chain, iteration and (where it applies) cohort."""

    eta: Array
    mu: Array
    """The mean of theta. Its last axis is the exchangeable component, as is sigma's."""
    sigma: Array
    prob_exchangeable: Array
    divergences: int


def sample_rates(
    data: Likelihood,
    benchmark: Array,
    members: Array,
    model: Hierarchy,
    settings: Settings,
    rng: np.random.Generator,
    progress: Progress = no_progress,
) -> Draws:
    """Fit the cohorts in `members`. Every group of a trial is padded to the trial's size."""
    size, cohorts = padded_size(len(members)), int(members.sum())
    group = models.make_group(data[members], benchmark[members], model, size)
    start, advance = prepare(type(data), len(members), model, settings, progress)

    chains = []
    for chain in range(settings.chains):
        key = rng.integers(2**32, size=2, dtype=np.uint32)
        state = start(key, rng.uniform(-2, 2, size + 2 * len(group.components)), group)
        runs = []
        for steps in slices(settings.nuts_iterations, STEPS_AT_ONCE):
            state, run = advance(state, group)
            runs.append(_without_padding(run, cohorts))
            done = chain + steps.stop / settings.nuts_iterations
            progress(done / settings.chains, "Sampling the posterior")
        kept = np.arange(settings.nuts_warmup, settings.nuts_iterations)
        chains.append(taken(concatenated(runs), kept[None]))

    path = concatenated(chains)
    below = path.shares.cumsum(axis=2)
    chance = rng.random(below[:, :, :1].shape)
    component = (chance >= below[:, :, :-1]).sum(axis=2, keepdims=True)
    eta = np.take_along_axis(path.eta, component, axis=2)[:, :, 0]
    exchangeable = np.minimum(below[:, :, len(group.components) - 1], 1)
    return Draws(eta, path.mu, path.sigma, exchangeable, int(path.diverging.sum()))


def prepare(
    likelihood: type[Likelihood],
    cohorts: int,
    model: Hierarchy,
    settings: Settings,
    progress: Progress,
) -> list[Program]:
    numpyro_model = models.berry if isinstance(model, Berry) and model.weight == 1 else models.exnex
    tuning = max(length for length in TUNING_LENGTHS if length <= settings.nuts_warmup)
    size, components = padded_size(cohorts), len(components_of(model))
    return programs(lowered, numpyro_model, likelihood, size, components, tuning, progress=progress)


def _without_padding(run: dict[str, jax.Array], cohorts: int) -> Path:
    return Path(
        eta=np.asarray(run["eta"])[..., :cohorts].copy(),
        shares=np.asarray(run["shares"])[..., :cohorts].copy(),
        mu=np.asarray(run["mu"]),
        sigma=np.asarray(run["sigma"]),
        diverging=np.asarray(run["diverging"]),
    )


def lowered(
    any_model: Callable[..., None],
    likelihood: type[Likelihood],
    size: int,
    components: int,
    tuning: int,
) -> list[jax.stages.Lowered]:
    """The two programs to compile: one starts a chain, and one takes it STEPS_AT_ONCE further."""
    model = functools.partial(any_model, likelihood)

    def sites(position: jax.Array) -> dict[str, jax.Array]:
        free_mu, free_sigma, z = jnp.split(position, [components, 2 * components])
        return {"free_mu": free_mu, "free_sigma": free_sigma, "z": z}

    def kernel(key: jax.Array, position: jax.Array, group: models.Group) -> tuple[HMCState, Step]:
        def potential(at: jax.Array) -> jax.Array:
            return -log_density(model, (group,), {}, sites(at))[0]

        initialise, step = hmc(potential, algo="NUTS")
        return initialise(position, tuning, target_accept_prob=TARGET_ACCEPTANCE, rng_key=key), step

    def start(key: jax.Array, position: jax.Array, group: models.Group) -> HMCState:
        return kernel(key, position, group)[0]

    def advance(state: HMCState, group: models.Group) -> tuple[HMCState, dict[str, jax.Array]]:
        # NumPyro's step works only once its kernel has been initialised.
        _, step = kernel(state.rng_key, state.z, group)

        def move(state: HMCState, _: None) -> tuple[HMCState, tuple[jax.Array, jax.Array]]:
            state = step(state)
            return state, (state.z, state.diverging)

        def recorded(position: jax.Array) -> dict[str, jax.Array]:
            trace = handlers.trace(handlers.substitute(model, sites(position))).get_trace(group)
            return {name: trace[name]["value"] for name in RECORDED_SITES}

        state, (positions, diverging) = jax.lax.scan(move, state, length=STEPS_AT_ONCE)
        return state, jax.vmap(recorded)(positions) | {"diverging": diverging}

    # Only the shapes of these stand-in values matter.
    no_data = likelihood(**{name: np.zeros(1) for name in inspect.signature(likelihood).parameters})
    group = models.make_group(no_data, np.full(1, 0.5), Berry.of(Settings()), size)
    group = group._replace(components=group.components * components)
    position = np.zeros(size + 2 * components)
    starting = jax.jit(start).lower(np.zeros(2, np.uint32), position, group)
    return [starting, jax.jit(advance).lower(starting.out_info, group)]

"""NumPyro's No-U-Turn sampler, run in chunks of fixed length so that it compiles once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from numpyro import handlers
from numpyro.infer.hmc import hmc
from numpyro.infer.util import log_density

from basket.common.arrays import Array, slices
from basket.common.progress import Progress, no_progress
from basket.models.compiled import compiled, padded_size
from basket.models.hierarchy import Exnex, Hierarchy
from basket.models.nuts import models
from basket.settings import Settings

STEPS_AT_ONCE = 500
TARGET_ACCEPTANCE = 0.9

# NumPyro compiles the tuning length in. The longest of these that fits in the warm-up is
# used, and the rest of the warm-up is plain burn-in.
TUNING_LENGTHS = (100, 1000)


@dataclass(frozen=True)
class Draws:
    """One group's kept draws, indexed by chain, iteration and (where it applies) cohort."""

    log_odds: Array
    mu: Array
    sigma: Array
    prob_exchangeable: Array
    divergences: int


def sample_rates(
    responders: Array,
    patients: Array,
    benchmark: Array,
    members: Array,
    model: Hierarchy,
    settings: Settings,
    rng: np.random.Generator,
    progress: Progress = no_progress,
) -> Draws:
    """Fit the cohorts in `members`. Every group of a trial is padded to the trial's size."""
    size, cohorts = padded_size(len(members)), int(members.sum())
    r, n = responders[members], patients[members]
    group = models.make_group(r, n, benchmark[members], model, size)
    static = {
        "model": models.exnex if isinstance(model, Exnex) else models.berry,
        "tuning": max(length for length in TUNING_LENGTHS if length <= settings.nuts_warmup),
    }

    chains = []
    for chain in range(settings.chains):
        key = rng.integers(2**32, size=2, dtype=np.uint32)
        state = _start(key, rng.uniform(-2, 2, size + 2), group, **static)
        chunks = []
        for steps in slices(settings.nuts_iterations, STEPS_AT_ONCE):
            state, chunk = _advance(state, group, **static)
            log_odds, exchangeable, *scalars = map(np.asarray, chunk)
            chunks.append((log_odds[..., :cohorts], exchangeable[:, :cohorts], *scalars))
            done = chain + steps.stop / settings.nuts_iterations
            progress(done / settings.chains, "Sampling the response rates")
        kept = slice(settings.nuts_warmup, settings.nuts_iterations)
        chains.append([np.concatenate(each)[kept] for each in zip(*chunks, strict=True)])

    log_odds, exchangeable, mu, sigma, diverging = map(np.array, zip(*chains, strict=True))
    together = rng.random(exchangeable.shape) < exchangeable
    log_odds = np.where(together, log_odds[:, :, 0], log_odds[:, :, -1])
    return Draws(log_odds, mu, sigma, exchangeable, int(diverging.sum()))


def _sites(position: Any) -> dict[str, Any]:
    return {"free_mu": position[0], "free_sigma": position[1], "z": position[2:]}


def _kernel(
    key: Any, position: Any, group: models.Group, model: Callable[..., None], tuning: int
) -> tuple[Any, Callable[..., Any]]:
    start, step = hmc(lambda at: -log_density(model, (group,), {}, _sites(at))[0], algo="NUTS")
    return start(position, tuning, target_accept_prob=TARGET_ACCEPTANCE, rng_key=key), step


@compiled
def _start(
    key: Any, position: Any, group: models.Group, *, model: Callable[..., None], tuning: int
) -> Any:
    return _kernel(key, position, group, model, tuning)[0]


@compiled
def _advance(
    state: Any, group: models.Group, *, model: Callable[..., None], tuning: int
) -> tuple[Any, tuple[Any, ...]]:
    step = _kernel(state.rng_key, state.z, group, model, tuning)[1]

    def move(state: Any, _: None) -> tuple[Any, tuple[Any, Any]]:
        state = step(state)
        return state, (state.z, state.diverging)

    def recorded(position: Any) -> tuple[Any, ...]:
        trace = handlers.trace(handlers.substitute(model, _sites(position))).get_trace(group)
        return tuple(trace[name]["value"] for name in ("log_odds", "exchangeable", "mu", "sigma"))

    state, (positions, diverging) = jax.lax.scan(move, state, length=STEPS_AT_ONCE)
    return state, (*jax.vmap(recorded)(positions), diverging)

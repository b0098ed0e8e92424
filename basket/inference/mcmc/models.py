"""Berry's model and EXNEX for NumPyro, on one group of cohorts padded to a fixed size.

Both are non-centred about a normal approximation to each cohort's conditional posterior:
theta_i = location_i(mu, sigma) + scale_i(sigma) * z_i. With little data that is the usual
mu + sigma * z_i; with much it leaves no narrow ridge for NUTS to fall off. It only changes
variables, so the posterior is that of the model.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax.typing import ArrayLike

from basket.core.arrays import Array, pad
from basket.inference.hierarchical_priors import Hierarchy, components_of, log_of, log_weights
from basket.inference.likelihoods.likelihood import Likelihood

SIGMA_FAMILIES = ("variance", "sd", "uniform", "half-cauchy", "inverse-gamma")

# Beyond this log sigma, a larger one changes no rate's posterior, and could overflow.
MAX_LOG_SIGMA = 25.0


class Component(NamedTuple):
    """The priors of an exchangeable component. All are scalars."""

    log_weight: Array
    mu_mean: Array
    mu_sd: Array
    sigma_family: Array
    """Its place in SIGMA_FAMILIES."""
    sigma_scale: Array
    sigma_shape: Array


class Group(NamedTuple):
    """One group's data and priors. Padding cohorts have no patients, and so no likelihood."""

    # The data and the non-exchangeable prior, by cohort.
    data: dict[str, Array]
    """The fields of the cohorts' likelihood."""
    offset: Array
    estimate: Array
    """The mean of a normal approximation to the cohort's likelihood for theta."""
    information: Array
    """Its precision."""
    separate_mean: Array
    separate_sd: Array

    log_separate: Array
    """The log prior probability of being non-exchangeable, a scalar."""
    components: tuple[Component, ...]


def make_group(data: Likelihood, benchmark: Array, model: Hierarchy, size: int) -> Group:
    group_benchmark = np.array(model.group_benchmark(np.ones(len(benchmark)), benchmark))
    weights, log_not_second = log_weights(model), log_of(1 - model.second_weight)
    log_shares = weights.exchangeable + log_not_second, log_of(model.second_weight)
    components = [
        _component(each, log_weight, group_benchmark)
        for each, log_weight in zip(components_of(model), log_shares, strict=False)
    ]
    data, benchmark = data.padded(size), pad(benchmark, size, 0.5)
    (estimate, information), offset = data.normal_approximation(), model.offset(benchmark)
    separate_prior = model.separate_prior(benchmark)
    return Group(
        data={name: _floats(each) for name, each in vars(data).items()},
        offset=offset,
        estimate=estimate - offset,
        information=_floats(information),
        separate_mean=separate_prior.mean,
        separate_sd=separate_prior.sd,
        log_separate=_floats(weights.separate + log_not_second),
        components=tuple(components),
    )


def _component(model: Hierarchy, log_weight: float, group_benchmark: Array) -> Component:
    mu, sigma = model.mu_prior(group_benchmark), model.sigma_prior
    family = SIGMA_FAMILIES.index(sigma.family)
    values = np.array([log_weight, mu.mean, mu.sd, family, sigma.scale, sigma.shape], float)
    return Component(*map(_floats, values))


def _floats(values: Array | float) -> Array:
    """One type for every value, since another would be compiled anew."""
    return np.asarray(values, float)


def berry(likelihood: type[Likelihood], group: Group) -> None:
    """theta_i ~ Normal(mu, sigma^2), mu ~ Normal, and the data given eta_i = offset_i + theta_i."""
    (prior,) = group.components
    sigma, log_sigma_prior = _any_sigma(prior, _standardised("free_sigma", (1,))[0])
    precisions = group.information / (1 + group.information * sigma**2)
    weighted_estimate, free_mu = (precisions * group.estimate).sum(), _standardised("free_mu", (1,))
    mu, log_mu_prior = _mu(prior, free_mu[0], weighted_estimate, precisions.sum())
    theta, log_density = _cohorts(
        likelihood, group, _standardised("z", group.offset.shape), mu, sigma
    )
    numpyro.factor("density", log_sigma_prior + log_mu_prior + log_density.sum())
    _record(group, [mu], [sigma], [theta], jnp.ones_like(theta)[None])


def exnex(likelihood: type[Likelihood], group: Group) -> None:
    """theta_i ~ sum_c w_c Normal(mu_c, sigma_c^2) + (1 - sum_c w_c) Normal(m_i, s_i^2).

    Which of these a cohort has is summed out. One z_i standardises them all, so that it passes
    freely between them.
    """
    shape, z = (len(group.components),), _standardised("z", group.offset.shape)
    free_mu, free_sigma = _standardised("free_mu", shape), _standardised("free_sigma", shape)
    mus, sigmas, thetas, log_densities = [], [], [], []
    for c, prior in enumerate(group.components):
        sigma, log_sigma_prior = _half_normal(prior.sigma_scale, free_sigma[c])
        # Any cohort may be silent about mu.
        mu, log_mu_prior = _mu(prior, free_mu[c], weighted_estimate=0.0, precision=0.0)
        numpyro.factor(f"component {c}", log_sigma_prior + log_mu_prior)
        theta, log_density = _cohorts(likelihood, group, z, mu, sigma)
        mus.append(mu)
        sigmas.append(sigma)
        thetas.append(theta)
        log_densities.append(log_density + prior.log_weight)
    alone, log_alone = _cohorts(likelihood, group, z, group.separate_mean, group.separate_sd)
    log_densities.append(log_alone + group.log_separate)
    log_total = functools.reduce(jnp.logaddexp, log_densities)
    numpyro.factor("cohorts", log_total.sum())
    _record(group, mus, sigmas, [*thetas, alone], jnp.exp(jnp.stack(log_densities) - log_total))


def _record(
    group: Group,
    mus: list[jax.Array],
    sigmas: list[jax.Array],
    thetas: list[jax.Array],
    shares: jax.Array,
) -> None:
    numpyro.deterministic("mu", jnp.stack(mus))
    numpyro.deterministic("sigma", jnp.stack(sigmas))
    numpyro.deterministic("eta", jnp.stack(thetas) + group.offset)
    numpyro.deterministic("shares", shares)


def _standardised(name: str, shape: tuple[int, ...]) -> jax.Array:
    """A variable that NUTS moves. Its density is added as a factor where it is used."""
    flat = dist.ImproperUniform(dist.constraints.real, (), shape)
    return jnp.asarray(numpyro.sample(name, flat))


def _half_normal(scale: ArrayLike, free: jax.Array) -> tuple[jax.Array, jax.Array]:
    """A HalfNormal(scale) variable, and the log density of `free`."""
    # Softplus, unlike exp, leaves the half-normal's upper tail no steeper than a normal's.
    spread = jax.nn.softplus(free)
    return spread * scale, jax.nn.log_sigmoid(free) - spread**2 / 2


def _any_sigma(prior: Component, free: jax.Array) -> tuple[jax.Array, jax.Array]:
    """sigma, and the log density of `free`. One program serves every family."""
    scale, shape = prior.sigma_scale, prior.sigma_shape
    spread, log_half_normal = _half_normal(scale, free)
    unbounded = jnp.exp(jnp.clip(free, -MAX_LOG_SIGMA, MAX_LOG_SIGMA))
    by_family: dict[str, tuple[jax.Array, jax.Array]] = {
        "variance": (jnp.sqrt(spread), log_half_normal),
        "sd": (spread, log_half_normal),
        "uniform": (jax.nn.sigmoid(free) * scale, 2 * jax.nn.log_sigmoid(free) - free),
        "half-cauchy": (unbounded, free - jax.nn.softplus(2 * (free - jnp.log(scale)))),
        "inverse-gamma": (unbounded, -2 * free * shape - scale / unbounded**2),
    }
    sigma, log_density = by_family[SIGMA_FAMILIES[0]]
    for number, family in enumerate(SIGMA_FAMILIES[1:], 1):
        sigma = jnp.where(prior.sigma_family == number, by_family[family][0], sigma)
        log_density = jnp.where(prior.sigma_family == number, by_family[family][1], log_density)
    return sigma, log_density


def _mu(
    prior: Component, free: jax.Array, weighted_estimate: ArrayLike, precision: ArrayLike
) -> tuple[jax.Array, jax.Array]:
    """mu, and the log density of `free`: mu standardised by its prior updated with such data."""
    scale = (precision + prior.mu_sd**-2) ** -0.5
    location = (weighted_estimate + prior.mu_mean / prior.mu_sd**2) * scale**2
    mu = jnp.asarray(location + scale * free)
    return mu, jnp.log(scale) - ((mu - prior.mu_mean) / prior.mu_sd) ** 2 / 2


def _cohorts(
    likelihood: type[Likelihood], group: Group, z: jax.Array, mean: ArrayLike, sd: ArrayLike
) -> tuple[jax.Array, jax.Array]:
    """theta under the prior Normal(mean, sd^2), and the log density of z and the data.

    Under the normal approximation, (theta - mean) / sd ~ Normal(pull, narrowing^2) given the data.
    """
    narrowing = jax.lax.rsqrt(1 + group.information * sd**2)
    pull = group.information * sd * (group.estimate - mean) * narrowing**2
    deviation = pull + narrowing * z
    theta = jnp.asarray(mean + sd * deviation)
    log_likelihood = likelihood.log_for_numpyro(theta + group.offset, group.data)
    return theta, log_likelihood - deviation**2 / 2 + jnp.log(narrowing)

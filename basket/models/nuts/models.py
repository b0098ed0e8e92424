"""Berry's model and EXNEX for NumPyro, on one group of cohorts padded to a fixed size.

Both are non-centred about a normal approximation to each cohort's conditional posterior:
theta_i = location_i(mu, sigma) + scale_i(sigma) * z_i. With little data that is the usual
mu + sigma * z_i; with much it leaves no narrow ridge for NUTS to fall off. It only changes
variables, so the posterior is that of the model.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax.typing import ArrayLike
from scipy.special import logit

from basket.common.arrays import Array, pad
from basket.models.hierarchy import Hierarchy, log_weights


class Group(NamedTuple):
    """Padding cohorts have no patients, which adds no likelihood."""

    # By cohort
    r: Array
    n: Array
    offset: Array
    estimate: Array
    """The mean of a normal approximation to the cohort's likelihood for theta."""
    information: Array
    """Its precision."""
    separate_mean: Array
    separate_sd: Array

    # Scalars
    mu_mean: Array
    mu_sd: Array
    sigma_power: Array
    sigma_scale: Array
    log_exchangeable: Array
    """log w."""
    log_separate: Array
    """log(1 - w)."""


def make_group(r: Array, n: Array, benchmark: Array, model: Hierarchy, size: int) -> Group:
    mu_prior = model.mu_prior(np.array(benchmark.mean()))
    r, n, benchmark = pad(r, size), pad(n, size), pad(benchmark, size, 0.5)
    rate, offset = (r + 0.5) / (n + 1), model.offset(benchmark)
    separate_prior, weights = model.separate_prior(benchmark), log_weights(model)
    return Group(
        r=_floats(r),
        n=_floats(n),
        offset=offset,
        estimate=logit(rate) - offset,
        information=n * rate * (1 - rate),
        separate_mean=separate_prior.mean,
        separate_sd=separate_prior.sd,
        mu_mean=_floats(mu_prior.mean),
        mu_sd=_floats(mu_prior.sd),
        sigma_power=_floats(model.sigma_power),
        sigma_scale=_floats(model.sigma_scale),
        log_exchangeable=_floats(weights.exchangeable),
        log_separate=_floats(weights.separate),
    )


def _floats(values: Array | float) -> Array:
    """One type for every value, since another would be compiled anew."""
    return np.asarray(values, float)


def berry(group: Group) -> None:
    """r_i ~ Binomial(n_i, p_i); logit(p_i) - logit(b_i) ~ Normal(mu, sigma^2); mu ~ Normal."""
    sigma = _sigma(group)
    precisions = group.information / (1 + group.information * sigma**2)
    mu = _mu(group, (precisions * group.estimate).sum(), precisions.sum())
    theta, log_density = _cohorts(group, _standardised("z", group.r.shape), mu, sigma)
    numpyro.factor("cohorts", log_density.sum())
    numpyro.deterministic("log_odds", (theta + group.offset)[None])
    numpyro.deterministic("exchangeable", jnp.ones_like(theta))


def exnex(group: Group) -> None:
    """logit(p_i) ~ w Normal(mu, sigma^2) + (1 - w) Normal(m_i, s_i^2), the indicator summed out.

    One z_i standardises both components, so a cohort passes freely between them.
    """
    sigma = _sigma(group)
    mu = _mu(group, weighted_estimate=0.0, precision=0.0)  # Any cohort may be silent about mu.
    z = _standardised("z", group.r.shape)
    together, log_together = _cohorts(group, z, mu, sigma)
    alone, log_alone = _cohorts(group, z, group.separate_mean, group.separate_sd)
    log_together += group.log_exchangeable
    log_density = jnp.logaddexp(log_together, log_alone + group.log_separate)
    numpyro.factor("cohorts", log_density.sum())
    numpyro.deterministic("log_odds", jnp.stack([together, alone]))
    numpyro.deterministic("exchangeable", jnp.exp(log_together - log_density))


def _standardised(name: str, shape: tuple[int, ...] = ()) -> jax.Array:
    """A variable that NUTS moves. Its density is added as a factor where it is used."""
    flat = dist.ImproperUniform(dist.constraints.real, (), shape)
    return jnp.asarray(numpyro.sample(name, flat))


def _sigma(group: Group) -> jax.Array:
    """sigma^power = scale softplus(free), where softplus(free) ~ HalfNormal(1)."""
    # Softplus, unlike exp, leaves the half-normal's upper tail no steeper than a normal's.
    free = _standardised("free_sigma")
    spread = jax.nn.softplus(free)
    numpyro.factor("sigma_prior", jax.nn.log_sigmoid(free) - spread**2 / 2)
    sigma = (group.sigma_scale * spread) ** (1 / group.sigma_power)
    return jnp.asarray(numpyro.deterministic("sigma", sigma))


def _mu(group: Group, weighted_estimate: ArrayLike, precision: ArrayLike) -> jax.Array:
    """mu, standardised by its normal prior updated with data of this precision."""
    scale = (precision + group.mu_sd**-2) ** -0.5
    location = (weighted_estimate + group.mu_mean / group.mu_sd**2) * scale**2
    mu = location + scale * _standardised("free_mu")
    numpyro.factor("mu_prior", jnp.log(scale) - ((mu - group.mu_mean) / group.mu_sd) ** 2 / 2)
    return jnp.asarray(numpyro.deterministic("mu", mu))


def _cohorts(
    group: Group, z: jax.Array, mean: ArrayLike, sd: ArrayLike
) -> tuple[jax.Array, jax.Array]:
    """theta under the prior Normal(mean, sd^2), and the log density of z and the data.

    Under the normal approximation, (theta - mean) / sd ~ Normal(pull, narrowing^2) given the data.
    """
    narrowing = jax.lax.rsqrt(1 + group.information * sd**2)
    pull = group.information * sd * (group.estimate - mean) * narrowing**2
    deviation = pull + narrowing * z
    theta = jnp.asarray(mean + sd * deviation)
    log_odds = theta + group.offset
    log_likelihood = group.r * log_odds - group.n * jax.nn.softplus(log_odds)
    return theta, log_likelihood - deviation**2 / 2 + jnp.log(narrowing)

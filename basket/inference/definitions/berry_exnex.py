"""Berry's model and EXNEX on one group of cohorts, by nested adaptive quadrature.

Both have the form

    r_i ~ Binomial(n_i, p_i),    logit(p_i) = offset_i + theta_i,
    theta_i ~ w Normal(mu, sigma^2) + (1 - w) Normal(m_i, s_i^2),
    mu ~ Normal(mu_mean, mu_sd^2),    sigma ~ one of five priors.

Given mu and sigma the cohorts are independent. So every posterior expectation is an integral over
sigma, of an integral over mu, of integrals over one theta_i.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.inference.definitions.integrals import adaptive, binomial_logit_normal

TOLERANCE = 3e-4

# Further out in log sigma, the likelihood is constant or as good as 0.
MAX_LOG_SIGMA = 21
# Under a heavy tail sigma may have no mean, so a larger value counts as this.
MAX_AVERAGED_SIGMA = 1000
# mu and sigma are averaged in these units, in which the tolerance suits them as it does a rate.
UNIT = 10


@dataclass(frozen=True)
class Priors:
    """The symbols of the formula above. Arrays are by cohort."""

    offset: Array
    w: float
    m: Array
    s: Array
    mu_mean: float
    mu_sd: float
    sigma_family: str
    sigma_scale: float
    sigma_shape: float = 1

    def log_sigma_density(self, log_sigma: Array) -> Array:
        """log p(sigma) up to a constant. It takes log sigma, since sigma itself can overflow."""
        scale, shape = self.sigma_scale, self.sigma_shape
        match self.sigma_family:
            case "variance":  # sigma^2 ~ HalfNormal(scale)
                return log_sigma - (np.exp(2 * log_sigma) / scale) ** 2 / 2
            case "sd":  # sigma ~ HalfNormal(scale)
                return -((np.exp(log_sigma) / scale) ** 2) / 2
            case "uniform":  # sigma ~ Uniform(0, scale), where the integral ends
                return np.zeros_like(log_sigma)
            case "half-cauchy":  # sigma ~ HalfCauchy(scale)
                return -np.logaddexp(2 * log_sigma, 2 * np.log(scale))
            case _:  # sigma^2 ~ InverseGamma(shape, scale)
                return -(2 * shape + 1) * log_sigma - scale * np.exp(-2 * log_sigma)


def berry(benchmark: Array, settings: Settings) -> Priors:
    """Every cohort is exchangeable in its log odds ratio to its benchmark."""
    unused = np.ones(len(benchmark))
    return Priors(
        offset=logit(benchmark),
        w=1,
        m=unused,
        s=unused,
        mu_mean=settings.mu_mean,
        mu_sd=settings.mu_sd,
        sigma_family=settings.sigma_prior,
        sigma_scale=settings.sigma_scale,
        sigma_shape=settings.sigma_shape,
    )


def exnex(benchmark: Array, settings: Settings) -> Priors:
    """EXNEX with one exchangeable component. A prior that is not set comes from the benchmarks."""
    if settings.exnex_form == "adjusted":
        offset = logit(benchmark)
        b = benchmark[np.abs(benchmark - 0.5).argmax()]
        mu_mean = 0.0
    else:
        offset = np.zeros(len(benchmark))
        b = benchmark.mean()
        mu_mean = logit(b)
    mu_sd = np.sqrt(1 / (b * (1 - b)) - 1)
    m, s = logit(benchmark) - offset, np.sqrt(1 / (benchmark * (1 - benchmark)))

    if settings.exnex_mu_mean is not None:
        mu_mean = settings.exnex_mu_mean
    if settings.exnex_mu_sd is not None:
        mu_sd = settings.exnex_mu_sd
    if settings.exnex_separate_mean is not None:
        m[:] = settings.exnex_separate_mean
    if settings.exnex_separate_sd is not None:
        s[:] = settings.exnex_separate_sd
    w, sigma_scale = settings.exnex_weight, settings.exnex_sigma_scale
    return Priors(offset, w, m, s, mu_mean, mu_sd, "sd", sigma_scale)


@dataclass(frozen=True)
class Posterior:
    """Posterior expectations. Arrays are by cohort."""

    mean: Array
    sd: Array
    prob_below: Array
    """P(p_i < x), by cohort and each of the rates x that were asked for."""
    prob_exchangeable: Array
    mu: float
    sigma: float


def posterior(responders: Array, patients: Array, priors: Priors, rates: Array) -> Posterior:
    """The posterior given counts by cohort. `rates` has a row of rates x for each cohort."""
    # Cohorts that are the same in every way are integrated once.
    rows = np.column_stack([responders, patients, priors.offset, priors.m, priors.s, logit(rates)])
    distinct, position, copies = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    r, n, offset, m, s = distinct.T[:5]
    cuts = distinct[:, 5:]
    with np.errstate(divide="ignore"):
        log_w, log_not_w = np.log([priors.w, 1 - priors.w])
    nonexchangeable = [
        binomial_logit_normal(r[i], n[i], (offset + m)[[i]], s[[i]], cuts[i]) for i in range(len(r))
    ]

    def given_mu_and_sigma(mu: Array, sigma: Array) -> tuple[Array, Array]:
        """log p(mu) P(data | mu, sigma), and the expectations given both."""
        log_density = -(((mu - priors.mu_mean) / priors.mu_sd) ** 2) / 2
        values = [mu / UNIT]
        for i, (log_nex, if_nex) in enumerate(nonexchangeable):
            log_ex, if_ex = binomial_logit_normal(r[i], n[i], offset[i] + mu, sigma, cuts[i])
            log_likelihood = np.logaddexp(log_w + log_ex, log_not_w + log_nex)
            prob_ex = np.exp(log_w + log_ex - log_likelihood)[:, None]
            log_density += copies[i] * log_likelihood
            values += [prob_ex, prob_ex * if_ex + (1 - prob_ex) * if_nex]
        return log_density, np.column_stack(values)

    observed = (logit((r + 0.5) / (n + 1)) - offset)[n > 0]
    prior_range = priors.mu_mean + priors.mu_sd * np.array([-7, 0, 7])
    mu_edges = np.unique([*prior_range, *observed, -30, 30])

    def given_sigma(sigma: Array) -> tuple[Array, Array]:
        """log P(data | sigma), and the expectations given sigma."""
        log_likelihood, values = adaptive(
            lambda which, mu: given_mu_and_sigma(mu, sigma[which]), mu_edges, len(sigma), TOLERANCE
        )
        averaged_sigma = np.minimum(sigma, MAX_AVERAGED_SIGMA) / UNIT
        return log_likelihood, np.column_stack([averaged_sigma, values])

    sigma, mu, *values = _over_sigma(given_sigma, priors)
    prob_exchangeable, mean, square, *below = np.reshape(values, (len(r), -1))[position].T
    sd = np.sqrt(np.maximum(square - mean**2, 0))
    return Posterior(mean, sd, np.transpose(below), prob_exchangeable, UNIT * mu, UNIT * sigma)


def _over_sigma(given_sigma: Callable[[Array], tuple[Array, Array]], priors: Priors) -> Array:
    """The expectations with sigma integrated out: in log sigma if its prior has a heavy tail."""

    def in_sigma(_: Array, sigma: Array) -> tuple[Array, Array]:
        log_likelihood, values = given_sigma(sigma)
        return log_likelihood + priors.log_sigma_density(np.log(sigma)), values

    def in_log_sigma(_: Array, log_sigma: Array) -> tuple[Array, Array]:
        log_likelihood, values = given_sigma(np.exp(np.minimum(log_sigma, MAX_LOG_SIGMA)))
        return log_likelihood + priors.log_sigma_density(log_sigma) + log_sigma, values

    family, scale = priors.sigma_family, priors.sigma_scale
    if family in ("half-cauchy", "inverse-gamma"):
        least = -15 if family == "half-cauchy" else np.log(scale / 400) / 2
        most = MAX_LOG_SIGMA + 10 / min(priors.sigma_shape, 1)
        edges = np.unique([least, least + 3, -1, 1, 4, 10, MAX_LOG_SIGMA, most])
        return adaptive(in_log_sigma, edges, 1, TOLERANCE)[1][0]
    edges = np.array([1e-8, 0.05, 0.4, 2, 8, 100])
    if family == "uniform":
        edges = np.append(edges[edges < scale], scale)
    return adaptive(in_sigma, edges, 1, TOLERANCE)[1][0]

"""EXNEX with two exchangeable components, on a plain grid in four dimensions.

    logit(p_i) ~ w_1 Normal(mu_1, sigma_1^2) + w_2 Normal(mu_2, sigma_2^2)
                 + (1 - w_1 - w_2) Normal(m, s^2),

with a normal prior on each mu and a half-normal one on each sigma. This is the standard form, with
every prior set. The grid suits a few small cohorts.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.inference.definitions.integrals import binomial_logit_normal


@dataclass(frozen=True)
class Posterior:
    """Posterior expectations. Arrays are by cohort."""

    mean: Array
    prob_above: Array
    prob_exchangeable: Array
    """The probability of being in either component."""
    mu: float
    """The mean of mu_1."""
    typical_rates: list[float]
    """The means of expit(mu_1) and expit(mu_2)."""


def posterior(
    responders: Array, patients: Array, benchmark: float, settings: Settings
) -> Posterior:
    """The posterior given counts by cohort."""
    # A component's nodes, with mu and sigma in standard deviations of their priors.
    z, x = (each.ravel() for each in np.meshgrid(np.linspace(-5, 5, 141), np.arange(0.2, 5, 0.4)))
    prior = np.exp(-(z**2) / 2 - x**2 / 2)
    mu_1 = settings.exnex_mu_mean + settings.exnex_mu_sd * z
    mu_2 = settings.exnex_second_mu_mean + settings.exnex_second_mu_sd * z
    normals = [
        (mu_1, settings.exnex_sigma_scale * x),
        (mu_2, settings.exnex_second_sigma_scale * x),
        (np.array([settings.exnex_separate_mean]), np.array([settings.exnex_separate_sd])),
    ]
    w_1, w_2 = settings.exnex_weight, settings.exnex_second_weight

    # The joint posterior has a row for each node of the first component, and a column for each
    # node of the second.
    joint, cohorts = np.outer(prior, prior), []
    for r, n in zip(responders, patients, strict=True):
        fits = [binomial_logit_normal(r, n, mean, sd, logit([benchmark])) for mean, sd in normals]
        (log_1, if_1), (log_2, if_2), (log_nex, if_nex) = fits
        in_1, in_2 = w_1 * np.exp(log_1), w_2 * np.exp(log_2)
        in_nex = (1 - w_1 - w_2) * np.exp(log_nex)
        joint = joint * (in_1[:, None] + in_2 + in_nex)
        cohorts.append((in_1, in_2, in_nex, if_1, if_2, if_nex))
    joint /= joint.sum()

    rows = []
    for in_1, in_2, in_nex, if_1, if_2, if_nex in cohorts:
        from_others = joint / (in_1[:, None] + in_2 + in_nex)
        prob_1, prob_2 = from_others.sum(axis=1) * in_1, from_others.sum(axis=0) * in_2
        prob_nex = from_others.sum() * in_nex
        mean, _, below = prob_1 @ if_1 + prob_2 @ if_2 + prob_nex @ if_nex
        rows.append((mean, 1 - below, 1 - prob_nex.item()))
    mean, prob_above, prob_exchangeable = np.transpose(rows)
    of_1, of_2 = joint.sum(axis=1), joint.sum(axis=0)
    typical_rates = [of_1 @ expit(mu_1), of_2 @ expit(mu_2)]
    return Posterior(mean, prob_above, prob_exchangeable, of_1 @ mu_1, typical_rates)

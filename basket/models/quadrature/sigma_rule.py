"""The values of sigma at which nodes lie. All that quadrature knows of sigma's prior is here."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import zeta

from basket.common.arrays import Array
from basket.models.hierarchy import Hierarchy

# The spacing, in standard deviations of the narrowest posterior that sigma can have there.
SIGMA_STEP = 1.1


@dataclass(frozen=True)
class SigmaRule:
    """Arrays are by value of sigma, rising."""

    sigma: Array
    log_weight: Array
    """The width that each value stands for, times its prior density up to a constant."""


def sigma_rule(
    model: Hierarchy, cohorts: int, pooled_sd: float, cohort_sd: float, distance: float
) -> SigmaRule:
    """The midpoint rule in u(sigma), the integral from 0 of the values needed per unit of sigma.

    No cohort lies further than `distance` from the prior mean of mu.
    """

    def values_per_unit(sigma: Array) -> Array:
        from_data = 2 * cohorts / (sigma**2 + 4 * cohort_sd**2) + 8 / (sigma**2 + pooled_sd**2)
        return np.sqrt(from_data + _prior_precision(sigma, model)) / SIGMA_STEP

    largest = _largest_sigma(model, cohorts, distance)
    fine = pooled_sd * np.sinh(np.linspace(0, np.arcsinh(largest / pooled_sd), 4000))
    u = cumulative_trapezoid(values_per_unit(fine), fine, initial=0)
    midpoints = np.arange(0.5, u[-1])
    sigma = np.interp(midpoints, u, fine)
    width = 1 / values_per_unit(sigma)
    if model.sigma_power == 2:
        width[:3] *= _end_correction(midpoints[:3])
    return SigmaRule(sigma, np.log(width) + _log_prior(sigma, model))


def _log_prior(sigma: Array, model: Hierarchy) -> Array:
    """The density of sigma when sigma^power ~ HalfNormal(scale)."""
    power, scale = model.sigma_power, model.sigma_scale
    return (power - 1) * np.log(sigma) - 0.5 * (sigma**power / scale) ** 2


def _prior_precision(sigma: Array, model: Hierarchy) -> Array | float:
    """A generous measure of how sharply the log prior curves at sigma."""
    scale = model.sigma_scale
    if model.sigma_power == 1:
        return 4 / scale**2
    return 12 * (sigma / scale) ** 2 + 6 / scale


def _largest_sigma(model: Hierarchy, cohorts: int, distance: float) -> float:
    """Cohorts in sharp conflict drag sigma far into its prior's tail, though not beyond this."""
    power, scale = model.sigma_power, model.sigma_scale
    dragged = (cohorts * distance**2 * scale**2 / power) ** (power / (2 * power + 2))
    return max(dragged + 4.5 * scale, 5.5 * scale) ** (1 / power)


def _end_correction(midpoints: Array) -> Array:
    """Factors for the first three widths, from the Euler-Maclaurin terms.

    A density that starts like sigma would otherwise cost the midpoint rule its accuracy at 0.
    """
    odd = np.array([1, 3, 5])
    excess = (2.0**-odd - 1) * zeta(-odd)
    return 1 - np.linalg.solve(midpoints ** odd[:, None], excess)

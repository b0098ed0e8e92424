"""The quadrature rule for sigma. All that quadrature knows of sigma's prior is here.

Under the uniform prior the values crowd towards its end. Under a heavy tail they are evenly spaced
in log sigma, as far as about 1e9 for the slowest tails.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import gammaln, zeta

from basket.core.arrays import Array
from basket.inference.hierarchical_priors import SigmaPrior, log_of

# The spacing, in standard deviations of the narrowest posterior that sigma can have there.
SIGMA_STEP = 1.1

FINE_VALUES = 4000

# A heavy tail is followed until sigma is so many times any distance between cohorts.
TAIL_FACTOR = 1e5


@dataclass(frozen=True)
class SigmaRule:
    """The values of sigma, rising, and their weights."""

    sigma: Array
    log_weight: Array
    """The width that each value stands for, times its prior density up to a constant."""
    prior: SigmaPrior
    fine: Array
    u: Array
    """u(sigma) at those fine values. Value k of the rule stands for u from k to k + 1."""

    def cells(self, u: Array) -> tuple[Array, Array]:
        """sigma at these close values of u, and the log weights of the cells between them."""
        edges = np.interp(u, self.u, self.fine)
        # From the density, since far in a tail a difference of probabilities has no digits left.
        with np.errstate(divide="ignore"):
            log_width = np.log(np.diff(edges))
        log_weight = log_width + _log_prior((edges[:-1] + edges[1:]) / 2, self.prior)
        if self.prior.has_heavy_tail and u[-1] == len(self.sigma):
            beyond = self.prior.prob_above(edges[-1:]).item()
            log_weight[-1] = np.logaddexp(log_weight[-1], log_of(beyond))
        return edges, log_weight


@functools.lru_cache(8)  # Each part of an analysis, and each chunk of a simulation, asks again.
def sigma_rule(
    prior: SigmaPrior, cohorts: int, pooled_sd: float, cohort_sd: float, distance: float
) -> SigmaRule:
    """The midpoint rule in u(sigma), the integral of the values needed per unit of sigma.

    No cohort lies further than `distance` from the prior mean of mu.
    """

    def values_per_unit(sigma: Array) -> Array:
        from_data = 2 * cohorts / (sigma**2 + 4 * cohort_sd**2) + 8 / (sigma**2 + pooled_sd**2)
        return np.sqrt(from_data + _prior_precision(sigma, prior)) / SIGMA_STEP

    fine = _fine_values(prior, cohorts, pooled_sd, distance)
    u = cumulative_trapezoid(values_per_unit(fine), fine, initial=0)
    end = u[-1] - 0.5 if prior.has_heavy_tail else u[-1]
    midpoints = np.arange(0.5, end)
    sigma = np.interp(midpoints, u, fine)
    width = 1 / values_per_unit(sigma)
    if prior.family == "variance":
        width[:3] *= _end_correction(midpoints[:3])
    log_weight = np.log(width) + _log_prior(sigma, prior)
    if prior.has_heavy_tail:
        # The last value stands for all beyond it too, which may be most of the prior.
        beyond = prior.prob_above(np.interp(midpoints[-1:] + 0.5, u, fine))
        log_weight[-1] = np.logaddexp(log_weight[-1], log_of(beyond.item()))
    return SigmaRule(sigma, log_weight, prior, fine, u)


def _log_prior(sigma: Array, prior: SigmaPrior) -> Array:
    """The density of sigma. Under a heavy tail it has its constant."""
    scale, shape = prior.scale, prior.shape
    match prior.family:
        case "variance":
            return np.log(sigma) - 0.5 * (sigma**2 / scale) ** 2
        case "sd":
            return -0.5 * (sigma / scale) ** 2
        case "uniform":
            return np.zeros_like(sigma)
        case "half-cauchy":
            return np.log(2 / np.pi * scale / (scale**2 + sigma**2))
    ratio = scale / sigma**2
    return np.log(2 / sigma) + shape * np.log(ratio) - ratio - gammaln(shape)


def _prior_precision(sigma: Array, prior: SigmaPrior) -> Array | float:
    """A generous measure of how sharply the log prior curves at sigma."""
    scale = prior.scale
    match prior.family:
        case "variance":
            return 12 * (sigma / scale) ** 2 + 6 / scale
        case "sd":
            return 4 / scale**2
        case "uniform":  # Values crowd towards the end, against which the data may press sigma.
            return 4 / scale**2 + 9 * (sigma / (scale**2 - sigma**2)) ** 2
        case "half-cauchy":
            return 4 / (scale**2 + sigma**2)
    return (8 * prior.shape + 12) / sigma**2


def _fine_values(prior: SigmaPrior, cohorts: int, pooled_sd: float, distance: float) -> Array:
    """Values across all that sigma can be, close enough to integrate u(sigma) on."""
    scale = prior.scale

    def from_zero(largest: float, count: int = FINE_VALUES) -> Array:
        return pooled_sd * np.sinh(np.linspace(0, np.arcsinh(largest / pooled_sd), count))

    if prior.family == "uniform":
        return scale * np.tanh(from_zero(8 * scale, 4 * FINE_VALUES) / scale)
    if not prior.has_heavy_tail:
        return from_zero(_largest_half_normal(prior, cohorts, distance))

    # The slower the tail, the more weight its last value has, and the further out it must lie.
    power = prior.tail_power
    largest = (3 * distance + scale) * TAIL_FACTOR ** (1 / max(power, 1)) / min(power, 1)
    if prior.family == "half-cauchy":
        return from_zero(largest, 4 * FINE_VALUES)
    # Cohorts that agree add at most half their number to the inverse gamma's shape.
    shape = prior.shape + cohorts / 2
    least = np.sqrt(scale / (shape + 6 * np.sqrt(shape) + 18))
    return np.geomspace(least, largest, 4 * FINE_VALUES)


def _largest_half_normal(prior: SigmaPrior, cohorts: int, distance: float) -> float:
    """Cohorts in sharp conflict drag sigma far into its prior's tail, though not beyond this."""
    power, scale = 2 if prior.family == "variance" else 1, prior.scale
    dragged = (cohorts * distance**2 * scale**2 / power) ** (power / (2 * power + 2))
    return max(dragged + 4.5 * scale, 5.5 * scale) ** (1 / power)


def _end_correction(midpoints: Array) -> Array:
    """Factors for the first three widths, from the Euler-Maclaurin terms.

    A density that starts like sigma would otherwise cost the midpoint rule its accuracy at 0.
    """
    odd = np.array([1, 3, 5])
    excess = (2.0**-odd - 1) * zeta(-odd)
    return 1 - np.linalg.solve(midpoints ** odd[:, None], excess)

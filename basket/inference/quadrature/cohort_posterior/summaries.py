"""From masses on the lattice to the means, intervals and probabilities of response rates."""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.inference.hierarchical_priors import LARGEST_REPORTED_SIGMA
from basket.inference.likelihoods.link import Link
from basket.inference.quadrature.cohort_posterior.interpolation import Distributions
from basket.inference.quadrature.cohort_posterior.masses import Masses
from basket.inference.quadrature.grid.lattice import Lattice
from basket.inference.quadrature.grid.nodes import Grid
from basket.inference.quadrature.hyperposterior.node_weights import Hyperposterior
from basket.inference.rates import (
    Detail,
    Hyperparameters,
    Interval,
    Rates,
    Shape,
    tail_levels,
)


@dataclass(frozen=True)
class Scale:
    """How one dataset's rates lie on the lattice. A rate is the inverse link of theta + offset."""

    lattice: Lattice
    offset: float
    link: Link

    @property
    def eta(self) -> Array:
        """The linear predictor, by point."""
        return self.lattice.theta + self.offset

    def position_of(self, rates: Array) -> Array:
        return self.lattice.position_of(self.link.linear(rates) - self.offset)

    def rate_at(self, position: Array) -> Array:
        return self.link.inverse(self.lattice.theta_at(position) + self.offset)


def rates_of(masses: Masses, scale: Scale, bounds: Array, level: float, detail: Detail) -> Rates:
    """One dataset's rates, by posterior. `bounds` are its benchmark and then the cutoffs."""
    first, mass = masses.first_point, masses.values
    eta = scale.eta[masses.points]
    rate = scale.link.inverse(eta)
    distributions = Distributions.of(mass)

    def expected(values: Array) -> Array:
        return values @ mass / distributions.total

    def probability_below(rates: Array) -> Array:
        return distributions.below(scale.position_of(rates) - first)

    def rate_at(probability: float) -> Array:
        return scale.rate_at(first + distributions.quantile(probability))

    mean = expected(rate)
    above = 1 - probability_below(bounds)
    interval = shape = None
    if detail >= Detail.INTERVAL:
        below_lower, below_upper = tail_levels(level)
        interval = Interval(rate_at(below_lower), rate_at(below_upper))
    if detail == Detail.FULL:
        bins = np.diff(probability_below(scale.link.bin_edges[1:-1]), prepend=0, append=1)
        shape = Shape(
            median=rate_at(0.5),
            sd=np.sqrt((mass * (rate[:, None] - mean) ** 2).sum(axis=0) / distributions.total),
            plug_in=scale.link.inverse(expected(eta)),
            bins=np.maximum(bins, 0),
        )
    return Rates(mean, above[:, 0], above[:, 1:], interval, shape)


def powers_of(grid: Grid) -> Array:
    """mu, mu^2, sigma and sigma^2, by node."""
    mu, sigma = grid.mu, np.minimum(grid.sigma, LARGEST_REPORTED_SIGMA)
    return np.column_stack([mu, mu**2, sigma, sigma**2])


def raw_moments(found: Hyperposterior, grid: Grid) -> Array:
    """sum_k V_qk x_k, by posterior and each x of `powers_of`."""
    return found.mixing @ (found.weights @ powers_of(grid.at(found.nodes)))


def hyperparameters_of(moments: Array, prob_separate: Array) -> Hyperparameters:
    """The moments of mu and sigma by posterior, from `raw_moments` summed over the panels."""
    mu, mu_squared, sigma, sigma_squared = moments.T
    return Hyperparameters(
        mu=mu,
        mu_sd=np.sqrt(np.maximum(mu_squared - mu**2, 0)),
        sigma=sigma,
        sigma_sd=np.sqrt(np.maximum(sigma_squared - sigma**2, 0)),
        prob_exchangeable=np.clip(1 - prob_separate, 0, 1),
    )

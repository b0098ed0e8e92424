"""Where the quadrature puts its points.

theta lies on one lattice, even in the middle and widening outwards. mu lies on the same
lattice, at a stride that grows with sigma. Spacings come from the narrowest posterior that
the cohort sizes allow, never from the responses, so one grid serves every trial of a design.
On smooth integrands the trapezoid rule's error falls exponentially with the spacing.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import zeta

from basket.common.arrays import Array, slices
from basket.models.hierarchy import Hierarchy

# Spacings, in standard deviations of the narrowest integrand along each axis.
THETA_STEP = 0.5
MU_STEP = 1.3
SIGMA_STEP = 1.1
LIKELIHOOD_STEP = 0.75

# With few patients sigma's whole prior could otherwise lie within one spacing.
MAX_THETA_STEP = 0.12

# Terms below exp(LOG_FLOOR) are dropped, so that the product of two is still a normal double.
LOG_FLOOR = -340.0

# Below this variance, in squared spacings, three weights beat the sampled normal density.
SPIKE_VARIANCE = 0.42

BLOCK_ELEMENTS = 2_000_000


@dataclass(frozen=True)
class Lattice:
    """Point j is at centre + bend * sinh((j - half) * step / bend)."""

    centre: float
    bend: float
    step: float
    half: int

    def theta(self, position: Array) -> Array:
        return self.centre + self.bend * np.sinh((position - self.half) * self.step / self.bend)

    def position(self, theta: Array) -> Array:
        return self.half + np.arcsinh((theta - self.centre) / self.bend) * self.bend / self.step

    def spacing(self, theta: Array) -> Array:
        return self.step * np.hypot(1, (theta - self.centre) / self.bend)


@dataclass(frozen=True)
class Grid:
    """Nodes are (mu, sigma) pairs, ordered by sigma and then mu."""

    lattice: Lattice
    theta: Array
    spacing: Array
    mu_index: Array
    sigma: Array
    log_weight: Array
    """Each node's area times the prior density of its sigma."""
    likelihood_width: float

    @property
    def mu(self) -> Array:
        return self.theta[self.mu_index]

    def blocks(self, nodes: Array, coarse: bool) -> Iterator[tuple[slice, slice, Array]]:
        """Runs of `nodes`, the lattice points they reach, and P(theta | node) on those.

        `coarse` skips lattice points, which serves for integrals but not for distributions.
        """
        starts = [0]
        if coarse:
            starts = np.flatnonzero(np.diff(self.sigma[nodes], prepend=-1)).tolist()
        for start, stop in zip(starts, [*starts[1:], len(nodes)], strict=True):
            size = 512 if coarse else max(32, BLOCK_ELEMENTS // len(self.theta))
            for part in slices(stop - start, size):
                run = slice(start + part.start, start + part.stop)
                columns = self._columns(nodes[run], coarse)
                yield run, columns, self._kernel(nodes[run], columns)

    def _columns(self, nodes: Array, coarse: bool) -> slice:
        index, sigma = self.mu_index[nodes], self.sigma[nodes]
        mu, reach = self.theta[index], np.sqrt(-2 * LOG_FLOOR) * sigma
        low, high = np.searchsorted(self.theta, [(mu - reach).min(), (mu + reach).max()])
        stride = 1
        if coarse:
            points_per_sd = (self.spacing[index] / sigma).max()
            width = 1 / np.hypot(points_per_sd, self.lattice.step / self.likelihood_width)
            stride = max(1, int(LIKELIHOOD_STEP * width))
        return slice(max(low - 1, 0), min(high + 1, len(self.theta)), stride)

    def _kernel(self, nodes: Array, columns: slice) -> Array:
        index, sigma = self.mu_index[nodes], self.sigma[nodes]
        mu = self.theta[index]
        kernel = self.theta[columns] - mu[:, None]
        kernel *= kernel
        kernel *= (-0.5 / sigma**2)[:, None]
        within = kernel > LOG_FLOOR
        np.exp(np.maximum(kernel, LOG_FLOOR, out=kernel), out=kernel)
        kernel *= within
        kernel *= self.spacing[columns] * columns.step / np.sqrt(2 * np.pi)
        # A normal density sampled at its centre sums to a little over 1, by Poisson's formula.
        excess = 2 * np.exp(-2 * (np.pi * sigma / self.spacing[index]) ** 2)
        kernel *= (1 / (sigma * (1 + excess)))[:, None]

        rows, points, weights = self.spikes(nodes)
        kernel[rows] = 0
        kernel[rows, points - columns.start] = weights
        return kernel

    def spikes(self, nodes: Array) -> tuple[Array, Array, Array]:
        """A normal narrower than the lattice becomes three weights with its mean and variance.

        Gives the rows of `nodes` that are so narrow, and their three points and weights.
        """
        index, variance = self.mu_index[nodes], self.sigma[nodes] ** 2
        rows = np.flatnonzero(variance < SPIKE_VARIANCE * self.spacing[index] ** 2)
        points = index[rows] + np.array([[-1], [0], [1]])
        gaps = np.diff(self.theta[points], axis=0)
        left, right = variance[rows] / (gaps * gaps.sum(axis=0))
        return rows, points, np.array([left, 1 - left - right, right])


def make_grid(patients: Array, benchmark: Array, model: Hierarchy) -> Grid:
    """The grid for cohorts of at most these sizes."""
    even_odds = -model.offset(benchmark)
    centre, spread = (even_odds.max() + even_odds.min()) / 2, np.ptp(even_odds)
    mu_mean, mu_sd = model.mu_prior(benchmark)
    own_mean, own_sd = model.separate_prior(benchmark)
    bend = 8 + spread
    # No cohort's log odds can be told from infinite beyond about log(n).
    data_reach = np.log1p(patients.max()) + 1 + spread / 2
    stretch = np.hypot(1, data_reach / bend)
    prior_offset = np.abs(mu_mean - centre).max()
    information = patients[patients > 0] / 4  # The most that n patients hold about log odds.

    prior_precision = (np.hypot(1, prior_offset / bend) / min(mu_sd.min(), own_sd.min())) ** 2
    pooled_sd = (information.sum() + prior_precision + 2) ** -0.5
    cohort_sd = (patients.max() / 4 + 1) ** -0.5
    sigma, sigma_weight = _sigma_rule(
        model, len(patients), pooled_sd, cohort_sd, data_reach + prior_offset
    )

    pooled_reach = np.log1p(patients.sum()) + 2 + spread / 2 + prior_offset
    mu_reach = np.hypot(pooled_reach, 6 * mu_sd.max())
    mu_ends = np.array([mu_mean.min() - mu_reach, mu_mean.max() + mu_reach])
    reach = max(
        np.abs(mu_ends - centre).max() + 4 * sigma[-1] + 3,
        (np.abs(own_mean - centre) + np.hypot(pooled_reach, 6 * own_sd)).max(),
    )
    step = min(THETA_STEP * pooled_sd, MAX_THETA_STEP) / np.hypot(1, spread / 2 / bend)
    lattice = Lattice(centre, bend, step, int(np.arcsinh(reach / bend) * bend / step) + 3)
    theta = lattice.theta(np.arange(2 * lattice.half + 1))
    spacing = lattice.spacing(theta)

    variance = (sigma / stretch) ** 2
    precision = (1 / (variance[:, None] + 1 / information)).sum(axis=1)
    # Neighbouring normals must overlap wherever mu can be, and that includes its prior's bulk.
    precision += (max(stretch, np.hypot(1, (prior_offset + 2) / bend)) / sigma) ** 2
    # However vague that prior is, a stride must stay short beside the lattice's bend.
    precision += max(prior_precision, (4 / bend) ** 2)
    strides = np.maximum((MU_STEP / step / np.sqrt(precision)).astype(int), 1)
    first, last = lattice.position(mu_ends).astype(int)
    rows = [np.arange(first, last + 1, stride) for stride in strides]
    mu_index, row = np.concatenate(rows), np.repeat(np.arange(len(rows)), list(map(len, rows)))
    log_weight = np.log(spacing[mu_index] * strides[row]) + sigma_weight[row]
    return Grid(lattice, theta, spacing, mu_index, sigma[row], log_weight, cohort_sd / stretch)


def _sigma_rule(
    model: Hierarchy, cohorts: int, pooled_sd: float, cohort_sd: float, distance: float
) -> tuple[Array, Array]:
    """Midpoints in sigma, spaced by how sharp its posterior can be, and their log weights."""
    power, scale = model.sigma_power, model.sigma_scale
    # Cohorts in sharp conflict drag sigma far into its prior's tail, though not beyond this.
    dragged = (cohorts * distance**2 * scale**2 / power) ** (power / (2 * power + 2))
    top = max(dragged + 4.5 * scale, 5.5 * scale) ** (1 / power)

    def sharpness(sigma: Array) -> Array:
        data = 2 * cohorts / (sigma**2 + 4 * cohort_sd**2) + 8 / (sigma**2 + pooled_sd**2)
        prior = 4 / scale**2 if power == 1 else 12 * (sigma / scale) ** 2 + 6 / scale
        return np.sqrt(data + prior) / SIGMA_STEP

    fine = pooled_sd * np.sinh(np.linspace(0, np.arcsinh(top / pooled_sd), 4000))
    count = cumulative_trapezoid(sharpness(fine), fine, initial=0)
    middles = np.arange(0.5, count[-1])
    sigma = np.interp(middles, count, fine)
    weight = 1 / sharpness(sigma)
    if power == 2:
        # The density of sigma then starts like sigma, which costs the midpoint rule its
        # accuracy at 0. The Euler-Maclaurin terms restore it.
        odd = np.array([1, 3, 5])
        excess = (2.0**-odd - 1) * zeta(-odd)
        weight[:3] *= 1 - np.linalg.solve(middles[:3] ** odd[:, None], excess)
    log_prior = (power - 1) * np.log(sigma) - 0.5 * (sigma**power / scale) ** 2
    return sigma, np.log(weight) + log_prior

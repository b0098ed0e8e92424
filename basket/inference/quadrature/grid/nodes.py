"""Where the quadrature puts its points: a lattice for theta, and nodes for (mu, sigma).

Spacings come from the narrowest posterior that the cohorts allow. For a response that depends on
their sizes alone, so one grid serves every trial of a design. On smooth integrands the trapezoid
rule's error falls exponentially with the spacing.
"""

from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import Hierarchy, Normal, components_of
from basket.inference.quadrature.grid.lattice import Lattice
from basket.inference.quadrature.grid.sigma_rule import SigmaRule, sigma_rule

# Spacings, in standard deviations of the narrowest integrand along each axis.
THETA_STEP = 0.5
MU_STEP = 1.3

# With few patients sigma's whole prior could otherwise lie within one spacing.
MAX_THETA_STEP = 0.12

# The lattice goes no further than this beyond mu. Every rate there is 0 or 1, as at its ends.
MAX_DEVIATION = 300


@dataclass(frozen=True)
class Grid:
    """A lattice and its nodes. Arrays are by node, ordered by sigma and then by mu."""

    lattice: Lattice
    mu_point: Array
    """The lattice point at which the node's mu lies."""
    stride: Array
    """The lattice points from the node's mu to the next."""
    sigma: Array
    log_weight: Array
    """log a_k: the node's area times the prior density of its sigma."""
    likelihood_sd: float
    """The sd of the narrowest likelihood, as it would be at the lattice's centre."""
    sigma_rule: SigmaRule

    def __len__(self) -> int:
        return len(self.sigma)

    @property
    def mu(self) -> Array:
        return self.lattice.theta[self.mu_point]

    def follows_previous(self) -> Array:
        """Whether a node has the sigma of the one before it and the next mu, from node 1 on."""
        return (np.diff(self.sigma) == 0) & (np.diff(self.mu_point) == self.stride[1:])

    def at(self, nodes: Array | slice) -> "Grid":
        """The same lattice with only these nodes."""
        return replace(
            self,
            mu_point=self.mu_point[nodes],
            stride=self.stride[nodes],
            sigma=self.sigma[nodes],
            log_weight=self.log_weight[nodes],
        )


@dataclass(frozen=True)
class _Scales:
    """How far posteriors can reach and how narrow they can be, on the scale of theta."""

    centre: float
    """The middle of the values of theta at which some cohort has its most information."""
    half_range: float
    """Half the range of those values."""
    sinh_scale: float
    data_reach: float
    """Further from the centre, no cohort's log odds can be told from infinite."""
    pooled_reach: float
    """The same for all cohorts together, from the prior mean of mu."""
    prior_distance: float
    """The furthest that the prior mean of mu lies from the centre."""
    prior_precision: float
    """The precision of the narrowest normal prior, as it would be at the centre."""
    information: Array
    """The most Fisher information about theta, by cohort that has any. For a response, n / 4."""
    cohort_sd: float
    pooled_sd: float

    def spacing_ratio(self, distance: float) -> float:
        """How much wider the lattice's spacing is this far from the centre."""
        return np.hypot(1, distance / self.sinh_scale)


def make_grids(batch: Batch, model: Hierarchy, cohorts: int) -> list[Grid]:
    """The grids for any group of at most so many cohorts, in any trial of the batch.

    Each of the model's components has a grid, and they share one lattice.
    """
    scales, components = _scales(batch, model, cohorts), components_of(model)
    benchmark = batch.benchmark
    furthest = scales.data_reach + scales.prior_distance
    rules = [
        sigma_rule(each.sigma_prior, cohorts, scales.pooled_sd, scales.cohort_sd, furthest)
        for each in components
    ]
    mu_ends = [_mu_ends(scales, benchmark, each) for each in components]
    largest_sigma = max(rule.sigma[-1] for rule in rules)
    lattice = _lattice(scales, np.hstack(mu_ends), largest_sigma, benchmark, model)
    return [_grid(scales, lattice, *each) for each in zip(rules, mu_ends, strict=True)]


def _grid(scales: _Scales, lattice: Lattice, rule: SigmaRule, mu_ends: Array) -> Grid:
    strides = _mu_strides(scales, rule, lattice)
    first, last = lattice.position_of(mu_ends).astype(int)
    points_by_sigma = [np.arange(first, last + 1, stride) for stride in strides]
    mu_point = np.concatenate(points_by_sigma)
    row = np.repeat(np.arange(len(strides)), [len(points) for points in points_by_sigma])
    log_weight = np.log(lattice.spacing[mu_point] * strides[row]) + rule.log_weight[row]
    likelihood_sd = scales.cohort_sd / scales.spacing_ratio(scales.data_reach)
    return Grid(lattice, mu_point, strides[row], rule.sigma[row], log_weight, likelihood_sd, rule)


def _scales(batch: Batch, model: Hierarchy, cohorts: int) -> _Scales:
    benchmark, (eta, information) = batch.benchmark, batch.data.most_information()
    patients = np.sort(batch.patients.max(axis=0))[-cohorts:]
    information = np.sort(information.max(axis=0))[-cohorts:]
    sharpest = np.stack([eta.min(axis=0), eta.max(axis=0)]) - model.offset(benchmark)
    centre = (sharpest.max() + sharpest.min()) / 2
    half_range = np.ptp(sharpest) / 2
    sinh_scale = 8 + 2 * half_range

    mu_prior = _mu_priors(benchmark, model)
    prior_distance = np.abs(mu_prior.mean - centre).max()
    narrowest_prior = min(mu_prior.sd.min(), model.separate_prior(benchmark).sd.min())
    prior_precision = (np.hypot(1, prior_distance / sinh_scale) / narrowest_prior) ** 2
    return _Scales(
        centre=centre,
        half_range=half_range,
        sinh_scale=sinh_scale,
        data_reach=np.log1p(patients.max()) + 1 + half_range,
        pooled_reach=np.log1p(patients.sum()) + 2 + half_range + prior_distance,
        prior_distance=prior_distance,
        prior_precision=prior_precision,
        information=information[information > 0],
        cohort_sd=(information.max() + 1) ** -0.5,
        pooled_sd=(information.sum() + prior_precision + 2) ** -0.5,
    )


def _mu_priors(benchmark: Array, model: Hierarchy) -> Normal:
    """The priors of mu in every component, for a group with any of these benchmarks."""
    return Normal(*np.hstack([each.mu_prior(benchmark) for each in components_of(model)]))


def _mu_ends(scales: _Scales, benchmark: Array, model: Hierarchy) -> Array:
    """The least and greatest mu that the prior or the data can support."""
    prior = model.mu_prior(benchmark)
    reach = np.hypot(scales.pooled_reach, 6 * prior.sd.max())
    return np.array([prior.mean.min() - reach, prior.mean.max() + reach])


def _lattice(
    scales: _Scales, mu_ends: Array, largest_sigma: float, benchmark: Array, model: Hierarchy
) -> Lattice:
    """A lattice wide enough for theta under either prior, and fine enough for pooled patients."""
    deviation = min(4 * largest_sigma, MAX_DEVIATION)
    exchangeable_reach = np.abs(mu_ends - scales.centre).max() + deviation + 3
    separate = model.separate_prior(benchmark)
    separate_reach = np.abs(separate.mean - scales.centre)
    separate_reach += np.hypot(scales.pooled_reach, 6 * separate.sd)
    reach = max(exchangeable_reach, separate_reach.max())

    step = min(THETA_STEP * scales.pooled_sd, MAX_THETA_STEP) / scales.spacing_ratio(
        scales.half_range
    )
    half = int(np.arcsinh(reach / scales.sinh_scale) * scales.sinh_scale / step) + 3
    return Lattice(scales.centre, scales.sinh_scale, step, half, deviation == MAX_DEVIATION)


def _mu_strides(scales: _Scales, rule: SigmaRule, lattice: Lattice) -> Array:
    """The number of lattice points from one mu to the next, by sigma.

    Given sigma, the data's precision for mu is at most sum_i 1 / (sigma^2 + 1 / information_i).
    """
    spacing_ratio = scales.spacing_ratio(scales.data_reach)
    variance = (rule.sigma / spacing_ratio) ** 2
    precision = (1 / (variance[:, None] + 1 / scales.information)).sum(axis=1)
    # Neighbouring normals must overlap wherever mu can be, and that includes its prior's bulk.
    precision += (
        max(spacing_ratio, scales.spacing_ratio(scales.prior_distance + 2)) / rule.sigma
    ) ** 2
    # However vague that prior is, a stride must stay short beside the lattice's sinh scale.
    precision += max(scales.prior_precision, (4 / scales.sinh_scale) ** 2)
    return np.maximum((MU_STEP / lattice.step / np.sqrt(precision)).astype(int), 1)

"""Whether a batch can be fitted at once. One that cannot is split, which bounds the memory."""

import numpy as np

from basket.inference.hierarchical_priors import Hierarchy
from basket.inference.quadrature.grid.nodes import Grid
from basket.inference.quadrature.hyperposterior import meet_in_the_middle
from basket.inference.quadrature.hyperposterior.large_grids import COARSE_STRIDE, is_large
from basket.inference.quadrature.hyperposterior.mixtures import Mixtures
from basket.inference.quadrature.likelihood.datasets import Datasets

MAX_TABLE_ELEMENTS = 12_000_000
MAX_LATTICE_ELEMENTS = 25_000_000
MAX_GROUPS = 350_000
MAX_MEMBERSHIPS = 3_000_000

# A meet-in-the-middle average lists no groups, and holds a single-precision weight for each.
MAX_POSTERIORS_BY_NODES = 48_000_000

# A posterior is taken to cover this many standard deviations of its likelihood.
POSTERIOR_SPAN = 30


def fits_in_memory(mixtures: Mixtures, grids: list[Grid]) -> bool:
    datasets, groups, grid = mixtures.datasets, mixtures.groups, grids[0]
    group_count, points = len(groups.trial), len(grid.lattice)
    if group_count > MAX_GROUPS or np.count_nonzero(groups.members) > MAX_MEMBERSHIPS:
        return False
    if group_count * len(datasets) > MAX_LATTICE_ELEMENTS or not _masses_fit(datasets, grid):
        return False

    if len(grids) > 1:  # Every posterior has weights at every node.
        return datasets.of_cohort.size * sum(map(len, grids)) <= MAX_TABLE_ELEMENTS
    if is_large(grid):  # Panels bound whatever else is by node.
        return len(datasets) * max(points, len(grid) // COARSE_STRIDE) <= MAX_LATTICE_ELEMENTS
    # About half of the nodes are retained, and only those have weights.
    rows = len(datasets) + min(group_count, datasets.of_cohort.size) // 2
    return rows * len(grid) <= MAX_TABLE_ELEMENTS


def fits_without_groups(mixtures: Mixtures, grids: list[Grid], model: Hierarchy) -> bool:
    datasets, grid = mixtures.datasets, grids[0]
    if len(grids) > 1 or is_large(grid) or not meet_in_the_middle.applies(mixtures, model):
        return False
    # Marginal likelihoods take several times the memory of weights, for every dataset.
    rows = len(mixtures.posteriors) + 16 * len(datasets)
    return rows * len(grid) <= MAX_POSTERIORS_BY_NODES and _masses_fit(datasets, grid)


def _masses_fit(datasets: Datasets, grid: Grid) -> bool:
    data, lattice = datasets.data, grid.lattice
    information = np.where(data.has_maximum(), data.normal_approximation()[1], 1e-9)
    span = np.minimum(POSTERIOR_SPAN / np.sqrt(information) / lattice.step, len(lattice))
    return bool(span[datasets.of_cohort].sum() <= 2 * MAX_LATTICE_ELEMENTS)

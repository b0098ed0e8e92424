"""The posterior of (mu, sigma) in each group of cohorts, and what it is for each cohort."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from basket.common.arrays import Array, slices
from basket.common.progress import Progress
from basket.models.clustering.partitions import Groups
from basket.models.hierarchy import Hierarchy
from basket.models.quadrature import halves
from basket.models.quadrature.grid import Grid
from basket.models.quadrature.likelihood import Tables, resolve

# A node is dropped if it is this far, in logs, below the best node of every group.
LOG_NEGLIGIBLE = -18.0

NEGLIGIBLE_MASS = 1e-10

GROUP_ELEMENTS = 4_000_000


@dataclass(frozen=True)
class Hyperposterior:
    """Cohorts of one case in like company have one posterior, so they share a slot.

    `mixing @ weights` is each slot's distribution over `nodes`. Slots are ordered by case.
    """

    nodes: Array
    weights: Array
    mixing: sparse.csr_array
    slot_case: Array
    slot: Array
    """The slot of each trial's cohorts."""


def hyperposterior(
    case: Array, groups: Groups, tables: Tables, grid: Grid, model: Hierarchy, progress: Progress
) -> Hyperposterior:
    """Upper bounds in `tables` are resolved wherever the posterior would rest on them."""
    while True:
        posterior = _fit_by_halves(case, groups, tables, grid, model)
        posterior = posterior or _fit(case, groups, tables, grid, model, progress)
        doubtful = _resting_on_bounds(posterior, tables)
        if not len(doubtful):
            return posterior
        for row in doubtful:
            resolve(tables, row, grid, model)


def _resting_on_bounds(posterior: Hyperposterior, tables: Tables) -> Array:
    """The cases that may be exchangeable at nodes where their likelihood is only bounded."""
    bounded = tables.faint[:, posterior.nodes] & ~tables.resolved[:, None]
    rows = np.flatnonzero(bounded.any(axis=1))
    if not len(rows):
        return rows
    slots = np.arange(len(posterior.slot_case))
    of_case = sparse.csr_array((np.ones(len(slots)), (posterior.slot_case, slots)))[rows]
    weights = of_case @ posterior.mixing @ posterior.weights
    log_alone = tables.log_separate[rows, None] - tables.log_marginal[np.ix_(rows, posterior.nodes)]
    at_stake = (weights * bounded[rows] * -np.expm1(log_alone)).sum(axis=1)
    return rows[at_stake > NEGLIGIBLE_MASS]


def _fit_by_halves(
    case: Array, groups: Groups, tables: Tables, grid: Grid, model: Hierarchy
) -> Hyperposterior | None:
    """The quick way for an average over clusters, if all have the same prior on mu."""
    mean, sd = model.mu_prior(tables.benchmark)
    is_average = groups.members.sum() > case.size
    if not is_average or case.shape[1] > halves.MAX_COHORTS or np.ptp(mean) or np.ptp(sd):
        return None
    order = case.argsort(axis=None, kind="stable")
    slot = order.argsort().reshape(case.shape)
    log_prior = grid.log_weight - 0.5 * ((grid.mu - mean[0]) / sd[0]) ** 2
    weights = halves.averaged_weights(case, groups, tables.log_marginal, log_prior, slot)
    if weights is None:
        return None
    nodes = np.flatnonzero(weights.max(axis=0) > NEGLIGIBLE_MASS)
    mixing = sparse.eye_array(case.size, format="csr")
    return Hyperposterior(nodes, weights.take(nodes, axis=1), mixing, case.ravel()[order], slot)


def _fit(
    case: Array, groups: Groups, tables: Tables, grid: Grid, model: Hierarchy, progress: Progress
) -> Hyperposterior:
    cases, cohorts = len(tables.benchmark), case.shape[1]
    row, cohort = np.nonzero(groups.members)
    cell = groups.trial[row] * cohorts + cohort
    member_case = case.ravel()[cell]

    # Groups that hold the same cases are fitted once. Sums of random 64-bit codes identify
    # them; among a batch's groups two collide by chance less than once in a billion batches.
    codes = np.random.default_rng(0).integers(2**64, size=cases, dtype=np.uint64)
    starts = np.flatnonzero(np.diff(row, prepend=-1))
    distinct, keys = pd.factorize(np.add.reduceat(codes[member_case], starts))
    example = np.empty(len(keys), int)
    example[distinct] = np.arange(len(distinct))
    shown = example[distinct[row]] == row
    counts = np.bincount(distinct[row[shown]] * cases + member_case[shown], None, len(keys) * cases)

    certain = len(row) == case.size
    company, companies = (distinct[row], len(keys)) if certain else (cell, case.size)
    slot_keys, first, member_slot = np.unique(
        member_case * companies + company, return_index=True, return_inverse=True
    )
    slot = np.empty(case.size, int)
    slot[cell] = member_slot
    used = first if certain else slice(None)
    entries = (groups.weight[row[used]], (member_slot[used], distinct[row[used]]))
    mixing = sparse.csr_array(entries, shape=(len(slot_keys), len(keys)))

    terms, table = _log_posterior(counts.reshape(-1, cases), tables, grid, model)
    nodes = _live_nodes(terms, table, mixing.max(axis=0).toarray())
    table = table[:, nodes]
    if certain:
        weights = _normalised(terms @ table)
    else:
        # Averages run over far more groups than there are cohorts, so mix as they come.
        weights = np.zeros((len(slot_keys), len(nodes)))
        by_group = mixing.tocsc()
        for part in slices(len(terms), GROUP_ELEMENTS // len(nodes)):
            weights += by_group[:, part] @ _normalised(terms[part] @ table)
            progress(part.stop / len(terms), "Averaging over clusters")
        mixing = sparse.eye_array(len(weights), format="csr")
    return Hyperposterior(nodes, weights, mixing, slot_keys // companies, slot.reshape(case.shape))


def _log_posterior(
    counts: Array, tables: Tables, grid: Grid, model: Hierarchy
) -> tuple[Array, Array]:
    """Two matrices whose product is each group's log posterior at each node, up to a constant."""
    mean, sd = model.mu_prior(counts @ tables.benchmark / counts.sum(axis=1))
    terms = np.column_stack([counts, mean / sd**2, -0.5 / sd**2, np.ones(len(counts))])
    return terms, np.vstack([tables.log_marginal, grid.mu, grid.mu**2, grid.log_weight])


def _live_nodes(terms: Array, table: Array, importance: Array) -> Array:
    table = table.astype(np.float32)
    margin = (LOG_NEGLIGIBLE - np.log(importance)).astype(np.float32)
    live = np.zeros(table.shape[1], bool)
    for part in slices(len(terms), max(16, 200_000 // table.shape[1])):
        log_posterior = terms[part].astype(np.float32) @ table
        cut = log_posterior.max(axis=1) + margin[part]
        live |= (log_posterior >= cut[:, None]).any(axis=0)
    return np.flatnonzero(live)


def _normalised(log_weights: Array) -> Array:
    for part in slices(len(log_weights), 60_000 // log_weights.shape[1]):
        weights = log_weights[part]
        weights -= weights.max(axis=1, keepdims=True)
        np.exp(np.maximum(weights, -60, out=weights), out=weights)
        weights *= 1 / weights.sum(axis=1, keepdims=True)
    return log_weights

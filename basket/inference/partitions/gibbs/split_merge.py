"""A Metropolis-Hastings move that splits a cluster or merges two, with their values summed out.

Two cohorts are picked as anchors. If they share a cluster, its other cohorts are allocated to one
or the other in turn, each by its posterior odds given those before. If they do not, their clusters
are merged, and the same steps give the probability of allocating them as they were.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from basket.core.arrays import Array
from basket.inference.partitions.gibbs.model import Model


class Allocation(NamedTuple):
    """A sequential allocation so far. Its three clusters are each anchor's, and their union."""

    z: jax.Array
    """The labels if the anchors are in two clusters."""
    sizes: jax.Array
    """The number of cohorts, by cluster."""
    totals: jax.Array
    """The prior plus the cohorts' statistics, by statistic and cluster."""
    log_evidence: jax.Array
    """The log evidence that they give, by cluster, up to a constant."""
    log_odds: jax.Array
    """The log posterior odds of split to merged, less the allocation's log probability."""


def split_or_merge(z: jax.Array, order: Array, uniform: Array, model: Model) -> jax.Array:
    """The labels after one move. `order` is a permutation of the cohorts, anchors first."""
    first, second = order[0], order[1]
    statistics = jnp.asarray(model.shared.statistics)
    is_split = z[first] == z[second]
    is_allocated = (z == z[first]) | (z == z[second])
    is_used = (z[:, None] == jnp.arange(len(z))).any(axis=0)
    labels = jnp.stack([z[first], jnp.where(is_split, jnp.argmin(is_used), z[second])]).astype(
        z.dtype
    )

    def allocate(step: int, state: Allocation) -> Allocation:
        i = order[step]
        totals = state.totals + statistics[:, i, None]
        log_evidence = model.shared.log_evidence(totals)
        joining = jnp.asarray(model.log_join)[state.sizes] + log_evidence - state.log_evidence
        either = jnp.logaddexp(joining[0], joining[1])
        drawn = uniform[step] < jnp.exp(joining[1] - either)
        to_second = jnp.where(is_split, drawn, z[i] == z[second])
        grows = jnp.array([~to_second, to_second, True])
        return Allocation(
            state.z.at[i].set(jnp.where(to_second, labels[1], labels[0])),
            state.sizes + grows,
            jnp.where(grows, totals, state.totals),
            jnp.where(grows, log_evidence, state.log_evidence),
            state.log_odds + either - joining[2],
        )

    def allocate_or_pass(step: int, state: Allocation) -> Allocation:
        return jax.lax.cond(
            is_allocated[order[step]], allocate, lambda _, state: state, step, state
        )

    anchors = statistics[:, first], statistics[:, second]
    totals = jnp.stack([*anchors, anchors[0] + anchors[1]], axis=1) + model.shared.prior[:, None]
    log_evidence = model.shared.log_evidence(totals)
    clusters_if_together = is_used.sum() - ~is_split
    opening = model.log_open[clusters_if_together] + model.log_m[second]
    joining = model.log_join[1] + log_evidence[2] - log_evidence[0]
    start = Allocation(
        z.at[second].set(labels[1]), jnp.array([1, 1, 2]), totals, log_evidence, opening - joining
    )
    allocated = jax.lax.fori_loop(2, model.cohorts, allocate_or_pass, start)

    proposed = jnp.where(is_split, allocated.z, jnp.where(is_allocated, z[first], z))
    accepted = jnp.log(uniform[0]) < jnp.where(is_split, allocated.log_odds, -allocated.log_odds)
    return jnp.where(accepted, proposed, z)

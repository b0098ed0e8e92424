"""Multisource exchangeability: each pair of cohorts is linked or not, and each pools its links.

A choice of all links has the weight prod_i phi_i(S_i), where S_i holds cohort i and those linked
to it. The factor phi_i(S) is the evidence of S pooled, times that of each other cohort alone, times
the square root of the prior of cohort i's links, since each link is in two factors.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod

import numpy as np
from scipy.special import softmax, xlog1py, xlogy

from basket.core.arrays import Array, slices
from basket.core.progress import Progress, part_of
from basket.core.settings import Settings
from basket.inference.batch import Batch
from basket.inference.beta.deduplication import distinct_pairs
from basket.inference.beta.mixtures import pooled_counts
from basket.inference.beta.variable_elimination import Step, elimination_of
from basket.inference.likelihoods.cluster_evidence import log_beta_evidence
from basket.inference.partitions.exact.subsets import members_of

MAX_COHORTS = 10
ENTRIES_AT_ONCE = 100_000

# No factor exceeds 1, so what underflows is nothing beside a total above this.
MIN_SAFE_TOTAL = 1e-250


def _log_matmul(first: Array, second: Array, out: Array | None = None) -> Array:
    terms = first[..., None] + second[:, None]
    top = terms.max(axis=2)
    shares = np.exp(np.maximum(terms - top[:, :, None], -50))  # exp is slow where it underflows.
    return np.add(top, np.log(shares.sum(axis=2)), out)


@dataclass(frozen=True)
class Arithmetic:
    zero: float
    one: float
    add: Callable[[Array, Array], Array]
    multiply: Callable[[Array, Array], Array]
    matmul: Callable[..., Array]


PLAIN = Arithmetic(0, 1, np.add, np.multiply, np.matmul)
IN_LOGS = Arithmetic(-np.inf, 0, np.logaddexp, np.add, _log_matmul)


def prob_pooled(batch: Batch, settings: Settings, progress: Progress) -> Array:
    """P(S_i is the subset), by trial, cohort and subset."""
    members = members_of(batch.cohorts)
    links = np.maximum(members.sum(axis=1) - 1, 0)
    log_prior = _log_prior(links, batch.cohorts - 1, settings) / 2
    log_factor = _log_bayes_factor(batch, settings)[:, None] + np.where(
        members.T, log_prior, -np.inf
    )
    log_factor -= log_factor.max(axis=2, keepdims=True)

    weight = _sum_over_links(np.exp(log_factor), PLAIN, part_of(progress, 0, 0.9))
    # Huge cohorts under a strong prior can each want links that their partners reject.
    unsafe = weight[:, 0].sum(axis=1) < MIN_SAFE_TOTAL
    if unsafe.any():
        log_weight = _sum_over_links(log_factor[unsafe], IN_LOGS, part_of(progress, 0.9, 1))
        weight[unsafe] = softmax(log_weight, axis=2)
    return weight / weight.sum(axis=2, keepdims=True)


def prob_joined(batch: Batch, settings: Settings) -> Array:
    """P(one more cohort, with no patients, is linked to just this subset), by trial and subset.

    Its links change no other cohort's evidence, so they are independent of all other links.
    """
    links = members_of(batch.cohorts).sum(axis=1)
    return softmax(
        _log_bayes_factor(batch, settings) + _log_prior(links, batch.cohorts, settings), axis=1
    )


def _log_bayes_factor(batch: Batch, settings: Settings) -> Array:
    """The log Bayes factor for pooling a subset's cohorts, by trial and subset."""
    r, f, position = distinct_pairs(*pooled_counts(batch))
    pooled = log_beta_evidence(r, r + f, settings.alpha, settings.beta)[position]
    alone = pooled[:, 2 ** np.arange(batch.cohorts)]
    return pooled - alone @ members_of(batch.cohorts).T


def _log_prior(present: Array, links: int, settings: Settings) -> Array:
    return xlogy(present, settings.mem_inclusion) + xlog1py(
        links - present, -settings.mem_inclusion
    )


def _sum_over_links(factor: Array, arithmetic: Arithmetic, progress: Progress) -> Array:
    """The weight of all choices of links that give S_i, by trial, cohort and subset."""
    trials, cohorts, _ = factor.shape
    plan = elimination_of(cohorts)
    weight = np.full_like(factor, arithmetic.zero)
    for part in slices(trials, ENTRIES_AT_ONCE // plan.table_entries):
        passes = _Passes(part.stop - part.start, plan.steps, arithmetic)
        for number, case in enumerate(plan.cases):
            progress((part.start + number / len(plan.cases)) / trials, "Summing over the links")
            subsets = [step.subsets + fixed for step, fixed in zip(plan.steps, case, strict=True)]
            factors = [factor[part, i].take(each, axis=1) for i, each in enumerate(subsets)]
            for i, found in enumerate(passes.through(factors)):
                weight[part, i, subsets[i]] = arithmetic.add(weight[part, i, subsets[i]], found)
    return weight


class _Passes:
    """The forward and backward pass. Fresh tables for each case would cost as much as the sums."""

    def __init__(self, trials: int, steps: list[Step], arithmetic: Arithmetic) -> None:
        self.trials, self.steps, self.arithmetic = trials, steps, arithmetic
        self.tables = [np.empty((trials, len(step.reorder))) for step in steps]
        self.scratch = np.empty(max(table.size for table in self.tables))

    def through(self, factors: list[Array]) -> list[Array]:
        """The weight through each entry of each factor. Both are by trial, closing and opening."""
        multiply, matmul = self.arithmetic.multiply, self.arithmetic.matmul
        stages = list(zip(self.steps, factors, self.tables, strict=True))
        forward = backward = np.full((self.trials, 1), self.arithmetic.one, float)
        for step, factor, table in stages:
            self._reorder(forward, step.reorder, into=table)
            forward = self._product(table.reshape(self.trials, -1, factor.shape[1]), factor)

        through = []
        for step, factor, table in reversed(stages):
            before = table.reshape(self.trials, -1, factor.shape[1])
            onward = backward.reshape(self.trials, -1, factor.shape[2])
            through.append(multiply(factor, matmul(before.mT, onward)))
            # The forward table has served, and the backward one takes its place.
            self._reorder(self._product(onward, factor.mT), step.restore, into=table)
            backward = table
        return through[::-1]

    def _product(self, first: Array, second: Array) -> Array:
        """A matrix product in the scratch array, which the next product overwrites."""
        shape = (self.trials, first.shape[1], second.shape[2])
        return self.arithmetic.matmul(first, second, self.scratch[: prod(shape)].reshape(shape))

    def _reorder(self, table: Array, positions: Array, into: Array) -> None:
        # All positions are in range. The default mode would write through a copy.
        table.reshape(self.trials, -1).take(positions, axis=1, out=into, mode="clip")

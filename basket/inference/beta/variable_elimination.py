"""The order in which MEM sums its links out, one cohort at a time (variable elimination).

A link is a pair of cohorts, and is present or absent. After k of N cohorts, a table has an axis of
length two for each of the k (N - k) open links: those between the first k cohorts and the rest.
Tables are kept flat.
"""

import functools
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from basket.core.arrays import Array

Link = tuple[int, int]

# A table with more open links than this would leave the processor's cache.
MAX_OPEN_LINKS = 16


@dataclass(frozen=True)
class Step:
    """A cohort closes its links to earlier cohorts, and opens those to later ones."""

    reorder: Array
    """The positions that put the closing links' axes last in the table."""
    restore: Array
    """Those that undo it."""
    subsets: Array
    """The mask of the cohort and those linked to it, by choice of closing and of opening links."""


@dataclass(frozen=True)
class Elimination:
    steps: list[Step]
    """One step for each cohort."""
    cases: Array
    """The mask of a cohort's partners in the fixed links, by choice of those links and cohort."""

    @property
    def table_entries(self) -> int:
        return sum(len(step.reorder) for step in self.steps)


@functools.cache
def elimination_of(cohorts: int) -> Elimination:
    fixed = _fixed_links(cohorts)
    free = [link for link in combinations(range(cohorts), 2) if link not in fixed]
    steps: list[Step] = []
    open_links: list[Link] = []
    for cohort in range(cohorts):
        closing = [link for link in open_links if link[1] == cohort]
        staying = [link for link in open_links if link[1] != cohort]
        opening = [link for link in free if link[0] == cohort]
        positions = np.arange(2 ** len(open_links)).reshape([2] * len(open_links))
        reorder = positions.transpose(
            [open_links.index(link) for link in staying + closing]
        ).ravel()
        subsets = _partners(cohort, closing)[:, None] + _partners(cohort, opening) + 2**cohort
        steps.append(Step(reorder, reorder.argsort(), subsets))
        open_links = staying + opening
    cases = np.column_stack([_partners(cohort, fixed) for cohort in range(cohorts)])
    return Elimination(steps, cases)


def _fixed_links(cohorts: int) -> list[Link]:
    """The links to condition on: those between the first few cohorts and the last few.

    With ten cohorts the largest table would have 2^25 entries, and fixing nine links leaves 512
    sums with at most 2^16. Those links are open in every large table, so this adds almost no work.
    """
    most_open = (cohorts // 2) * (cohorts - cohorts // 2)
    few = int(np.ceil(max(most_open - MAX_OPEN_LINKS, 0) ** 0.5))
    return list(product(range(few), range(cohorts - few, cohorts)))


def _partners(cohort: int, links: list[Link]) -> Array:
    """The mask of the cohort's partners, by choice of these links, the first varying slowest."""
    masks = np.zeros(1, int)
    for link in links:
        partner = 2 ** (sum(link) - cohort) if cohort in link else 0
        masks = np.add.outer(masks, [0, partner]).ravel()
    return masks

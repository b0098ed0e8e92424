"""Simon's two-stage designs: stop with at most r1 responders of n1, and Go with over r of n."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, gammaln, xlog1py, xlogy

from basket.core.arrays import Array
from basket.core.progress import Progress, no_progress

MAX_PATIENTS = 150


class TwoStage(NamedTuple):
    r1: int
    n1: int
    r: int
    n: int

    def early_stop(self, p: float) -> float:
        return float(1 - bdtrc(self.r1, self.n1, p))

    def expected_patients(self, p: float) -> float:
        return self.n1 + (1 - self.early_stop(p)) * (self.n - self.n1)

    def go_rate(self, p: float) -> float:
        first = np.arange(self.r1 + 1, self.n1 + 1)
        enough = _above(self.r - first, self.n - self.n1, p)
        return float(binomial_probabilities(self.n1, p)[first] @ enough)


def optimal_and_minimax(
    p0: float, p1: float, level: float, power: float, progress: Progress = no_progress
) -> tuple[TwoStage, TwoStage] | None:
    """Of the designs with that error at p0 and power at p1, or None if MAX_PATIENTS give none.

    The optimal one has the least expected size under p0. The minimax one has the least n, and
    then the least expected size.
    """
    sizes = np.arange(MAX_PATIENTS + 1)
    # P(more than x of m respond), by m and x + MAX_PATIENTS.
    margins = np.arange(-MAX_PATIENTS, MAX_PATIENTS + 1)
    null_above, hoped_above = (_above(margins, sizes[:, None], p) for p in (p0, p1))
    null, hoped = ([binomial_probabilities(m, p) for m in sizes.tolist()] for p in (p0, p1))
    optimal = minimax = None
    least = np.inf
    for n in range(2, MAX_PATIENTS + 1):
        progress(n / MAX_PATIENTS, "Finding Simon's designs")
        # A second stage only loses power, so no r beyond that of a single stage can have enough.
        r = np.flatnonzero(hoped_above[n, MAX_PATIENTS:] >= power)
        for n1 in range(1, int(min(n, least + 1))):
            still_needed = r - np.arange(n1 + 1)[:, None] + MAX_PATIENTS
            # The power and the type I error rate, by r1 and r.
            powers = _from_next_row_on(hoped[n1][:, None] * hoped_above[n - n1, still_needed])
            errors = _from_next_row_on(null[n1][:, None] * null_above[n - n1, still_needed])
            feasible = (powers >= power) & (errors <= level) & (r >= np.arange(n1)[:, None])
            if not feasible.any():
                continue
            r1 = int(np.flatnonzero(feasible.any(axis=1))[-1])
            design = TwoStage(r1, n1, int(r[feasible[r1]][-1]), n)
            if design.expected_patients(p0) < least:
                optimal, least = design, design.expected_patients(p0)
        minimax = minimax or optimal
    return (optimal, minimax) if optimal and minimax else None


def _from_next_row_on(terms: Array) -> Array:
    """Row r1 sums the rows beyond r1."""
    return np.cumsum(terms[:0:-1], axis=0)[::-1]


def binomial_probabilities(n: int, p: float) -> Array:
    x = np.arange(n + 1)
    ways = gammaln(n + 1) - gammaln(x + 1) - gammaln(n - x + 1)
    return np.exp(ways + xlogy(x, p) + xlog1py(n - x, -p))


def _above(x: Array, m: Array | int, p: float) -> Array:
    return np.where(x < 0, 1, bdtrc(np.clip(x, 0, m), m, p))

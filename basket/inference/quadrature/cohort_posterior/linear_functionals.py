"""The rates of many posteriors of one dataset, from a few sums of their masses.

A mean or a probability is a sum of masses, and a quantile needs only the sums S(j) near it. Such
a reading can be taken once for each node, and then mixed. That spares most of the points.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from basket.core.arrays import Array
from basket.core.progress import Progress
from basket.inference.quadrature.cohort_posterior.exchangeable_part import Term, Terms
from basket.inference.quadrature.cohort_posterior.interpolation import (
    MARGIN,
    Distributions,
    coefficients_below,
    coefficients_of_sums,
)
from basket.inference.quadrature.cohort_posterior.masses import Masses, separate_masses
from basket.inference.quadrature.cohort_posterior.summaries import Scale, rates_of
from basket.inference.rates import Detail, Interval, Rates, tail_levels

# With fewer posteriors to a dataset, readings save less than they take to prepare.
FEWEST_TO_READ = {Detail.DECISION: 100, Detail.INTERVAL: 700}

# So many posteriors show where the quantiles lie, and those of the rest are looked for within so
# many points of theirs.
SCOUTS = 48
LEEWAY = 1


@dataclass(frozen=True)
class Mixed:
    """One dataset's posteriors, as sums over the nodes that are yet to be taken."""

    exchangeable: Term
    prob_separate: Array
    """By posterior."""
    separate: Masses
    """The one posterior of a cohort that stands alone, which has no points if none can."""

    def __len__(self) -> int:
        return len(self.exchangeable.posteriors)

    @property
    def points(self) -> slice:
        parts = [self.exchangeable.block.points, self.separate.points]
        parts = [part for part in parts if part.stop > part.start]
        return slice(min(part.start for part in parts), max(part.stop for part in parts))

    def masses(self, some: Array | slice) -> Masses:
        """Those of some posteriors, at `points`."""
        term = replace(self.exchangeable, posteriors=self.exchangeable.posteriors[some])
        masses = Masses(len(term.posteriors))
        masses.add(term.block.points.start, term.masses())
        masses.add(self.separate.first_point, self.separate.values * self.prob_separate[some])
        return masses

    def read(self, coefficients: Array) -> Array:
        """By reading and posterior, from each reading's coefficients for the masses at `points`."""
        first = self.points.start

        def at(points: slice) -> Array:
            return coefficients[:, points.start - first : points.stop - first]

        readings = self.exchangeable.read(at(self.exchangeable.block.points))
        if self.separate.values.size:
            readings += at(self.separate.points) @ self.separate.values * self.prob_separate
        return readings


def mixed_by_dataset(terms: Terms, progress: Progress) -> Iterator[Mixed]:
    """From terms that can be read, and hold all the nodes."""
    separates = separate_masses(terms.tables.likelihoods)
    for (_, term), separate in zip(terms.by_dataset(progress), separates, strict=True):
        yield Mixed(term, terms.prob_separate[term.posteriors], separate)


def read_rates(mixed: Mixed, scale: Scale, bounds: Array, level: float, detail: Detail) -> Rates:
    """What `rates_of` gives for the masses, short of the full detail."""
    if len(mixed) < FEWEST_TO_READ[detail]:
        return rates_of(mixed.masses(slice(None)), scale, bounds, level, detail)
    first, count = mixed.points.start, mixed.points.stop - mixed.points.start
    rate = expit(scale.log_odds[mixed.points])
    shares = np.vstack([rate, coefficients_below(scale.position_of(bounds) - first, count)])
    # Rounding does least harm to a share that is set against its own complement.
    coefficients = [shares, 1 - shares]
    if detail >= Detail.INTERVAL:
        lower, upper = _rows_near_quantiles(mixed, level)
        # Summing each tail from its own end keeps its digits.
        coefficients += [coefficients_of_sums(lower, count), 1 - coefficients_of_sums(upper, count)]
    ends = np.cumsum([len(each) for each in coefficients])
    share, complement, *tails = np.split(mixed.read(np.vstack(coefficients)), ends[:-1])

    totals = share + complement
    total, above = totals[0], np.clip(complement[1:] / totals[1:], 0, 1).T
    rates = Rates(share[0] / total, above[:, 0], above[:, 1:])
    if detail < Detail.INTERVAL:
        return rates
    near = [
        (lower[0], Distributions(tails[0], total)),
        (upper[0], Distributions(total - tails[1], total)),
    ]
    limits = [scale.rate_at(first + each) for each in _quantiles(mixed, near, level)]
    return replace(rates, interval=Interval(*limits))


def _rows_near_quantiles(mixed: Mixed, level: float) -> list[Array]:
    """For each end of the interval: the rows of `Distributions.sums` that most posteriors need."""
    scouts = mixed.masses(slice(None, None, math.ceil(len(mixed) / SCOUTS))).values
    distributions, rows = Distributions.of(scouts), []
    for probability in tail_levels(level):
        cells = distributions.cell_of(probability)
        start, stop = max(cells.min() - LEEWAY, 0), min(cells.max() + 2 + LEEWAY, len(scouts))
        rows.append(np.arange(start, stop + 2 * MARGIN))
    return rows


def _quantiles(mixed: Mixed, near: list[tuple[int, Distributions]], level: float) -> Array:
    """Positions by end of the interval and posterior, from the sums that start at some row.

    A posterior whose quantile lies beyond those sums gets all its masses after all.
    """
    levels = tail_levels(level)
    positions, is_near = np.empty((2, len(mixed))), np.ones(len(mixed), bool)
    for end, (start, distributions) in enumerate(near):
        positions[end] = start + distributions.quantile(levels[end])
        is_near &= distributions.holds(levels[end])
    if not is_near.all():
        whole = Distributions.of(mixed.masses(~is_near).values)
        positions[:, ~is_near] = [whole.quantile(each) for each in levels]
    return positions

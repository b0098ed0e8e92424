"""The summaries of many posteriors of one dataset, without forming their masses.

A mean or a probability is a linear functional of the masses, and a quantile needs only the
cumulative masses S(j) near it. A functional can be applied once for each node, and then mixed by
V_qk. That spares most of the points. A pilot sample of the posteriors shows which S(j) the
quantiles need.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array
from basket.core.progress import Progress
from basket.inference.quadrature.cohort_posterior.exchangeable_part import (
    ExchangeablePart,
    ExchangeableParts,
)
from basket.inference.quadrature.cohort_posterior.interpolation import (
    MARGIN,
    Distributions,
    coefficients_below,
    coefficients_of_sums,
)
from basket.inference.quadrature.cohort_posterior.masses import Masses, separate_masses
from basket.inference.quadrature.cohort_posterior.summaries import Scale, rates_of
from basket.inference.rates import Detail, Interval, Rates, tail_levels

# With fewer posteriors to a dataset, functionals save less than they take to prepare.
MIN_POSTERIORS = {Detail.DECISION: 100, Detail.INTERVAL: 700}

# So many posteriors show where the quantiles lie, and those of the rest are looked for within so
# many points of theirs.
PILOT_SIZE = 48
PILOT_MARGIN = 1


@dataclass(frozen=True)
class DeferredPosteriors:
    """One dataset's posteriors, as sums over the nodes that are yet to be taken."""

    exchangeable: ExchangeablePart
    prob_separate: Array
    """P(non-exchangeable), by posterior."""
    separate: Masses
    """The one posterior of a non-exchangeable cohort. Under Berry's model it has no points."""

    def __len__(self) -> int:
        return len(self.exchangeable.posteriors)

    @property
    def points(self) -> slice:
        parts = [self.exchangeable.block.points, self.separate.points]
        parts = [part for part in parts if part.stop > part.start]
        return slice(min(part.start for part in parts), max(part.stop for part in parts))

    def masses(self, some: Array | slice) -> Masses:
        """The masses of some posteriors, at `points`."""
        part = replace(self.exchangeable, posteriors=self.exchangeable.posteriors[some])
        masses = Masses(len(part.posteriors))
        masses.add(part.block.points.start, part.masses())
        masses.add(self.separate.first_point, self.separate.values * self.prob_separate[some])
        return masses

    def apply(self, coefficients: Array) -> Array:
        """The functionals' values, by functional and posterior. `coefficients` are at `points`."""
        first = self.points.start

        def at(points: slice) -> Array:
            return coefficients[:, points.start - first : points.stop - first]

        values = self.exchangeable.apply(at(self.exchangeable.block.points))
        if self.separate.values.size:
            values += at(self.separate.points) @ self.separate.values * self.prob_separate
        return values


def deferred_by_dataset(
    parts: ExchangeableParts, progress: Progress
) -> Iterator[DeferredPosteriors]:
    """Each dataset's posteriors, from parts that allow functionals and hold all the nodes."""
    separates = separate_masses(parts.marginals.likelihoods)
    for (_, part), separate in zip(parts.by_dataset(progress), separates, strict=True):
        yield DeferredPosteriors(part, parts.prob_separate[part.posteriors], separate)


def rates_by_functionals(
    deferred: DeferredPosteriors, scale: Scale, bounds: Array, level: float, detail: Detail
) -> Rates:
    """What `rates_of` gives for the masses, short of the full detail."""
    if len(deferred) < MIN_POSTERIORS[detail]:
        return rates_of(deferred.masses(slice(None)), scale, bounds, level, detail)
    first, count = deferred.points.start, deferred.points.stop - deferred.points.start
    rate = scale.link.inverse(scale.eta[deferred.points])
    shares = np.vstack([rate, coefficients_below(scale.position_of(bounds) - first, count)])
    # Rounding does least harm to a share that is set against its own complement.
    coefficients = [shares, 1 - shares]
    if detail >= Detail.INTERVAL:
        lower, upper = _rows_near_quantiles(deferred, level)
        # Summing each tail from its own end keeps its digits.
        coefficients += [coefficients_of_sums(lower, count), 1 - coefficients_of_sums(upper, count)]
    ends = np.cumsum([len(each) for each in coefficients])
    share, complement, *tails = np.split(deferred.apply(np.vstack(coefficients)), ends[:-1])

    totals = share + complement
    total, above = totals[0], np.clip(complement[1:] / totals[1:], 0, 1).T
    rates = Rates(share[0] / total, above[:, 0], above[:, 1:])
    if detail < Detail.INTERVAL:
        return rates
    near = [
        (lower[0], Distributions(tails[0], total)),
        (upper[0], Distributions(total - tails[1], total)),
    ]
    limits = [scale.rate_at(first + each) for each in _quantiles(deferred, near, level)]
    return replace(rates, interval=Interval(*limits))


def _rows_near_quantiles(deferred: DeferredPosteriors, level: float) -> list[Array]:
    """The rows of `Distributions.sums` that most posteriors need, by end of the interval."""
    pilot = deferred.masses(slice(None, None, math.ceil(len(deferred) / PILOT_SIZE))).values
    distributions, rows = Distributions.of(pilot), []
    for probability in tail_levels(level):
        cells = distributions.cell_of(probability)
        start, stop = (
            max(cells.min() - PILOT_MARGIN, 0),
            min(cells.max() + 2 + PILOT_MARGIN, len(pilot)),
        )
        rows.append(np.arange(start, stop + 2 * MARGIN))
    return rows


def _quantiles(
    deferred: DeferredPosteriors, near: list[tuple[int, Distributions]], level: float
) -> Array:
    """Positions by end of the interval and posterior, from the sums that start at some row.

    A posterior whose quantile lies beyond those sums gets all its masses after all.
    """
    levels = tail_levels(level)
    positions, is_near = np.empty((2, len(deferred))), np.ones(len(deferred), bool)
    for end, (start, distributions) in enumerate(near):
        positions[end] = start + distributions.quantile(levels[end])
        is_near &= distributions.holds(levels[end])
    if not is_near.all():
        whole = Distributions.of(deferred.masses(~is_near).values)
        positions[:, ~is_near] = [whole.quantile(each) for each in levels]
    return positions

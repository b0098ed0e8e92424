"""The rates of many posteriors of one dataset, from a few sums of their masses.

A mean or a probability is a sum of masses, and a quantile needs only the sums S(j) near it. Such
a reading can be taken once for each node, and then mixed. That spares most of the points.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from basket.common.arrays import Array
from basket.common.progress import Progress
from basket.models.quadrature.interpolation import MARGIN, Distributions
from basket.models.quadrature.masses import Masses, separate_masses
from basket.models.quadrature.summaries import Scale, rates_of
from basket.models.quadrature.terms import Term, Terms
from basket.models.rates import Detail, Interval, Rates, tail_levels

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
        term = replace(self.exchangeable, posteriors=self.exchangeable.posteriors[some])
        (values, joined), masses = term.masses(), Masses(len(term.posteriors))
        masses.add(term.block.points.start, values)
        masses.add(self.separate.first_point, self.separate.values * (1 - joined))
        return masses

    def read(self, coefficients: Array) -> Array:
        """By reading and posterior, from each reading's coefficients for the masses at `points`."""
        first = self.points.start

        def at(points: slice) -> Array:
            return coefficients[:, points.start - first : points.stop - first]

        readings, joined = self.exchangeable.read(at(self.exchangeable.block.points))
        if self.separate.values.size:
            readings += at(self.separate.points) @ self.separate.values * (1 - joined)
        return readings


def mixed_by_dataset(terms: Terms, progress: Progress) -> Iterator[Mixed]:
    """From terms that can be read, and hold all the nodes."""
    separates = separate_masses(terms.tables.likelihoods)
    for (_, term), separate in zip(terms.by_dataset(progress), separates, strict=True):
        yield Mixed(term, separate)


def read_rates(mixed: Mixed, scale: Scale, bounds: Array, level: float, detail: Detail) -> Rates:
    """What `rates_of` gives for the masses, short of the full detail."""
    if len(mixed) < FEWEST_TO_READ[detail]:
        return rates_of(mixed.masses(slice(None)), scale, bounds, level, detail)
    first, count = mixed.points.start, mixed.points.stop - mixed.points.start
    # What a mass of 1 at each point would give is that point's coefficient.
    units = Distributions.of(np.eye(count))
    shares = np.vstack(
        [expit(scale.log_odds[mixed.points]), units.below(scale.position_of(bounds) - first).T]
    )
    coefficients = [shares, 1 - shares]
    if detail >= Detail.INTERVAL:
        lower, upper = _near_quantiles(mixed, level)
        # Summing each tail from its own end keeps its digits.
        coefficients += [units.sums[lower], 1 - units.sums[upper]]
    ends = np.cumsum([len(each) for each in coefficients])
    part, rest, *tails = np.split(mixed.read(np.vstack(coefficients)), ends[:-1])

    # Rounding does least harm to a share that is set against its own complement.
    total = part + rest
    mean, above = part[0] / total[0], np.clip(rest[1:] / total[1:], 0, 1).T
    interval = None
    if detail >= Detail.INTERVAL:
        below_lower, below_upper = tail_levels(level)
        near_lower, near_upper = (
            Distributions(tails[0], total[0]),
            Distributions(total[0] - tails[1], total[0]),
        )
        interval = Interval(
            scale.rate_at(first + lower.start + near_lower.quantile(below_lower)),
            scale.rate_at(first + upper.start + near_upper.quantile(below_upper)),
        )
        missed = np.flatnonzero(~(near_lower.holds(below_lower) & near_upper.holds(below_upper)))
        if len(missed):
            whole = rates_of(mixed.masses(missed), scale, bounds, level, detail).interval
            assert whole is not None
            interval.lower[missed], interval.upper[missed] = whole.lower, whole.upper
    return Rates(mean, above[:, 0], above[:, 1:], interval)


def _near_quantiles(mixed: Mixed, level: float) -> list[slice]:
    """For each end of the interval: the sums that most posteriors need, margins included."""
    scouts = mixed.masses(slice(None, None, -(-len(mixed) // SCOUTS)))
    distributions, count = Distributions.of(scouts.values), len(scouts.values)
    windows = []
    for probability in tail_levels(level):
        cells = distributions.cell_of(probability)
        start, stop = max(cells.min() - LEEWAY, 0), min(cells.max() + 2 + LEEWAY, count)
        windows.append(slice(start, stop + 2 * MARGIN))
    return windows

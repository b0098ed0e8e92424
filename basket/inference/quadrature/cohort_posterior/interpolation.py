"""Distribution functions and quantiles of smooth densities that are known on a lattice.

Let S(j) be the sum of the masses up to point j, seen as a smooth function of j. The true
distribution function at position t is exactly the average of S from t - 1 to t, which a
polynomial through twelve neighbours gives to about 1e-6. Positions are written as
t = cell + fraction + 1/2, with a whole number for the cell.
"""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array

_NEIGHBOURS = np.arange(-5, 7)
_POWERS = np.arange(len(_NEIGHBOURS))
_TO_POLYNOMIAL = np.linalg.inv((_NEIGHBOURS[:, None] - 0.5) ** _POWERS)


def _weights(fraction: Array) -> Array:
    """Weights on the neighbours for the average of S from fraction - 1/2 to fraction + 1/2."""
    upper = np.vander(fraction, len(_POWERS) + 1, increasing=True)
    lower = np.vander(fraction - 1, len(_POWERS) + 1, increasing=True)
    integrals_of_powers = (upper - lower)[:, 1:] / (_POWERS + 1)
    return integrals_of_powers @ _TO_POLYNOMIAL


_FRACTIONS = np.linspace(-0.25, 1.25, 37)
_FRACTION_WEIGHTS = _weights(_FRACTIONS)

# S goes on unchanged for so many points beyond each end, which every neighbour lies within.
MARGIN = 6

# From so many posteriors on, adding whole rows is quicker than NumPy's cumulative sum.
_LONG_ROW = 250


@dataclass(frozen=True)
class Distributions:
    sums: Array
    """The cumulative masses S, by point and posterior, with the margins."""
    total: Array
    """The sum of all its masses, by posterior."""

    @classmethod
    def of(cls, mass: Array) -> "Distributions":
        """From masses by point and posterior, which need not sum to 1."""
        sums = np.empty((len(mass) + 2 * MARGIN, mass.shape[1]))
        sums[: MARGIN + 1] = mass[0]
        if mass.shape[1] < _LONG_ROW:
            np.cumsum(mass, axis=0, out=sums[MARGIN:-MARGIN])
        else:
            for point in range(1, len(mass)):
                np.add(sums[MARGIN + point - 1], mass[point], out=sums[MARGIN + point])
        sums[-MARGIN:] = sums[-MARGIN - 1]
        return cls(sums, sums[-1])

    def below(self, positions: Array) -> Array:
        """P(position <= t), by posterior and t."""
        rows, weights = _around(positions, len(self.sums))
        probability = np.einsum("tnq,tn->qt", self.sums[rows], weights)
        return np.clip(probability / self.total[:, None], 0, 1)

    def cell_of(self, level: float) -> Array:
        """The last point before S passes `level`, or -1, by posterior."""
        return _count_below(self.sums[MARGIN:-MARGIN], level * self.total) - 1

    def holds(self, level: float) -> Array:
        """Whether S passes `level` here, by posterior, if these are only some of its points."""
        target = level * self.total
        return (self.sums[MARGIN] < target) & (target <= self.sums[-MARGIN - 1])

    def quantile(self, level: float) -> Array:
        """The position t with P(position <= t) = `level`, by posterior.

        The distribution function is tabulated across the cell where S passes `level`, and inverted
        along a straight line between two of those values.
        """
        count, target = len(self.total), level * self.total
        columns, cell = np.arange(count), self.cell_of(level)
        around = self.sums.take((_NEIGHBOURS[:, None] + MARGIN) * count + (cell * count + columns))
        values = _FRACTION_WEIGHTS @ around
        above = _count_below(values[1:-1], target) + 1
        low, high = values[above - 1, columns], values[above, columns]
        share = np.clip((target - low) / np.maximum(high - low, 1e-300), 0, 1)
        return cell + 0.5 + _FRACTIONS[above - 1] + share * (_FRACTIONS[1] - _FRACTIONS[0])


def coefficients_of_sums(rows: Array, points: int) -> Array:
    """Each mass's part in these rows of `Distributions.sums`, on a last axis by point."""
    return (np.arange(points) <= np.maximum(rows - MARGIN, 0)[..., None]).astype(float)


def coefficients_below(positions: Array, points: int) -> Array:
    """Each mass's part in P(position <= t), by t and point."""
    rows, weights = _around(positions, points + 2 * MARGIN)
    return np.einsum("tnj,tn->tj", coefficients_of_sums(rows, points), weights)


def _around(positions: Array, length: int) -> tuple[Array, Array]:
    """Each neighbour's row among so many sums, and its weight in P(position <= t), by t."""
    centred = np.clip(positions - 0.5 + MARGIN, 0, length)
    cell = np.floor(centred).astype(int)
    return np.clip(cell[:, None] + _NEIGHBOURS, 0, length - 1), _weights(centred - cell)


def _count_below(values: Array, target: Array) -> Array:
    """How many values lie below the target, by column. The smallest integers count quickest."""
    is_below = (values < target).view(np.uint8)
    return is_below.sum(axis=0, dtype=np.min_scalar_type(len(values))).astype(int)

"""Distribution functions and quantiles of smooth densities that are known on a lattice.

Let S(j) be the sum of the masses up to point j, seen as a smooth function of j. The true
distribution function at position t is exactly the average of S from t - 1 to t, which a
polynomial through twelve neighbours gives to about 1e-6. Positions are written as
t = cell + fraction + 1/2, with a whole number for the cell.
"""

import numpy as np

from basket.common.arrays import Array

_NEIGHBOURS = np.arange(-5, 7)
_POWERS = np.arange(len(_NEIGHBOURS))
_TO_POLYNOMIAL = np.linalg.inv((_NEIGHBOURS[:, None] - 0.5) ** _POWERS)


def _weights(fraction: Array) -> Array:
    """Weights on the neighbours for the average of S from fraction - 1/2 to fraction + 1/2."""
    upper, raised = fraction[:, None], _POWERS + 1
    integrals_of_powers = (upper**raised - (upper - 1) ** raised) / raised
    return integrals_of_powers @ _TO_POLYNOMIAL


_FRACTIONS = np.linspace(-0.25, 1.25, 37)
_FRACTION_WEIGHTS = _weights(_FRACTIONS).T


def distribution(cumulative: Array, positions: Array) -> Array:
    """P(position <= t), by posterior and t, from S by posterior and point."""
    width = cumulative.shape[1]
    centred = np.clip(positions - 0.5, -8, width + 8)
    cell = np.floor(centred).astype(int)
    around = cumulative[:, np.clip(cell[:, None] + _NEIGHBOURS, 0, width - 1)]
    probability = np.einsum("qtn,tn->qt", around, _weights(centred - cell))
    return np.clip(probability, 0, 1)


def quantile(cumulative: Array, level: float) -> Array:
    """By posterior: the position t with P(position <= t) = `level`.

    The distribution function is tabulated across the cell where S passes `level`, and inverted
    along a straight line between two of those values.
    """
    count, width = cumulative.shape
    rows = np.arange(count)
    cell = (cumulative >= level).argmax(axis=1) - 1
    neighbours = np.clip(cell[:, None] + _NEIGHBOURS, 0, width - 1)
    values = cumulative.take(neighbours + rows[:, None] * width) @ _FRACTION_WEIGHTS
    above = np.clip((values < level).sum(axis=1), 1, len(_FRACTIONS) - 1)
    low, high = values[rows, above - 1], values[rows, above]
    share = np.clip((level - low) / np.maximum(high - low, 1e-300), 0, 1)
    return cell + 0.5 + _FRACTIONS[above - 1] + share * (_FRACTIONS[1] - _FRACTIONS[0])

"""The predictive probability of enough future responders, under any posterior of a rate p.

k or more of m patients respond when the k-th smallest of m uniforms lies below p, and that is a
Beta(k, m - k + 1) variable X. So the chance is P(p > X), the average of P(p > x) over X. It is
taken by Gauss-Legendre nodes in arcsin(sqrt(x)), on which scale every posterior has much the same
width.
"""

import numpy as np
from scipy.special import roots_legendre, softmax

from basket.core.arrays import Array, distinct_rows

MAX_NODES = 400


def nodes(patients: int) -> Array:
    """The rates x at which P(p > x) is needed, if a posterior can rest on so many patients."""
    count = min(int(20 + 3.5 * np.sqrt(patients)), MAX_NODES)
    return np.sin(_angles(count)[0]) ** 2


def prob_of_at_least(needed: Array, to_come: Array, above: Array) -> Array:
    """P(at least `needed` of `to_come` patients respond).

    `above` is P(p > x) at the nodes, on a last axis of its own.
    """
    pairs = np.column_stack([needed.ravel(), to_come.ravel()])
    first, position = distinct_rows(pairs)
    k, m = pairs[first, :1], pairs[first, 1:]
    angle, weight = _angles(above.shape[-1])
    log_density = (2 * k - 1) * np.log(np.sin(angle)) + (2 * (m - k) + 1) * np.log(np.cos(angle))
    weights = softmax(log_density + np.log(weight), axis=1)
    chance = (weights[position.reshape(needed.shape)] * above).sum(axis=-1)
    return np.where(needed <= 0, 1, np.where(needed > to_come, 0, chance))


def _angles(count: int) -> tuple[Array, Array]:
    points, weights = roots_legendre(count)
    return (points + 1) * np.pi / 4, weights

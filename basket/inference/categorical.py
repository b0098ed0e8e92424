"""Draws from many categorical distributions at once, each with its own number of categories."""

import numpy as np

from basket.core.arrays import Array


def draw_categories(owner: Array, weight: Array, asked: Array, rng: np.random.Generator) -> Array:
    """The index of one category drawn from each distribution in `asked`.

    `owner` gives each category's distribution, in rising order, and `weight` its probability up to
    a constant.
    """
    totals, counts = np.bincount(owner, weight), np.bincount(owner)
    running = np.append(0, np.cumsum(weight / totals[owner]))
    stop = np.cumsum(counts)[asked]
    start = stop - counts[asked]
    found = running.searchsorted(running[start] + rng.random(len(asked))) - 1
    return np.clip(found, start, stop - 1)

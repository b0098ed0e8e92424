"""Many weighted choices at once, each among its own options."""

import numpy as np

from basket.core.arrays import Array


def choose_within(owner: Array, weight: Array, asked: Array, rng: np.random.Generator) -> Array:
    """For each of `asked`, the index of one option that it owns, in proportion to its weight.

    `owner` and `weight` are by option, and `owner` rises.
    """
    totals, counts = np.bincount(owner, weight), np.bincount(owner)
    running = np.append(0, np.cumsum(weight / totals[owner]))
    stop = np.cumsum(counts)[asked]
    start = stop - counts[asked]
    found = running.searchsorted(running[start] + rng.random(len(asked))) - 1
    return np.clip(found, start, stop - 1)

"""Probes: every few nodes, which are enough to tell where a log posterior can be high."""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.inference.quadrature.grid.nodes import MU_STEP, Grid


@dataclass(frozen=True)
class Probes:
    nodes: Array
    log_rise: float
    """How far a log posterior is allowed to exceed the higher of the probes on either side."""

    @classmethod
    def of(cls, grid: Grid, stride: int) -> "Probes":
        """Every `stride`-th node, and both ends of each unbroken run of mu."""
        is_probe = np.arange(len(grid)) % stride == 0
        follows = (np.diff(grid.sigma) == 0) & (np.diff(grid.mu_point) == grid.stride[1:])
        firsts = np.flatnonzero(np.append(True, ~follows))
        is_probe[firsts] = True
        is_probe[firsts - 1] = True
        # Where it has its weight, a log posterior curves by about MU_STEP^2 from node to node.
        return cls(np.flatnonzero(is_probe), (stride * MU_STEP) ** 2 / 8 if stride > 1 else 0)

    def beside(self, reached: Array) -> Array:
        """By node: whether the probe on either side of it was reached."""
        every = np.arange(self.nodes[-1] + 1)
        before = self.nodes.searchsorted(every, side="right") - 1
        after = self.nodes.searchsorted(every)
        return reached[before] | reached[after]

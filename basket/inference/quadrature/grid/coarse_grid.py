"""Every few nodes of a grid, which are enough to tell where a log posterior can be high.

Where it has its weight, a log posterior curves by about MU_STEP^2 or less from node to node. So
between coarse nodes s apart it exceeds the higher by up to (s MU_STEP)^2 / 8. That margin is no
strict bound, since far tails can curve several times as sharply.
"""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.inference.quadrature.grid.nodes import MU_STEP, Grid


@dataclass(frozen=True)
class CoarseGrid:
    nodes: Array
    log_margin: float
    """How far a log posterior may exceed the higher of the coarse nodes on either side."""

    @classmethod
    def of(cls, grid: Grid, stride: int) -> "CoarseGrid":
        """Every `stride`-th node, and both ends of each unbroken run of mu."""
        is_coarse = np.arange(len(grid)) % stride == 0
        firsts = np.flatnonzero(np.append(True, ~grid.follows_previous()))
        is_coarse[firsts] = True
        is_coarse[firsts - 1] = True
        return cls(np.flatnonzero(is_coarse), (stride * MU_STEP) ** 2 / 8 if stride > 1 else 0)

    def beside(self, reached: Array) -> Array:
        """Whether the coarse node on either side was reached, by node of the full grid."""
        every = np.arange(self.nodes[-1] + 1)
        before = self.nodes.searchsorted(every, side="right") - 1
        after = self.nodes.searchsorted(every)
        return reached[before] | reached[after]

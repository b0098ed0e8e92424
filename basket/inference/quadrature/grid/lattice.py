"""The points at which theta is evaluated: even in the middle, and widening outwards."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from basket.core.arrays import Array


@dataclass(frozen=True)
class Lattice:
    """theta_j = centre + sinh_scale sinh((j - half) step / sinh_scale), for j from 0 to 2 half.

    A position is a j that need not be whole.
    """

    centre: float
    sinh_scale: float
    step: float
    half: int
    absorbs_tails: bool = False
    """Whether normals reach beyond it, so that each end point also stands for all beyond.

    No probability is then lost. Only the plug-in estimate sees the difference, since it counts a
    log odds beyond the lattice as the lattice's end.
    """

    def __len__(self) -> int:
        return 2 * self.half + 1

    @cached_property
    def theta(self) -> Array:
        """theta_j, by point."""
        return self.theta_at(np.arange(len(self)))

    @cached_property
    def spacing(self) -> Array:
        """h_j, the derivative of theta_j in j, by point."""
        return self.spacing_at(np.arange(len(self)))

    def spacing_at(self, position: Array) -> Array:
        return self.step * np.cosh((position - self.half) * self.step / self.sinh_scale)

    def theta_at(self, position: Array) -> Array:
        return self.centre + self.sinh_scale * np.sinh(
            (position - self.half) * self.step / self.sinh_scale
        )

    def position_of(self, theta: Array) -> Array:
        return (
            self.half
            + np.arcsinh((theta - self.centre) / self.sinh_scale) * self.sinh_scale / self.step
        )

    def points_around(self, low: float, high: float) -> slice:
        """The points from the last below `low` to the first that reaches `high`."""
        first, last = self.theta.searchsorted([low, high]).tolist()
        return slice(max(first - 1, 0), min(last + 1, len(self)), 1)

"""The points at which theta is evaluated: even in the middle, and widening outwards."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from basket.core.arrays import Array


@dataclass(frozen=True)
class Lattice:
    """theta_j = centre + bend sinh((j - half) step / bend), for j from 0 to 2 half."""

    centre: float
    bend: float
    step: float
    half: int
    gathers_tails: bool = False
    """Whether normals reach beyond it, so that each end point also stands for all beyond."""

    def __len__(self) -> int:
        return 2 * self.half + 1

    @cached_property
    def theta(self) -> Array:
        """By point."""
        return self.theta_at(np.arange(len(self)))

    @cached_property
    def spacing(self) -> Array:
        """h_j, the derivative of theta_j in j. By point."""
        return self.spacing_at(np.arange(len(self)))

    def spacing_at(self, position: Array) -> Array:
        return self.step * np.cosh((position - self.half) * self.step / self.bend)

    def theta_at(self, position: Array) -> Array:
        return self.centre + self.bend * np.sinh((position - self.half) * self.step / self.bend)

    def position_of(self, theta: Array) -> Array:
        return self.half + np.arcsinh((theta - self.centre) / self.bend) * self.bend / self.step

    def points_around(self, low: float, high: float) -> slice:
        """The points from the last below `low` to the first that reaches `high`."""
        first, last = self.theta.searchsorted([low, high]).tolist()
        return slice(max(first - 1, 0), min(last + 1, len(self)), 1)

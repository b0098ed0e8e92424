"""The description of a chart. All text is literal; sizes are in pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from basket.core.arrays import Array

NEUTRAL = "#7d8592"
CELL_SCALE = ("#f4f6f9", "#3d4d68")
WIDTH = 720
"""In print. On a screen a chart takes the width that there is."""
FONT_SIZE = 12
LINE_HEIGHT = 15
LEGEND_LINE_HEIGHT = 22

Ticks = Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Points:
    x: ArrayLike
    y: ArrayLike
    colour: str
    symbol: str = "circle"
    size: float = 9
    hollow: bool = False
    name: str = ""
    """The entry in the legend, if any."""
    hover: Sequence[str] = ()


@dataclass(frozen=True)
class Lines:
    """A NaN breaks the line. A filled line is closed and shaded."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    width: float = 2
    dashed: bool = False
    filled: bool = False
    name: str = ""
    opacity: float = 1
    dashes: Sequence[float] = ()
    """The lengths of dashes and gaps by turns, which tell curves apart without colour."""


@dataclass(frozen=True)
class Labels:
    """Texts, each centred on its place."""

    x: ArrayLike
    y: ArrayLike
    texts: Sequence[str]


@dataclass(frozen=True)
class Bars:
    x: ArrayLike
    bottom: ArrayLike
    top: ArrayLike
    width: float
    colour: str
    hollow: bool = False
    name: str = ""
    hover: Sequence[str] = ()


@dataclass(frozen=True)
class Cells:
    """Values from 0 to 1 by row and column, each centred on whole coordinates."""

    values: Array
    scale_title: str
    text: Sequence[Sequence[str]] = ()
    hover: Sequence[Sequence[str]] = ()


Mark = Points | Lines | Labels | Bars | Cells


@dataclass(frozen=True)
class Axis:
    title: str = ""
    limits: tuple[float, float] | None = None
    percent: bool = False
    ticks: Ticks | None = None
    """Labels in place of numbers. An axis with them has no grid."""
    slanted: bool = False
    labels_inside: bool = False
    """On a screen that has no room for them beside the panel."""


@dataclass(frozen=True)
class Panel:
    marks: Sequence[Mark]
    x: Axis
    y: Axis = field(default_factory=Axis)
    title: str = ""
    right: Ticks = ()
    """Labels down the right-hand side."""


@dataclass(frozen=True)
class Chart:
    panels: Sequence[Panel]
    height: float
    columns: int = 1
    legend_lines: int = 1
    is_compact: bool = False
    """Whether no axis has labels between the panels, which can then stand close on a screen."""

    @property
    def rows(self) -> int:
        return -(-len(self.panels) // self.columns)

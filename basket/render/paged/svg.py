"""Draw a chart as SVG with Matplotlib, which needs no browser."""

import io
import threading
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from basket.core.words import given_percent
from basket.render.chart import (
    CELL_SCALE,
    FONT_SIZE,
    WIDTH,
    Axis,
    Bars,
    Cells,
    Chart,
    Labels,
    Mark,
    Points,
)

_PIXELS_PER_INCH = 72  # A point is then a pixel, and sizes carry over from the screen.
_MOST_CELLS_AS_SHAPES = 2500
_RASTER_PIXELS_PER_INCH = 240
_MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "cross": "P",
    "x": "X",
    "star": "*",
    "triangle-left": "<",
    "triangle-right": ">",
    "pentagon": "p",
    "line-ns": "|",
}
_STYLE: Any = {
    "font.size": FONT_SIZE - 1,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "basket",
    "figure.constrained_layout.wspace": 0.06,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    **{f"axes.spines.{side}": False for side in ("left", "right", "top", "bottom")},
    **{f"{axis}tick.major.size": 0 for axis in "xy"},
    **{f"{axis}tick.major.pad": 6 for axis in "xy"},
}

# Matplotlib's settings are global.
_DRAWING = threading.Lock()


def svg(chart: Chart) -> str:
    """Text stays text, so whatever shows the SVG supplies the letters."""
    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        size = (WIDTH / _PIXELS_PER_INCH, chart.height / _PIXELS_PER_INCH)
        figure = Figure(size, _PIXELS_PER_INCH, layout="constrained")
        legend: dict[str, Any] = {}
        for number, panel in enumerate(chart.panels, 1):
            axes = figure.add_subplot(chart.rows, chart.columns, number)
            # Setting a limit to None would stop the axis from following the marks.
            limits = {"xlim": panel.x.limits, "ylim": panel.y.limits}
            axes.set(**{name: ends for name, ends in limits.items() if ends})
            for layer, mark in enumerate(panel.marks, 2):
                legend.setdefault(getattr(mark, "name", ""), _draw(axes, mark, layer))
            _label(axes.xaxis, panel.x)
            _label(axes.yaxis, panel.y)
            axes.set_title(panel.title, loc="left", fontsize=FONT_SIZE - 1, fontweight="bold")
            if panel.right:
                side = axes.secondary_yaxis("right")
                side.set_ticks(*zip(*panel.right, strict=True))
                side.spines[:].set_visible(False)
        legend.pop("", None)
        if legend:
            columns = min(len(legend), WIDTH // (6 * max(map(len, legend)) + 55))
            placing: Any = {"loc": "outside upper left", "ncols": columns, "frameon": False}
            figure.legend(legend.values(), legend.keys(), columnspacing=1.2, **placing)
        text = io.StringIO()
        undated = dict.fromkeys(("Date", "Creator"))
        figure.savefig(text, format="svg", dpi=_RASTER_PIXELS_PER_INCH, metadata=undated)
    return text.getvalue()


def _label(target: Any, axis: Axis) -> None:
    target.set_label_text(axis.title)
    if axis.ticks is not None:
        slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if axis.slanted else {}
        target.set_ticks([at for at, _ in axis.ticks], [text for _, text in axis.ticks], **slant)
        return
    target.grid(color="#e2e5ea", linewidth=1)
    target.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=not axis.percent))
    if axis.percent:
        target.set_major_formatter(FuncFormatter(lambda value, _: given_percent(round(value, 9))))


def _draw(axes: Axes, mark: Mark, layer: int) -> Any:
    """Draw the mark, and return what stands for it in a legend."""
    if isinstance(mark, Cells):
        return _draw_cells(axes, mark)
    if isinstance(mark, Labels):
        for at, y, text in zip(np.ravel(mark.x), np.ravel(mark.y), mark.texts, strict=True):
            axes.text(at, y, text, ha="center", va="center", zorder=layer)
        return None
    x, shared = np.asarray(mark.x), dict[str, Any](color=mark.colour, zorder=layer)
    if isinstance(mark, Bars):
        height = np.subtract(mark.top, mark.bottom)
        shared |= {"fill": not mark.hollow, "edgecolor": mark.colour, "linewidth": 1.2}
        return axes.bar(x, height, mark.width, mark.bottom, **shared)
    if isinstance(mark, Points):
        shared |= {"fillstyle": "none" if mark.hollow else "full", "markersize": 0.8 * mark.size}
        return axes.plot(x, mark.y, _MARKERS[mark.symbol], **shared)[0]
    if mark.filled:
        axes.fill(x, mark.y, alpha=0.45, linewidth=0, **shared)
    shared |= {"linewidth": mark.width, "solid_capstyle": "butt", "solid_joinstyle": "miter"}
    shared |= {"alpha": mark.opacity}
    if mark.dashes:
        shared["dashes"] = [each / mark.width for each in mark.dashes]
    return axes.plot(x, mark.y, ":" if mark.dashed else "-", **shared)[0]


def _draw_cells(axes: Axes, cells: Cells) -> None:
    rows, columns = cells.values.shape
    mesh = axes.pcolormesh(
        np.arange(columns + 1) - 0.5,
        np.arange(rows + 1) - 0.5,
        cells.values,
        cmap=LinearSegmentedColormap.from_list("cells", CELL_SCALE),
        vmin=0,
        vmax=1,
        edgecolors="white" if max(rows, columns) < 30 else "face",
        linewidth=1 if max(rows, columns) < 30 else 0.2,
        rasterized=cells.values.size > _MOST_CELLS_AS_SHAPES,
    )
    scale = axes.figure.colorbar(mesh, label=cells.scale_title, aspect=3 * min(rows, 12), pad=0.02)
    scale.outline.set_visible(False)
    bottom, top = axes.get_ylim()
    for y, texts in enumerate(cells.text):
        for x, text in enumerate(texts if top < y < bottom else ()):
            colour = "#ffffff" if cells.values[y, x] > 0.62 else "#141a24"
            axes.text(x, y, text, color=colour, ha="center", va="center", fontsize=FONT_SIZE - 2)

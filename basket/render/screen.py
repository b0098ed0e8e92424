"""Draw a chart with Plotly, for the dashboard and the HTML report."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from basket.render.chart import (
    CELL_SCALE,
    FONT_SIZE,
    LEGEND_LINE_HEIGHT,
    LINE_HEIGHT,
    Axis,
    Bars,
    Cells,
    Chart,
    Labels,
    Mark,
    Panel,
    Points,
    Ticks,
)

CONFIG = {
    "showSendToCloud": False,
    "displaylogo": False,
    "responsive": True,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
    "toImageButtonOptions": {"format": "svg"},
}
_GRID = "rgba(128, 136, 150, 0.22)"
_COLUMN_GAP = 0.13
_ROW_GAP = 62
_COMPACT_GAPS = (0.04, 20)
_TITLE_GAP = 18


def plotly_figure(chart: Chart) -> go.Figure:
    traces, annotations, named = [], [], {""}
    layout: dict[str, Any] = {}
    title_height = LINE_HEIGHT * max(len(panel.title.splitlines()) for panel in chart.panels)
    top = LEGEND_LINE_HEIGHT * chart.legend_lines + (
        title_height + _TITLE_GAP if title_height else 0
    )
    column_gap, row_pixels = _COMPACT_GAPS if chart.is_compact else (_COLUMN_GAP, _ROW_GAP)
    row_gap = (row_pixels + title_height) / (chart.height - top)
    for number, panel in enumerate(chart.panels, 1):
        row, column = divmod(number - 1, chart.columns)
        across = _domain(column, chart.columns, column_gap)
        down = _domain(chart.rows - 1 - row, chart.rows, row_gap)
        x, y = (f"{axis}{number if number > 1 else ''}" for axis in "xy")
        layout[f"xaxis{number}"] = _axis(panel.x) | {"domain": across, "anchor": y}
        layout[f"yaxis{number}"] = _axis(panel.y) | {"domain": down, "anchor": x}
        for mark in panel.marks:
            name = getattr(mark, "name", "")
            shared = {"xaxis": x, "yaxis": y, "name": _literal(name)}
            traces.append(_trace(mark) | shared | {"showlegend": name not in named})
            named.add(name)
        if panel.y.labels_inside:
            annotations += _labels_inside(panel, x, y)
        elif panel.right:
            side = len(chart.panels) + number
            placing = {"overlaying": y, "anchor": x, "side": "right", "matches": y}
            layout[f"yaxis{side}"] = _axis(panel.y) | _ticks(panel.right) | placing
            # Plotly draws only the axes that hold a trace.
            traces.append({"xaxis": x, "yaxis": f"y{side}", "showlegend": False})
        if panel.title:
            place = {"x": 0, "y": 1, "xref": f"{x} domain", "yref": f"{y} domain"}
            anchor = {"xanchor": "left", "yanchor": "bottom", "align": "left", "showarrow": False}
            annotations.append({"text": f"<b>{_literal(panel.title)}</b>"} | place | anchor)
    layout |= {
        "template": "none",
        "height": int(chart.height),
        "margin": {"l": 8, "r": 12, "t": top, "b": 8},
        "font": {"size": FONT_SIZE + 1},
        "legend": {"orientation": "h", "x": 0, "y": 1, "xref": "container", "yref": "container"}
        | {"yanchor": "top", "itemclick": False, "itemdoubleclick": False},
        "annotations": annotations,
        "barmode": "overlay",
        "hovermode": "closest",
    }
    return go.Figure(traces, layout)


def _labels_inside(panel: Panel, x: str, y: str) -> list[dict[str, Any]]:
    """As annotations, since Plotly's own inside labels hide some of the other axis's."""
    style = {"xref": f"{x} domain", "yref": y, "showarrow": False, "borderpad": 0}
    return [
        style | {"text": _literal(label), "x": edge, "y": at, "xanchor": side, "align": side}
        for edge, side, ticks in ((0, "left", panel.y.ticks or ()), (1, "right", panel.right))
        for at, label in ticks
    ]


def _literal(text: str) -> str:
    """Plotly reads tags and entities, and hands text between dollar signs to MathJax."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("\n", "<br>")


def _domain(index: int, count: int, gap: float) -> list[float]:
    size = (1 - gap * (count - 1)) / count
    return [index * (size + gap), min(index * (size + gap) + size, 1)]


def _ticks(ticks: Ticks) -> dict[str, Any]:
    positions, labels = [at for at, _ in ticks], [_literal(label) for _, label in ticks]
    return {"tickmode": "array", "tickvals": positions, "ticktext": labels, "showgrid": False}


def _axis(axis: Axis) -> dict[str, Any]:
    plain = {"type": "linear", "automargin": True, "zeroline": False, "ticklabelstandoff": 5}
    return plain | {
        "title": {"text": _literal(axis.title), "standoff": 14},
        "range": axis.limits,
        "tickformat": ".4~%" if axis.percent else None,
        "tickangle": -45 if axis.slanted else 0,
        "showticklabels": not axis.labels_inside,
        "showgrid": True,
        "gridcolor": _GRID,
        **({} if axis.ticks is None else _ticks(axis.ticks)),
    }


def _hover(texts: Sequence[str]) -> dict[str, Any]:
    return {"hovertext": list(map(_literal, texts)), "hoverinfo": "text" if texts else "skip"}


def _numbers(values: Any) -> list[Any]:
    return np.round(np.asarray(values, float), 5).tolist()


def _trace(mark: Mark) -> dict[str, Any]:
    if isinstance(mark, Cells):
        return _cell_trace(mark)
    if isinstance(mark, Bars):
        fill = "rgba(0,0,0,0)" if mark.hollow else mark.colour
        return _hover(mark.hover) | {
            "type": "bar",
            "x": _numbers(mark.x),
            "y": _numbers(np.subtract(mark.top, mark.bottom)),
            "base": _numbers(mark.bottom),
            "width": mark.width,
            "marker": {"color": fill, "line": {"color": mark.colour, "width": 1.5}},
        }
    places = {"x": _numbers(mark.x), "y": _numbers(mark.y)}
    if isinstance(mark, Labels):
        texts = {"mode": "text", "text": list(map(_literal, mark.texts)), "cliponaxis": False}
        return _hover(()) | places | texts
    if isinstance(mark, Points):
        symbol, edge = (f"{mark.symbol}-open", 1.5) if mark.hollow else (mark.symbol, 0)
        marker = {
            "symbol": symbol,
            "size": mark.size,
            "color": mark.colour,
            "line": {"width": edge},
        }
        style = {"mode": "markers", "marker": marker, "cliponaxis": False}
        return _hover(mark.hover) | places | style
    dash = ",".join(f"{each}px" for each in mark.dashes) or ("dot" if mark.dashed else "solid")
    line = {"color": mark.colour, "width": mark.width, "dash": dash}
    fill = "toself" if mark.filled else "none"
    style = {"mode": "lines", "line": line, "fill": fill, "opacity": mark.opacity}
    return _hover(()) | places | style


def _cell_trace(cells: Cells) -> dict[str, Any]:
    gap = 2 if max(cells.values.shape) < 30 else 0
    title = {"text": _literal(cells.scale_title), "side": "right", "font": {"size": FONT_SIZE + 1}}
    return {
        "type": "heatmap",
        "z": _numbers(cells.values),
        "zmin": 0,
        "zmax": 1,
        "xgap": gap,
        "ygap": gap,
        "colorscale": list(enumerate(CELL_SCALE)),
        "colorbar": {"title": title, "thickness": 10, "outlinewidth": 0},
        # Plotly shrinks these to fit their cells, and picks a colour that stands out.
        "text": [list(map(_literal, row)) for row in cells.text],
        "texttemplate": "%{text}" if cells.text else "",
        "hovertext": [list(map(_literal, row)) for row in cells.hover],
        "hoverinfo": "text" if cells.hover else "z",
    }

"""HTML: the self-contained report, and the tables and text that the dashboard shares with it."""

import json
from typing import Any

import jinja2
import plotly.offline
from markupsafe import Markup

from basket.core.progress import Progress, each_of, no_progress
from basket.render.chart import Chart
from basket.render.document import Block, Document, Figure
from basket.render.screen import CONFIG, plotly_figure


def _plot(chart: Chart) -> Any:
    return json.loads(plotly_figure(chart).to_json()) | {"config": CONFIG}


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("basket.render"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


def html_bytes(document: Document, progress: Progress = no_progress) -> bytes:
    sections = document.numbered()
    figures = [block for each in sections for block in each.blocks if isinstance(block, Figure)]
    # The parts of a figure share its label.
    plots = {
        (each.label, each.title): _plot(each.chart)
        for each in each_of(figures, progress, "Drawing the figures")
    }
    page = _TEMPLATES.get_template("report.html")
    library = Markup(plotly.offline.get_plotlyjs())
    return page.render(document=document, sections=sections, plots=plots, plotly=library).encode()


def block_html(block: Block) -> str:
    """A table or a text, or the caption of a figure."""
    return _TEMPLATES.get_template("block.html").render(block=block)


def block_styles() -> str:
    return _TEMPLATES.get_template("blocks.css").render()

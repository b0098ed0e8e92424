"""Show a report's blocks on a page."""

import functools
import re
from collections.abc import Callable, Iterable

import streamlit as st

from basket.render.chart import Chart
from basket.render.document import Block, Figure, Text
from basket.render.narrow import narrowed
from basket.render.paged.pdf import png_bytes
from basket.render.paged.svg import svg
from basket.render.screen import CONFIG, plotly_figure
from basket.render.web import block_html
from basket.reports.tabs import Tabs
from basket.ui.widgets import browser
from basket.ui.widgets.text import literal

_PICTURES: dict[str, tuple[Callable[[Chart], str | bytes], str]] = {
    "svg": (svg, "image/svg+xml"),
    "png": (png_bytes, "image/png"),
}


def show(blocks: Iterable[Block]) -> None:
    for block in blocks:
        if isinstance(block, Figure):
            _figure(block)
        elif isinstance(block, Text) and block.kind == "warning":
            st.warning(literal(block.text))
        else:
            st.html(block_html(block))


def show_tabs(key: str, tabs: Tabs) -> None:
    """Only the open tab is built, which keeps the page quick under a moving slider."""
    opened = st.tabs(list(tabs), key=key, on_change="rerun")
    for tab, blocks in zip(opened, tabs.values(), strict=True):
        if tab.open:
            with tab:
                show(blocks())


def _figure(figure: Figure) -> None:
    name = re.sub(r"\W+", "-", figure.title.lower(), flags=re.ASCII).strip("-")
    with st.container(gap=None):
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            st.html(block_html(figure))
            for kind, (draw, mime) in _PICTURES.items():
                st.download_button(
                    kind.upper(),
                    functools.partial(draw, figure.chart),
                    f"{name}.{kind}",
                    mime,
                    key=f"{kind}-{name}",
                    help=f"Save this figure as {kind.upper()}.",
                    on_click="ignore",
                    type="tertiary",
                    icon=":material/download:",
                )
        config = CONFIG | {"displayModeBar": False}
        chart = narrowed(figure.chart) if browser.is_narrow() else figure.chart
        st.plotly_chart(plotly_figure(chart), key=name, config=config, alt=literal(figure.title))

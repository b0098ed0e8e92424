"""Results at a prompt and in a notebook."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from basket.analysis.comparison import Comparison
from basket.analysis.results import Analysis
from basket.core.errors import InputError
from basket.design.results import Simulation
from basket.efficacy.summary import Summary
from basket.monitoring.results import Monitoring
from basket.render.document import Block, Figure, Text
from basket.render.plain import WIDTH, plain_text
from basket.reports.analysis import comparison
from basket.reports.analysis import results as analysis
from basket.reports.analysis.finding import finding
from basket.reports.analysis.tabs import analysis_tabs, comparison_tabs
from basket.reports.design import results as design
from basket.reports.efficacy import results as efficacy
from basket.reports.monitoring import results as monitoring

if TYPE_CHECKING:
    import plotly.graph_objects as go

# Scripts ask for a figure by words of its title, so the titles of earlier releases still find it.
_EARLIER_TITLES = {
    r"^Posterior .* by (cohort|method)": r"Response rate by \1",
    r"^Borrowing between cohorts": "Who borrows from whom",
    r"^Borrowing implied by the priors": "How much is borrowed",
    r"^Prior distributions": "The priors, before any data",
    r"^Trace plots": "Traces",
    r"^Type I error rate and power": "Error and power",
    r"^Error rate by the true .*active cohorts": "Error by the active cohorts' rate",
    r"^Power against the maximum error rate": "Power against the worst error",
    r"^Accrual and analyses": "Accrual and looks",
}


def figure(
    result: Analysis | Comparison | Simulation | Monitoring | Summary, title: str = ""
) -> go.Figure:
    """Draw one of the dashboard's figures.

    Args:
        result: An Analysis, a Comparison, a Simulation, a Monitoring or a Summary.
        title: Words of the figure's title. With none, the result's first figure.

    Returns:
        A Plotly figure.

    Raises:
        InputError: No figure's title holds those words. It lists the titles.
    """
    from basket.render.screen import plotly_figure

    titles = []
    for block in _page(result):
        if isinstance(block, Figure):
            earlier = (re.sub(now, then, block.title) for now, then in _EARLIER_TITLES.items())
            if any(title.casefold() in each.casefold() for each in (block.title, *earlier)):
                return plotly_figure(block.chart)
            titles.append(repr(block.title))
    raise InputError(f"No figure's title holds {title!r}. The titles are {', '.join(titles)}.")


def as_text(result: object) -> str:
    blocks = _summary(result)
    warnings_and_notes = [
        textwrap.fill(f"{block.kind.capitalize()}: {block.text}", WIDTH)
        for block in blocks
        if isinstance(block, Text) and block.kind in ("warning", "note")
    ]
    return "\n\n".join([plain_text(blocks), *warnings_and_notes])


def as_html(result: object) -> str:
    from basket.render.web import block_html, block_styles

    blocks = "".join(block_html(each) for each in _summary(result) if not isinstance(each, Figure))
    # Without these classes a notebook would read the text between two dollar signs as a formula.
    wrapper = '<div class="tex2jax_ignore mathjax_ignore" style="display: grid; gap: 0.5rem">'
    return f"<style>{block_styles()}</style>{wrapper}{blocks}</div>"


def _summary(result: object) -> Sequence[Block]:
    if isinstance(result, Analysis):
        return [*finding(result), *analysis.estimates(result)]
    if isinstance(result, Comparison):
        return comparison.methods(result)
    if isinstance(result, Monitoring):
        return [*monitoring.finding(result), *monitoring.cohort_table(result)]
    if isinstance(result, Summary):
        return efficacy.printed(result)
    assert isinstance(result, Simulation)
    return [*design.finding(result), *design.decisions(result)]


def _page(result: object) -> Iterator[Block]:
    if isinstance(result, Analysis):
        yield from analysis.forest(result)
        tabs = analysis_tabs(result)
    elif isinstance(result, Comparison):
        tabs = comparison_tabs(result)
    elif isinstance(result, Simulation):
        tabs = design.tabs(result)
    elif isinstance(result, Monitoring):
        tabs = monitoring.tabs(result)
    elif isinstance(result, Summary):
        tabs = efficacy.tabs(result)
    else:
        raise TypeError(
            "figure needs an Analysis, a Comparison, a Simulation, a Monitoring or a Summary."
        )
    for blocks in tabs.values():
        yield from blocks()

"""A result's parts as the pages show them: a lead, and then a tab for each other part."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from basket.analysis.comparison import Comparison
from basket.analysis.results import Analysis
from basket.content import analysis as of_analysis
from basket.content import comparison as of_comparison
from basket.content.analysis_report import methods
from basket.content.borrowing import borrowing
from basket.content.diagnostics import diagnostics
from basket.content.priors import priors
from basket.render.document import Block

T = TypeVar("T")

# Each part is built only when it is asked for.
Tabs = dict[str, Callable[[], Sequence[Block]]]


def tabs_of(result: T, parts: Mapping[str, Callable[[T], Sequence[Block]] | None]) -> Tabs:
    """None stands for a part that this result does not have."""
    return {name: functools.partial(part, result) for name, part in parts.items() if part}


def analysis_tabs(analysis: Analysis) -> Tabs:
    return tabs_of(
        analysis,
        {
            "Clusters": of_analysis.clustering if analysis.clustering else None,
            "Borrowing": borrowing if analysis.borrowing else None,
            "Table": of_analysis.estimates,
            "Densities": of_analysis.densities,
            "Priors": lambda _: priors(analysis.trial, analysis.method, analysis.settings),
            "Diagnostics": diagnostics,
            "Data and methods": lambda _: [*of_analysis.data(analysis), *methods(analysis)],
        },
    )


def comparison_tabs(comparison: Comparison) -> Tabs:
    return tabs_of(
        comparison,
        {
            "Methods": of_comparison.methods,
            "Priors": of_comparison.priors,
            "Borrowing": of_comparison.borrowing,
        },
    )

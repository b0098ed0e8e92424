"""The tabs of the Analysis and Compare pages."""

from basket.analysis.comparison import Comparison
from basket.analysis.results import Analysis
from basket.reports.analysis import comparison as of_comparison
from basket.reports.analysis import results as of_analysis
from basket.reports.analysis.borrowing import borrowing
from basket.reports.analysis.diagnostics import diagnostics
from basket.reports.analysis.priors import priors
from basket.reports.analysis.report import methods
from basket.reports.tabs import Tabs, tabs_of


def analysis_tabs(analysis: Analysis) -> Tabs:
    return tabs_of(
        analysis,
        {
            "Clusters": of_analysis.clustering if analysis.clustering else None,
            "Borrowing": borrowing if analysis.borrowing else None,
            "Estimates": of_analysis.estimates,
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

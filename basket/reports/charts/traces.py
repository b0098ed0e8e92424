"""Trace plots."""

from collections.abc import Mapping

from basket.analysis.results import Analysis
from basket.render.chart import Axis, Chart, Lines, Panel
from basket.reports.charts.layout import METHOD_COLOURS, wrapped

MOST_TRACES = 12


def traces(analysis: Analysis, shown: Mapping[str, str]) -> Chart:
    """Every quantity if there are few, and otherwise those that mixed worst.

    `shown` has the titles of the cohorts' own parameters.
    """
    steps = (analysis.diagnostics.gibbs, analysis.diagnostics.nuts)
    sizes = {q.quantity: q.ess_bulk or float("inf") for s in steps if s for q in s.quantities}
    worst = sorted(sizes, key=sizes.__getitem__)[:MOST_TRACES]
    panels = [
        Panel(
            [
                Lines(
                    *(trace.iterations, chain, METHOD_COLOURS[number % len(METHOD_COLOURS)], 0.7),
                    name=f"Chain {number + 1}",
                )
                for number, chain in enumerate(trace.chains)
            ],
            Axis(),
            Axis(percent=analysis.trial.in_percent and trace.quantity in shown),
            wrapped(shown.get(trace.quantity, trace.quantity), 36),
        )
        for trace in analysis.plots.traces
        if trace.quantity in worst
    ]
    title_lines = max(panel.title.count("\n") for panel in panels)
    return Chart(panels, 40 + -(-len(panels) // 2) * (135 + 15 * title_lines), columns=2)

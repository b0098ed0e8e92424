"""Charts of what the priors imply before any data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from basket.analysis.prior_predictive import EXTREMES, Implied
from basket.core.words import as_heading, percent
from basket.inference.hierarchical_priors import SigmaPrior
from basket.methods.table import METHODS
from basket.render.chart import NEUTRAL, Axis, Bars, Chart, Lines, Panel, Points
from basket.reports.charts.layout import lanes, method_style, rate_axis, segments

RATE_BANDS = 20
SIGMA_EDGES = np.array([0.25, 0.5, 1, 2])
# On one line, the second label would touch its neighbours on a tablet.
SIGMA_BANDS = ("<0.25", "0.25–\n0.5", "0.5–1", "1–2", ">2")


def prior_chart(
    found: Implied,
    benchmark: float | None,
    sigma_priors: Sequence[SigmaPrior],
    method: str,
    quantity: str,
) -> Chart:
    colour = method_style(method).colour
    panels = [_rate(found, benchmark, colour, quantity)]
    if sigma_priors:
        panels.append(_sigma(sigma_priors, colour))
    return Chart(panels, 270, columns=len(panels))


def _rate(found: Implied, benchmark: float | None, colour: str, quantity: str) -> Panel:
    assert found.prior.shape is not None
    chance = found.prior.shape.bins.reshape(RATE_BANDS, -1).sum(axis=1)
    edges, y = np.linspace(0, 1, RATE_BANDS + 1), _probability_axis(chance.max())
    hover = [
        f"{low:.0%} to {high:.0%}: {percent(each)}"
        for low, high, each in zip(edges, edges[1:], chance, strict=False)
    ]
    middles, width = (edges[:-1] + edges[1:]) / 2, 0.7 / RATE_BANDS
    marks: list[Bars | Lines] = [
        Bars(middles, np.zeros(RATE_BANDS), chance, width, colour, hover=hover)
    ]
    if benchmark is not None:
        marks.append(segments(benchmark, benchmark, 0, 1, NEUTRAL, dashed=True, name="Benchmark"))
    return Panel(marks, rate_axis(as_heading(quantity), 1), y)


def _sigma(priors: Sequence[SigmaPrior], colour: str) -> Panel:
    chances = [-np.diff(each.prob_above(SIGMA_EDGES), prepend=1, append=0) for each in priors]
    bands, bars = np.arange(len(SIGMA_BANDS)), []
    for number, (chance, lane) in enumerate(zip(chances, lanes(len(priors), 0.8), strict=True)):
        bars.append(
            Bars(
                *(bands + lane, np.zeros(len(bands)), chance, 0.72 / len(priors), colour),
                hollow=number > 0,
                name=f"Component {number + 1}" if len(priors) > 1 else "",
                hover=list(map(percent, chance)),
            )
        )
    ticks = list(enumerate(SIGMA_BANDS))
    x = Axis("Between-cohort SD, σ", (-0.5, len(bands) - 0.5), ticks=ticks)
    # The first panel's title serves both. On a tablet a second would lie over its bars.
    return Panel(bars, x, replace(_probability_axis(np.max(chances)), title=""))


def _probability_axis(highest: float) -> Axis:
    return Axis("Prior probability", (0, min(1.15 * highest, 1)), percent=True)


def borrowing_chart(found: Implied, method: str, quantity: str) -> Chart:
    marks: list[Lines | Points] = []
    for name, estimate in found.estimates.items():
        style = method_style(name)
        if name == method:
            marks.append(Lines(found.observed, estimate, style.colour))
            hover = [
                f"Others at {percent(observed)}: posterior mean {percent(own)}"
                for observed, own in zip(found.observed, estimate, strict=True)
            ]
            look = style.colour, style.symbol, 7
            marks.append(Points(found.observed, estimate, *look, name=style.label, hover=hover))
        else:
            label, dashed = EXTREMES[name], METHODS[name].tells_cohorts_apart
            marks.append(Lines(found.observed, estimate, NEUTRAL, 1.5, dashed, name=label))
    highest = max(each.max() for each in found.estimates.values())
    x = rate_axis(f"Observed {quantity} in the other cohorts", 1)
    y = rate_axis(f"Posterior mean {quantity}", highest)
    return Chart([Panel(marks, x, y)], 320)

"""Charts of step one, and of who borrows from whom."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from basket.analysis.results import Analysis
from basket.core.words import probability
from basket.methods.fits import Clustering
from basket.render.chart import NEUTRAL, Axis, Bars, Cells, Chart, Panel
from basket.reports.charts import layout

MOST_CELLS_LABELLED = 12
MOST_NAMES = 45
LONGEST_COLUMN_NAME = 18
VISIBLE_PROBABILITY = 0.001


def heatmap(analysis: Analysis, by_pair: Sequence[Sequence[float]], scale_title: str) -> Chart:
    """A number from 0 to 1 for each pair of cohorts, with a frame around any cluster."""
    order = analysis.display_order
    names = [analysis.trial.cohorts[row] for row in order]
    values = np.array(by_pair)[np.ix_(order, order)]
    shown = [
        ["" if row == column else probability(value, 2) for column, value in enumerate(each)]
        for row, each in enumerate(values)
    ]
    hover = [
        [f"{a}\n{b}\n{text}" if text else a for b, text in zip(names, texts, strict=True)]
        for a, texts in zip(names, shown, strict=True)
    ]
    text = shown if len(names) <= MOST_CELLS_LABELLED else ()
    cells = Cells(values, scale_title, text, hover if len(names) <= MOST_NAMES else ())
    frames = []
    for cluster, run in groupby(range(len(order)), lambda at: analysis.cohorts[order[at]].cluster):
        if cluster is None:
            continue
        members, style = list(run), layout.cluster_style(cluster)
        span = (members[0], members[-1])
        frames.append(layout.outline(span, span, style.colour, style.label))
    x, y, height = _axes(names)
    height += layout.column_label_height(x) + 70
    return Chart([Panel([cells, *frames], x, y)], height)


def _axes(names: list[str]) -> tuple[Axis, Axis, float]:
    """Names where they fit, and otherwise numbers that stand for them."""
    count = len(names)
    numbers = [str(number) for number in range(1, count + 1)]
    short = max(map(len, names)) <= LONGEST_COLUMN_NAME and count <= 25
    labels = (
        names
        if short
        else [f"{layout.wrapped(a, 36)}  [{b}]" for a, b in zip(names, numbers, strict=True)]
    )
    height = count * layout.row_height(labels, min(48, 460 / count))
    every = -(-count // 20)
    ticks = list(enumerate(numbers))[every - 1 :: every]
    numbered = Axis("Cohort, in the order of the forest plot", (-0.5, count - 0.5), ticks=ticks)
    if count > MOST_NAMES or height > 1.2 * layout.TALLEST_ROWS:
        return numbered, Axis(limits=(count - 0.5, -0.5), ticks=ticks), 600
    return layout.column_axis(names) if short else numbered, layout.row_axis(labels), height


def cluster_count(clustering: Clustering) -> Chart:
    posterior, prior = np.array([clustering.cluster_count, clustering.prior_cluster_count])
    last = np.flatnonzero(np.maximum(posterior, prior) > VISIBLE_PROBABILITY)[-1] + 1
    k = np.arange(1, last + 1)
    marks = [
        Bars(
            *(k + shift, 0, values[:last], 0.36, NEUTRAL, name == "Prior", name),
            hover=[f"{name} Pr(K = {count}): {probability(values[count - 1])}" for count in k],
        )
        for shift, values, name in ((-0.2, posterior, "Posterior"), (0.2, prior, "Prior"))
    ]
    ticks = [(int(count), str(count)) for count in k[:: -(-last // 20)]]
    x = Axis("Number of clusters K", (0.4, last + 0.6), ticks=ticks)
    return Chart([Panel(marks, x, Axis("Probability", (0, 1.01), percent=True))], 290)

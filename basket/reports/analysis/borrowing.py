"""Who borrows from whom, under a method that says so pair by pair."""

from collections.abc import Iterable

import pandas as pd

from basket.analysis.results import Analysis
from basket.methods.table import METHODS
from basket.render.document import Block, Figure
from basket.reports.charts import clusters

TITLE = "Borrowing between cohorts"
SHEET = "Who borrows from whom"


def borrowing(analysis: Analysis, title: str = TITLE) -> list[Block]:
    if (found := analysis.borrowing) is None:
        return []
    scale_title = found.title.replace("P(", "Pr(")  # Saved files hold the shorter form.
    return [Figure(title, clusters.heatmap(analysis, found.weights, scale_title), found.meaning)]


def borrowing_by_method(analyses: Iterable[Analysis]) -> list[Block]:
    blocks = []
    for analysis in analyses:
        blocks += borrowing(analysis, f"{TITLE}: {METHODS[analysis.method].label}")
    return blocks


def borrowing_data(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """The workbook's sheet, with a row for each cohort that borrows."""
    if (found := analysis.borrowing) is None:
        return {}
    names = analysis.trial.cohorts
    weights = pd.DataFrame(found.weights, columns=names)
    weights.insert(0, "cohort", names, allow_duplicates=True)
    return {SHEET: weights}

"""The columns and tables that the parts of a design's report share."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from basket.core import words
from basket.core.cohorts import one_each
from basket.core.words import given_percent
from basket.design.results import Simulation
from basket.design.spec.design import Design
from basket.design.spec.sections import Each
from basket.design.warnings import active_cohorts
from basket.render.document import NUMBER, PERCENT, Column, Format, Table

ERRORS = "Monte Carlo standard errors are in brackets."

GLOBAL_NULL = "Global null"


def prob_above(design: Design, rates: Each | None = None) -> str:
    """Pr(ORR > 20%), of the benchmarks or of these rates."""
    values = set(one_each(design.benchmark if rates is None else rates, 1))
    bound = "benchmark" if rates is None else "x"
    if len(values) == 1:
        bound = given_percent(*values)
    return words.prob_above(design.short_name, bound)


def errors_note(note: str, columns: Iterable[Column]) -> str:
    simulated = any(column.errors for column in columns)
    return f"{note} {ERRORS}" if simulated else note


def in_runs(values: Sequence[float], word: Callable[[float], str] = given_percent) -> str:
    runs = ((len(list(run)), word(value)) for value, run in groupby(values))
    return ", ".join(f"{count}\xa0×\xa0{text}" if count > 1 else text for count, text in runs)


def thresholds(rows: pd.DataFrame) -> Column:
    if rows.threshold.dtype.kind == "f":
        return Column("Go threshold", rows.threshold, NUMBER)
    texts = [
        None if np.isnan(own).any() else ", ".join(f"{each:g}" for each in np.atleast_1d(own))
        for own in rows.threshold
    ]
    return Column("Go thresholds", texts)


def measure(title: str, rows: pd.DataFrame, name: str, style: Format = PERCENT) -> Column:
    errors = rows[f"{name}_se"]
    return Column(title, rows[name], style, errors if (errors > 0).any() else None)


def worst_case_columns(design: Design, rows: pd.DataFrame) -> list[Column]:
    where = [active_cohorts(design, rates) for rates in rows.max_error_rates]
    return [measure("Maximum", rows, "max_error"), Column("Reached with", where)]


def method_column(design: Design, rows: pd.DataFrame) -> Column:
    labels = design.labels
    return Column("Method", [labels.get(name, name) for name in rows.method])


def by_scenario(
    simulation: Simulation, title: str, rows: pd.DataFrame, columns: list[Column], note: str
) -> Table:
    keys = [Column("Scenario", rows.scenario), method_column(simulation.design, rows)]
    return Table(title, [*keys, *columns], errors_note(note, columns), grouped=True)

"""The columns and tables that the parts of a design's report share."""

import pandas as pd

from basket.design.results import Simulation
from basket.design.spec import Design
from basket.render.document import PERCENT, Column, Format, Table

ERRORS = "Monte Carlo standard errors are in brackets."


def measure(title: str, rows: pd.DataFrame, name: str, style: Format = PERCENT) -> Column:
    return Column(title, rows[name], style, rows[f"{name}_se"])


def method_column(design: Design, rows: pd.DataFrame) -> Column:
    labels = design.labels
    return Column("Method", [labels.get(name, name) for name in rows.method])


def by_scenario(
    simulation: Simulation, title: str, rows: pd.DataFrame, columns: list[Column], note: str
) -> Table:
    keys = [Column("Scenario", rows.scenario), method_column(simulation.design, rows)]
    return Table(title, [*keys, *columns], f"{note} {ERRORS}", grouped=True)

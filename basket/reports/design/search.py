"""What is said and shown about the search for a design."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from basket.core.words import listed
from basket.design.results import Simulation
from basket.design.spec.search_candidates import scored_scenarios
from basket.design.spec.sections import Search
from basket.render.document import PERCENT, Block, Column, Figure, Format, Table, decimals
from basket.reports.charts.design import scores
from basket.reports.design.tables import (
    errors_note,
    in_runs,
    measure,
    method_column,
    thresholds,
    worst_case_columns,
)


def _goal(search: Search) -> tuple[str, Format]:
    return ("Power", PERCENT) if search.goal == "power" else ("Correct decisions", decimals(2))


def _settings(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in changes.items())


def finding(simulation: Simulation) -> list[str]:
    design, chosen = simulation.design, simulation.chosen
    if design.search is None or chosen is None:
        return []
    title, style = _goal(design.search)
    each = []
    for row in chosen.itertuples():
        settings = f" and {_settings(row.settings)}" if row.settings else ""
        each.append(
            f"{row.total:,} patients{settings} for {design.labels[row.method]} "
            f"({title.lower()} {style.text(row.score)})"
        )
    return [f"The search chose {listed(each, len(each))}."]


def search(simulation: Simulation) -> list[Block]:
    """It ends with the table of every design tried."""
    design, chosen, tried = simulation.design, simulation.chosen, simulation.candidates
    if design.search is None or chosen is None or tried is None:
        return []
    title, style = _goal(design.search)
    columns = [
        *_described(simulation, chosen),
        measure(title, chosen, "score", style),
        measure("Error rate, global null", chosen, "null_error"),
        *worst_case_columns(design, chosen),
    ]
    scenarios = listed(f"“{name}”" for name in scored_scenarios(design, design.search))
    note = f"{title} is the mean over {scenarios}. Each error rate is the {design.error_name}."
    if not design.exact:
        note += " All are measured on trials that played no part in the choice."
    every = "Each has its own calibrated threshold."
    if not design.exact:
        every += " The best of these simulated scores is too high, so quote the chosen designs'."
    blocks: list[Block] = [Table("Chosen designs", columns, errors_note(note, columns))]
    if tried.total.nunique() > 1:
        chart = scores(design, tried, title, design.search)
        blocks.append(
            Figure(f"{title} by the size of the trial", chart, "The line joins the best.")
        )
    columns = [*_described(simulation, tried), Column(title, tried.score, style)]
    return [*blocks, Table("Designs tried", columns, every, grouped=True)]


def _described(simulation: Simulation, rows: pd.DataFrame) -> list[Column]:
    sizes = Column("Patients", (in_runs(each, "{:,}".format) for each in rows.patients))
    settings = [Column("Settings", map(_settings, rows.settings))] if any(rows.settings) else []
    return [method_column(simulation.design, rows), sizes, *settings, thresholds(rows)]

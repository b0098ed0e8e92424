"""What is said and shown about how near each decision is to another."""

import pandas as pd

from basket.analysis.results import Analysis
from basket.core.words import counted, listed
from basket.methods.table import METHODS
from basket.render.document import COUNT, Block, Column, Table, Text


def tipping(analysis: Analysis, points: pd.DataFrame) -> list[Block]:
    rows = points.iloc[analysis.display_order]
    columns = [
        Column("Cohort", rows.cohort),
        Column("Responders", rows.responders, COUNT),
        Column("Patients", rows.patients, COUNT),
        Column("Decision", rows.decision),
    ]
    for direction in ("fewer", "more"):
        found = zip(rows[direction], rows[f"decision_with_{direction}"], strict=True)
        changes = [_change(responders, decision, direction) for responders, decision in found]
        columns.append(Column(f"With {direction} responders", changes))
    note = (
        "The smallest change in one cohort's responders, among the same patients, that alters its "
        "decision when the whole analysis is run again by the exact engine. A dash means that no "
        "change in that direction does."
    )
    if METHODS[analysis.method].approximation_text(analysis.settings, len(analysis.trial)):
        note += " Each run is sampled at this size, so a change may be off by a responder."
    if analysis.trial.closed_early:
        note += " A cohort that the trial stopped or dropped keeps its decision, and is not varied."
    return [Text(_finding(rows), "finding"), Table("Tipping points", columns, note)]


def _finding(rows: pd.DataFrame) -> str:
    nearest = rows[["fewer", "more"]].min(axis=1)
    if nearest.isna().all():
        return "No change in a cohort's own number of responders would alter its decision."
    least = int(nearest.min())
    names = listed(rows.cohort[(nearest == least).fillna(False)])
    return (
        f"The smallest change that would alter a decision is {counted(least, 'responder')}, in "
        f"{names}."
    )


def _change(responders: int, decision: str, direction: str) -> str | None:
    return None if pd.isna(responders) else f"{decision} with {responders} {direction}"

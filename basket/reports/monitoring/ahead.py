"""What is said and shown about each cohort's next analysis, and about results that are certain."""

import pandas as pd

from basket.core.words import capitalised, given_percent, listed
from basket.design.spec.sections import analysis_name
from basket.monitoring.analyses.ahead import FORECAST_LEVEL, GO, NOT_GO, PASSES
from basket.monitoring.results import Monitoring
from basket.render.document import COUNT, Block, Column, Table, decimals

# For one cohort, and for several.
_CERTAIN = {
    GO: ("is certain to meet the Go criterion", "are certain to meet the Go criterion"),
    NOT_GO: ("can no longer meet the Go criterion", "can no longer meet the Go criterion"),
    PASSES: (
        "is certain to pass its next interim analysis",
        "are certain to pass their next interim analyses",
    ),
}


def certain_sentence(result: Monitoring) -> list[str]:
    clauses = []
    for certain, (one, several) in _CERTAIN.items():
        if names := list(result.cohorts.cohort[result.cohorts.certain == certain]):
            clauses.append(f"{listed(names)} {one if len(names) == 1 else several}")
    return [f"Whatever the further responses, {'; '.join(clauses)}."] if clauses else []


def next_analyses(result: Monitoring) -> list[Block]:
    rows = result.cohorts[result.cohorts.next_analysis.notna()]
    if rows.empty:
        return []
    enrolled = rows.patients + rows.pending
    names = rows.next_analysis.map(analysis_name).str.removeprefix("the ").map(capitalised)
    columns = [
        Column("Cohort", rows.cohort),
        Column("Next analysis", names),
        Column("At patients", rows.next_at, COUNT),
        Column("Still to enrol", (rows.next_at - enrolled).clip(lower=0), COUNT),
    ]
    note = ""
    design = result.running
    if any(look.pause for look in design.looks) and (rows.next_analysis != "final").any():
        note = "Where the design pauses, a cohort enrols no more than these until its analysis."
    if rows.months_to_next.notna().any():
        start, title = (
            (0, "Expected in, months") if result.month is None else (result.month, "Expected month")
        )
        lower, upper = rows.months_to_next_lower + start, rows.months_to_next_upper + start
        ranges = [
            None if pd.isna(a) else f"{a:.1f} to {b:.1f}" for a, b in zip(lower, upper, strict=True)
        ]
        columns += [
            Column(title, rows.months_to_next + start, decimals(1)),
            Column(f"{given_percent(FORECAST_LEVEL)} range", ranges),
        ]
        note += (
            " The months are until those patients have been assessed, at the design's accrual "
            "rates and with no cap on the trial."
        )
    if not (design.final and design.final.by_cohort) and (rows.next_analysis == "final").any():
        note += " The final analysis also waits for the other cohorts."
    return [Table("Each cohort's next analysis", columns, note.strip())]

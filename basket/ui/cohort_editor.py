"""The editable table of cohorts."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd
import streamlit as st

from basket.common.errors import InputError
from basket.common.words import given_percent
from basket.trial import Trial, find_problems
from basket.ui.forms import Form, as_percent, as_rate

_RATE_FAULT = re.compile(r"is ([-\d.e+]+), but must be a rate from ([\d.]+) to ([\d.]+) \(.*?\)")
_TYPES = {
    "cohort": "string",
    "responders": "Float64",
    "patients": "Float64",
    "benchmark": "Float64",
}
COLUMNS = {
    "cohort": st.column_config.TextColumn("Cohort", help="The basket's name."),
    "responders": st.column_config.NumberColumn("Responders", help="Patients who responded."),
    "patients": st.column_config.NumberColumn("Patients", help="All patients in the cohort."),
    "benchmark": st.column_config.NumberColumn(
        "Benchmark (%)", help="The response rate that the drug must beat."
    ),
}


def cohort_rows(trial: Trial | None) -> pd.DataFrame:
    if trial is None:
        return pd.DataFrame(columns=list(_TYPES)).astype(_TYPES)
    benchmark = trial.benchmark and list(map(as_percent, trial.benchmark))
    return trial.to_frame().assign(benchmark=benchmark).astype(_TYPES)


def edit_cohorts(form: Form, source: Trial | None) -> Trial | None:
    """The trial in the table, or None if that is empty. Raises InputError if it is at fault."""
    rows = form.table("cohorts", num_rows="dynamic", column_config=COLUMNS)
    rows = rows.reset_index(drop=True).astype(_TYPES).dropna(how="all")
    if rows.equals(cohort_rows(source)):
        return source
    names = tuple(rows.cohort.str.strip())
    responders, patients = (cells(rows[name]) for name in ("responders", "patients"))
    benchmark: Any = tuple(map(as_rate, rows.benchmark)) if rows.benchmark.notna().any() else None
    places = [f"Row {row + 1}" for row in rows.index]
    if problems := find_problems(names, responders, patients, benchmark, places):
        raise InputError(*map(in_percent, problems))
    history = (*source.derivation, "The table was then edited.") if source else ("Typed in.",)
    return Trial(names, responders, patients, benchmark, history)


def cells(column: Iterable[Any]) -> tuple[Any, ...]:
    """Numbers as they were typed, and None for an empty cell."""
    return tuple(None if pd.isna(v) else int(v) if v == int(v) else float(v) for v in column)


def in_percent(problem: str) -> str:
    """Reword a fault in a rate for a table that takes percentages."""
    return _RATE_FAULT.sub(
        lambda found: (
            f"is {given_percent(float(found[1]))}, but must be from "
            f"{given_percent(float(found[2]))} to {given_percent(float(found[3]))}"
        ),
        problem,
    )

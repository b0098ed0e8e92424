"""The controls of the decision rule, and the table of settings that differ by cohort."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from basket.common.errors import InputError
from basket.settings import SPECS, Settings
from basket.ui.forms import Form, as_percent, as_rate

BY_COHORT = [name for name, spec in SPECS.items() if spec.by_cohort]
_PERCENTAGES = ("target",)


def rule_controls(form: Form, cohorts: Sequence[str], columns: Sequence[str]) -> None:
    """`columns` are the settings that the table offers."""
    form.setting("target", SPECS["target"], percent=True, unset=SPECS["target"].unset)
    if form["target"] is not None or form["by_cohort"].target.notna().any():
        spec = SPECS["target_threshold"]
        form.setting("target_threshold", spec, unset=spec.unset)
    form.setting("min_responders", SPECS["min_responders"])

    if list(form["by_cohort"].cohort) != list(cohorts):
        form.load({"by_cohort": _for_cohorts(form["by_cohort"], cohorts)})
        st.rerun()
    in_use = form["by_cohort"][list(columns)].notna().any(axis=None)
    hint = "Values that differ between the cohorts."
    with st.popover("By cohort" + " (in use)" * bool(in_use), help=hint, key=form.key("popover")):
        st.caption("An empty cell takes the value that is set for all cohorts.")
        titles: dict[str, Any] = {"cohort": st.column_config.TextColumn("Cohort", disabled=True)}
        for name in columns:
            label = SPECS[name].label + " (%)" * (name in _PERCENTAGES)
            titles[name] = st.column_config.NumberColumn(label, help=SPECS[name].help)
        form.table("by_cohort", column_config=titles, column_order=list(titles), width=660)


def form_values(settings: Mapping[str, Any], cohorts: Sequence[str]) -> dict[str, Any]:
    """Settings as the controls hold them. One with a value for each cohort goes to the table."""
    values, table = dict(settings), _empty_table(cohorts)
    for name in BY_COHORT:
        given = values[name]
        if isinstance(given, tuple) or (name == "prevalence" and given is not None):
            column = pd.Series(given, table.index, "Float64")
            table[name] = column.map(as_percent) if name in _PERCENTAGES else column
            values[name] = getattr(Settings, name)
    return values | {"by_cohort": table.astype(dict.fromkeys(BY_COHORT, "Float64"))}


def settings_of(form: Form, cohorts: Sequence[str]) -> dict[str, Any]:
    """The reverse of `form_values`. Raises InputError for a cell that nothing can fill."""
    values, table = {name: form[name] for name in SPECS}, _for_cohorts(form["by_cohort"], cohorts)
    for name in BY_COHORT:
        if table[name].isna().all():
            continue
        if values[name] is None and table[name].isna().any():
            missing = table.cohort[table[name].isna()].iloc[0]
            raise InputError(f"In the table by cohort, {SPECS[name].label} is empty for {missing}.")
        read = as_rate if name in _PERCENTAGES else float
        values[name] = tuple(values[name] if pd.isna(cell) else read(cell) for cell in table[name])
    if values["target"] is None:
        values["target_threshold"] = None  # Its control is out of sight.
    return values


def _empty_table(cohorts: Sequence[str]) -> pd.DataFrame:
    cells = {name: pd.array([None] * len(cohorts), "Float64") for name in BY_COHORT}
    return pd.DataFrame({"cohort": pd.array(list(cohorts), "string")} | cells)


def _for_cohorts(table: pd.DataFrame, cohorts: Sequence[str]) -> pd.DataFrame:
    """A renamed cohort keeps its row. When cohorts come or go, rows follow their names."""
    names = pd.array(list(cohorts), "string")
    if len(table) == len(cohorts) and set(table.cohort) != set(cohorts):
        return table.assign(cohort=names)
    rows = table.drop_duplicates("cohort").set_index("cohort").reindex(names)
    return rows.rename_axis("cohort").reset_index()

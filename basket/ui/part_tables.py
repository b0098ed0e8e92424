"""A design's looks, final analysis and design priors as editable tables: a row each."""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from typing import Any

import pandas as pd
import streamlit as st

from basket.settings import Spec, specs_of
from basket.ui.forms import as_percent, as_rate

# A look's sizes have checks of their own, but are typed as any other value for each cohort.
_PATIENTS = Spec(
    "design",
    "Patients",
    "Each cohort enrols this many, and then waits for the look.",
    whole=True,
    by_cohort=True,
)
_PERCENTAGES = ("futility_against", "success_against", "rates", "chance")


def _specs(kind: type) -> dict[str, Spec]:
    has_sizes = "patients" in (each.name for each in fields(kind))
    return ({"patients": _PATIENTS} if has_sizes else {}) | specs_of(kind)


def rows_of(kind: type, parts: Iterable[object]) -> pd.DataFrame:
    parts, columns = list(parts), {}
    for name, spec in _specs(kind).items():
        values = [getattr(part, name) for part in parts]
        if spec.by_cohort:
            values = [several_text(each, name in _PERCENTAGES) for each in values]
        is_text = spec.by_cohort or spec.choices
        columns[name] = pd.array(
            values, "string" if is_text else "boolean" if spec.flag else "Float64"
        )
    return pd.DataFrame(columns)


def keys_of(kind: type, row: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of one row's table. An empty cell leaves its key out."""
    keys = {}
    for name, spec in _specs(kind).items():
        if pd.isna(cell := row[name]) or (spec.by_cohort and not cell.strip()):
            continue
        if spec.by_cohort:
            keys[name] = several(cell, name in _PERCENTAGES)
        else:
            keys[name] = cell if spec.choices else bool(cell) if spec.flag else float(cell)
    return keys


def columns_of(kind: type) -> dict[str, Any]:
    defaults = {each.name: each.default for each in fields(kind) if each.default is not MISSING}
    columns: dict[str, Any] = {}
    for name, spec in _specs(kind).items():
        label, default = spec.label + " (%)" * (name in _PERCENTAGES), defaults.get(name)
        if spec.by_cohort:
            hint = f"{spec.help} One number, or one for each cohort, with commas between."
            columns[name] = st.column_config.TextColumn(label, help=hint)
        elif spec.choices:
            options = list(spec.choices)
            columns[name] = st.column_config.SelectboxColumn(
                label, help=spec.help, options=options, default=default
            )
        elif spec.flag:
            columns[name] = st.column_config.CheckboxColumn(label, help=spec.help, default=default)
        else:
            columns[name] = st.column_config.NumberColumn(label, help=spec.help)
    return columns


def several_text(values: float | tuple[float, ...] | None, percent: bool = False) -> str | None:
    if values is None:
        return None
    values = values if isinstance(values, tuple) else (values,)
    texts = [f"{as_percent(each) if percent else each:.12g}" for each in values]
    return texts[0] if len(set(texts)) == 1 else ", ".join(texts)


def several(text: str, percent: bool = False) -> Any:
    """What is not a number stays as typed, for the design to name in its error."""
    values: list[Any] = []
    for word in text.replace(",", " ").split():
        try:
            number = float(word)
        except ValueError:
            values.append(word)
        else:
            values.append(
                as_rate(number) if percent else int(number) if number.is_integer() else number
            )
    return values[0] if len(values) == 1 else values

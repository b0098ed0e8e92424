"""The controls of the decision rule, and the table of settings that differ by cohort."""

from collections.abc import Callable, Mapping, Sequence

import streamlit as st

from basket.core.settings import SPECS, Spec
from basket.core.words import listed
from basket.ui.widgets.inputs import entry, page_visit, setting
from basket.ui.widgets.tables import FIXED_NAME, Column, table
from basket.ui.widgets.text import literal
from basket.ui.workspace.rows import Identity, TableEdit, trimmed
from basket.ui.workspace.settings import Cohort, SettingsDraft


def for_all_cohorts(
    settings: SettingsDraft, name: str, cohorts: Mapping[Identity, Cohort], spec: Spec | None = None
) -> None:
    """The box of a setting that a cohort may have its own value of. It says which do."""
    setting(entry(settings, "values", name), spec or SPECS[name])
    with st.container():
        if own := [trimmed(row.name) for row in cohorts.values() if name in row.own_settings]:
            st.caption(literal(f"Not for {listed(own, 4)}: see the table By cohort."))


def rule_controls(
    settings: SettingsDraft,
    cohorts: Mapping[Identity, Cohort],
    store: Callable[[TableEdit], None],
    columns: Sequence[str],
) -> None:
    """`columns` are the settings that the table offers."""
    for_all_cohorts(settings, "target", cohorts)
    with st.container():
        if settings.has_target(cohorts.values()):
            for_all_cohorts(settings, "target_threshold", cohorts)
            setting(entry(settings, "values", "rule"), SPECS["rule"])
    for_all_cohorts(settings, "min_responders", cohorts)
    by_cohort_table(cohorts, store, columns)


def by_cohort_table(
    cohorts: Mapping[Identity, Cohort], store: Callable[[TableEdit], None], columns: Sequence[str]
) -> None:
    in_use = any(name in row.own_settings for row in cohorts.values() for name in columns)
    label, hint = "By cohort (in use)" if in_use else "By cohort", "Values that differ by cohort."
    with st.popover(label, help=hint, key=page_visit().key("by-cohort")):
        st.caption("An empty cell takes the value that is set for all cohorts.")
        shown = {"name": FIXED_NAME} | {name: Column.of(SPECS[name]) for name in columns}
        table("own-settings", cohorts, shown, store, width=660)

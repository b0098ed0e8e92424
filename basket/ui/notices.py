"""Tell the user what new data did to their entries, and which entries look like a slip."""

from collections.abc import Iterable

import streamlit as st

from basket.analysis.no_benchmark import ONLY_ESTIMATED, invitation
from basket.core.front_end import page_wording
from basket.endpoints.response.trial import Trial, assumed_benchmark_warning
from basket.ui.state import Visitor
from basket.ui.widgets.text import literal


def show(me: Visitor, warnings: Iterable[str] = ()) -> None:
    """A notice stays until the visitor leaves the page that showed it."""
    st.session_state.notices_shown = me.workspace.notices
    with st.container():
        for notice in me.workspace.notices:
            st.info(literal(notice))
        for warning in warnings:
            st.warning(literal(warning))


def on_benchmark(trial: Trial, estimates_only: bool) -> None:
    """Say what follows if the trial has none."""
    if not trial.benchmark_assumed:
        return
    with page_wording():
        if estimates_only:
            st.info(literal(f"{ONLY_ESTIMATED} {invitation()}"))
        else:
            st.warning(literal(assumed_benchmark_warning()))


def forget_those_shown(me: Visitor) -> None:
    shown = st.session_state.pop("notices_shown", [])
    me.workspace.notices = [each for each in me.workspace.notices if each not in shown]

"""Run one method, and read its result."""

import functools

import streamlit as st

from basket.analysis.results import Analysis
from basket.analysis.run import unread_notes
from basket.analysis.tipping import seconds_for_tipping_points, tipping_points
from basket.core.errors import InputError
from basket.core.front_end import page_wording
from basket.render.document import Block
from basket.reports.analysis import results as content
from basket.reports.analysis.finding import finding
from basket.reports.analysis.tabs import analysis_tabs
from basket.reports.analysis.tipping import tipping
from basket.ui import notices, progress
from basket.ui.controls.model import analysis_controls
from basket.ui.downloads import downloads
from basket.ui.examples import require_trial
from basket.ui.state import visitor
from basket.ui.widgets.blocks import show, show_tabs
from basket.ui.widgets.inputs import boxes_are_sound
from basket.ui.widgets.text import show_error

me = visitor()
workspace, task = me.workspace, me.analysis


def tipping_tab(result: Analysis) -> list[Block]:
    def start(result: Analysis) -> None:
        seconds = seconds_for_tipping_points(result.trial, result.method, result.settings)
        me.tipping.start(result, lambda report: tipping_points(result, progress=report), seconds)

    progress.follow(me.tipping, result, start)
    progress.watch(me.tipping)
    points = me.tipping.result
    return tipping(result, points) if points is not None and me.tipping.request == result else []


top = st.container(horizontal=True, vertical_alignment="center")
top.title("Analysis", anchor=False)
require_trial(me, "analysis")
me.follow_response_name()
with st.sidebar:
    analysis_controls(workspace)
notices.show(me, workspace.trial_warnings())

request = None
with st.container():
    is_sound, hint = boxes_are_sound(), "Samples with the settings as shown."
    try:
        request = workspace.analysis_request()
    except InputError as error:
        show_error(error, "These settings cannot be used.")
    else:
        if request.engine == "exact":
            progress.follow(task, request, me.start_analysis)
        elif top.button("Run analysis", type="primary", help=hint, disabled=not is_sound):
            me.start_analysis(request)
    progress.watch(task)

    result = task.result
    if result is None and not task.job:
        st.markdown("Check the benchmark and the priors in the sidebar, then press Run analysis.")
    elif result and request != task.request:
        changed = "data" if request and request.trial != result.trial else "settings"
        remedy = "" if task.job or workspace.engine == "exact" else " Run it again to update it."
        st.warning(f"The result below is from earlier {changed}, as are its downloads.{remedy}")
    elif result and result is me.opened:
        st.info("This result is as it was saved. It has not been computed again.")
if result is None:
    st.stop()

with st.container():
    # The sidebar keeps the settings of other methods out of sight, so those need no note here.
    with page_wording():
        hidden = unread_notes(result.method, result.settings, result.engine, result.trial)
    if request and request.trial == result.trial:
        hidden += result.trial.small_benchmarks()  # The top of the page warns of these already.
    show(text for text in finding(result, by_label=True) if text.text not in hidden)
show(content.forest(result))
tabs = analysis_tabs(result)
if result.decides:
    tabs["Tipping points"] = functools.partial(tipping_tab, result)
show_tabs("analysis-tab", tabs)
awaited = task.job is not None and workspace.engine == "exact"
downloads(me, result, workspace.trial.heading, result.trial.cohorts, awaited=awaited)

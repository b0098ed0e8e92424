"""Would another reasonable model or prior decide differently?"""

import streamlit as st

from basket.core.errors import InputError
from basket.reports.analysis.early_stops import stops_note
from basket.reports.analysis.tabs import comparison_tabs
from basket.ui import notices, progress
from basket.ui.controls.model import analysis_controls, method_labels
from basket.ui.downloads import downloads
from basket.ui.examples import require_trial
from basket.ui.state import visitor
from basket.ui.widgets.blocks import show, show_tabs
from basket.ui.widgets.inputs import boxes_are_sound, choice, entry
from basket.ui.widgets.text import show_error

me = visitor()
workspace, task = me.workspace, me.comparison
st.title("Compare", anchor=False)
st.markdown("Sensitivity analysis: would another reasonable method or prior change the result?")
require_trial(me, "compare")
me.follow_response_name()
hint = "The method in the sidebar is always among them. Reports compare the same ones."
choice(
    entry(workspace, "compared"), st.multiselect, "Methods to compare", method_labels(), help=hint
)
with st.sidebar:
    analysis_controls(workspace, comparing=True)
notices.show(me, workspace.trial_warnings())

request = None
with st.container():
    boxes_are_sound()
    try:
        request = workspace.comparison_request()
    except InputError as error:
        show_error(error, "These settings cannot be used.")
    else:
        progress.follow(task, request, me.start_comparison)
    progress.watch(task)
    if task.result and request != task.request:
        st.warning("The comparison below is from earlier data or settings, as are its downloads.")
    if task.result:
        compared = task.result.main
        notices.on_benchmark(compared.trial, not compared.decides)
        show(stops_note(compared.trial))
if (comparison := task.result) is None:
    st.stop()

show_tabs("compare-tab", comparison_tabs(comparison))
main, run = comparison.main, me.analysis.result
fits = run is not None and workspace.comparison_request(run) == workspace.comparison_request(main)
downloads(
    me,
    run if run and fits else main,
    workspace.trial.heading,
    main.trial.cohorts,
    awaited=task.job is not None,
    comparison=comparison,
    can_save=fits,
)
if not fits:
    st.caption(
        "The reports are of the sidebar's method, by the exact engine. To save an analysis, run "
        "it on the Analysis page."
    )

"""Apply a design to a running trial."""

import streamlit as st

from basket.reports.monitoring import results as content
from basket.ui import notices, progress
from basket.ui.controls import monitor as controls
from basket.ui.controls.monitored_trial import trial_in_use
from basket.ui.downloads import downloads
from basket.ui.state import visitor
from basket.ui.widgets.blocks import show, show_tabs
from basket.ui.widgets.inputs import boxes_are_sound

me = visitor()
task = me.monitoring
task.collect()

st.title("Monitor", anchor=False)
st.markdown("Apply a design's own rule to a running trial, at each of its analyses.")
with st.container():
    draft = trial_in_use(me)
if draft is None:
    st.stop()

with st.container(border=True):
    with st.container():
        trial = controls.data(me, draft)
    with st.container():
        if trial:
            controls.unmatched_names(draft, trial)
    controls.this_look(draft)
    changes = st.container()
notices.show(me)

with st.container():
    request = controls.checked(me, draft, trial) if trial and boxes_are_sound() else None
with st.container():
    hint = "Nothing goes on the record until you save it, or go on to the next analysis."
    if st.button("Apply the design", type="primary", disabled=not request, help=hint) and request:
        me.start_monitoring(request)
    progress.watch(task)
    if task.result and request != task.request:
        st.warning("The result below is from earlier data or choices, as are its downloads.")
# Drawn only now, since it offers the stops of a result that may just have come.
with changes:
    controls.changes(draft, task.result)

if result := task.result:
    with st.container():
        show([*content.finding(result), *content.cohort_table(result)])
    show_tabs("monitor-tab", content.tabs(result))
    if task.is_partial and not task.job:
        st.info(
            "These are the actions alone. For a report without the prediction, set Prediction "
            "draws to 0 and apply the design again."
        )
    downloads(me, result, draft.heading, result.trial.cohorts, awaited=task.is_partial)
    if request == task.request and not task.is_partial:
        controls.onward(me, draft, result)

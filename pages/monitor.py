"""Apply a design to a running trial."""

import streamlit as st

from basket.content import monitoring as content
from basket.ui import monitor_controls as controls
from basket.ui import progress
from basket.ui.blocks import show, show_tabs
from basket.ui.downloads import downloads
from basket.ui.state import visitor

me = visitor()
watched, task = me.watched, me.monitoring
task.collect()

st.title("Monitor", anchor=False)
st.markdown("Apply a design's own rule to a running trial, look by look.")
with st.container():
    design = controls.design_in_use(me)

request = None
if design:
    with st.container(border=True):
        with st.container():
            trial = controls.data(watched, design)
        if trial and controls.names_are_matched(watched, design, trial):
            controls.this_look(watched, design)
            controls.changes(watched, design, task.result)
            request = watched.request(design, trial)

with st.container():
    hint = "Nothing goes on the record until you save it, or go on to the next look."
    if st.button("Apply the design", type="primary", disabled=not request, help=hint) and request:
        request.start(task)
    progress.watch(task)
    if task.result and request != task.request:
        st.warning("The result below is from earlier data or choices, as are its downloads.")

if result := task.result:
    with st.container():
        show([*content.finding(result), *content.standing(result)])
    show_tabs("monitor-tab", content.tabs(result))
    downloads(me, result, result.trial.cohorts)
    if request == task.request:
        controls.onward(me, result)

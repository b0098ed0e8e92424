"""Would another reasonable model or prior decide differently?"""

import streamlit as st

from basket.common.errors import InputError
from basket.content.analysis import stops_note
from basket.content.views import comparison_tabs
from basket.trial import ASSUMED_BENCHMARK_NOTE
from basket.ui import progress
from basket.ui.blocks import show, show_tabs
from basket.ui.downloads import downloads
from basket.ui.examples import require_trial
from basket.ui.model_controls import analysis_controls, method_labels
from basket.ui.state import visitor
from basket.ui.text import show_error

me = visitor()
task = me.comparison
st.title("Compare", anchor=False)
st.markdown("See whether another reasonable model or prior would decide differently.")
trial = require_trial(me, "compare")
hint = "The method in the sidebar is always among them. Reports compare the same ones."
me.model.choice("compared", st.multiselect, "Methods to compare", method_labels(), help=hint)
with st.sidebar:
    analysis_controls(me.model, trial, comparing=True)

request = None
with st.container():
    try:
        request = me.comparison_request(me.request())
    except InputError as error:
        show_error(error, "These settings cannot be used.")
    else:
        progress.follow(task, request, request.start)
    progress.watch(task)
    if task.result and request != task.request:
        st.warning("The comparison below is from earlier data or settings, as are its downloads.")
    if task.result:
        compared = task.result.main.trial
        if compared.benchmark is None:
            st.warning(ASSUMED_BENCHMARK_NOTE)
        show(stops_note(compared))
if (comparison := task.result) is None:
    st.stop()

show_tabs("compare-tab", comparison_tabs(comparison))
downloads(me, comparison.main, comparison.main.trial.cohorts)

"""The efficacy section of a study report, from the trial's own data sets."""

import contextlib
import functools

import streamlit as st

from basket.core.errors import InputError
from basket.efficacy.run import summary_of
from basket.efficacy.summary import Summary
from basket.endpoints.response.trial import Trial
from basket.readers.efficacy.patient_data import PatientData
from basket.reports.efficacy import results as content
from basket.ui import notices
from basket.ui.controls import efficacy as controls
from basket.ui.downloads import downloads
from basket.ui.navigation import page
from basket.ui.reading.efficacy import efficacy_panel
from basket.ui.reading.steps import Steps
from basket.ui.state import visitor
from basket.ui.widgets.blocks import show, show_tabs
from basket.ui.widgets.inputs import boxes_are_sound
from basket.ui.widgets.text import show_error

me = visitor()
draft = me.workspace.efficacy
if not draft.files or "efficacy_steps" not in st.session_state:
    st.session_state.efficacy_steps = Steps()
step: Steps = st.session_state.efficacy_steps


def counts_of_the_data_page() -> Trial | None:
    me.workspace.tell_dropped(draft.follow_counts(me.workspace.trial.source))
    with contextlib.suppress(InputError):  # That page says what is wrong with them.
        trial = me.workspace.trial.trial()
        st.caption(
            "These results are of the counts on the Data page. Patient-level data give more."
        )
        return trial
    return None


def is_analysis_wanted() -> bool:
    """The counts replace the Data page's trial, so the user first sees what was typed there."""
    label = "Analyse these counts"
    hint = "Opens the Analysis page with these responders and patients, for the Bayesian analysis."
    if not me.workspace.trial.counts_are_edited():
        return top.button(label, help=hint)
    with top.popover(label, help=hint):
        st.caption("They replace the counts that you typed on the Data page.")
        return st.button("Replace them and analyse", help=hint)


def analyse(summary: Summary) -> None:
    workspace, study = me.workspace, draft.heading.study or summary.facts.study
    try:
        trial = summary.trial
    except InputError as error:
        show_error(error, "These counts cannot be analysed.")
        return
    if workspace.trial.heading.study == study:
        workspace.trial.heading.study = ""  # It stays, so no notice may say that it is dropped.
    workspace.load_trial(trial)
    workspace.trial.heading.study = study
    with contextlib.suppress(InputError):  # Conflicting settings are explained on that page.
        me.start_analysis(workspace.analysis_request())
    st.switch_page(page("analysis"))


top = st.container(horizontal=True, vertical_alignment="center")
top.title("Efficacy", anchor=False)
st.markdown(
    "A study report's descriptive results: response rates with exact intervals, Kaplan–Meier "
    "curves, and waterfall and swimmer plots."
)
controls.files(me)
told = st.container()
with st.container():
    data: PatientData | Trial | None
    data = efficacy_panel(me.workspace, step) if draft.files else counts_of_the_data_page()
with told:
    notices.show(me)
if data is None:
    st.stop()

with st.sidebar:
    controls.settings(draft, data)
if not boxes_are_sound():
    st.stop()
try:
    options = draft.options(data.cohorts)
    result = step("summary", (data, options), functools.partial(summary_of, data, options))
except InputError as error:
    show_error(error)
    st.stop()

if draft.files and len(result.response) and is_analysis_wanted():
    analyse(result)
with st.container():
    show(content.finding(result))
show_tabs("efficacy-tab", content.tabs(result))
downloads(me, result, draft.heading, result.cohorts)

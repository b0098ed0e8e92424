"""Upload, paste or type a trial."""

import streamlit as st

from basket.analysis.saved import open_saved
from basket.core.errors import InputError
from basket.core.words import counted
from basket.endpoints.response.trial import (
    MAX_RESPONSE_NAME_LENGTH,
    RESPONSE_NAME_LABEL,
    Trial,
)
from basket.readers.formats.dataset_json import is_saved_analysis
from basket.ui import notices
from basket.ui.examples import example_cards
from basket.ui.navigation import page
from basket.ui.reading.panel import reading_panel
from basket.ui.state import visitor
from basket.ui.widgets.inputs import control, entry
from basket.ui.widgets.tables import BENCHMARK, COHORT_NAME, PATIENTS, RESPONDERS, table
from basket.ui.widgets.text import show_error
from basket.ui.workspace.trial import TrialDraft
from basket.ui.workspace.upload import Upload

TEMPLATE = "cohort,responders,patients,benchmark\nCohort A,3,12,0.15\nCohort B,0,9,0.15\n"

COLUMNS = {
    "name": COHORT_NAME,
    "responders": RESPONDERS,
    "patients": PATIENTS,
    "benchmark": BENCHMARK,
}

me = visitor()
workspace = me.workspace


def take_upload() -> None:
    given = st.session_state.upload
    workspace.upload = Upload(given.name, given.getvalue()) if given else None


def read_upload(upload: Upload) -> None:
    if not is_saved_analysis(upload.content):
        workspace.read(reading_panel(upload))
        return
    try:
        me.open(open_saved(upload.content))
    except InputError as error:
        workspace.read(None)
        show_error(error, f"{upload.name} cannot be opened.")
    else:
        st.switch_page(page("analysis"))


def response_name_box(draft: TrialDraft) -> None:
    control(
        entry(draft, "typed_response_name"),
        st.text_input,
        RESPONSE_NAME_LABEL,
        placeholder=draft.response_name_as_read,
        max_chars=MAX_RESPONSE_NAME_LENGTH,
        width=320,
        help="What results and reports call it: ORR, DCR, CBR or your own words. It changes no "
        "number. If it is empty, the name shown in grey is used.",
    )


def way_onward(trial: Trial) -> None:
    size = counted(len(trial), "cohort"), counted(sum(trial.patients), "patient")
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Continue to the analysis", type="primary", help="Opens that page."):
            st.switch_page(page("analysis"))
        st.caption("{} and {} are loaded.".format(*size))


st.title("Basket", anchor=False)
st.markdown(
    "Analyse, design and monitor oncology basket trials. Basket clusters cohorts with similar "
    "response rates, borrows information within each cluster, and reports which cohorts meet the "
    "Go criterion. Your data stay on the machine that runs it."
)
upload_tab, paste_tab = st.tabs(["Upload a file", "Paste a table"])
with upload_tab:
    st.file_uploader(
        "Cohort counts, patient-level data or a saved analysis",
        key="upload",
        on_change=take_upload,
        help="A row for each cohort with its responders and patients, a row for each patient, "
        "or CDISC ADaM ADRS, as CSV, text, xlsx, SAS, Dataset-JSON, R, SPSS, Stata or Parquet. "
        "You will see how the file was read, and can change each choice.",
    )
    hint = "A CSV file to fill in with your own cohorts."
    st.download_button(
        *("Download a template", TEMPLATE, "basket-template.csv", "text/csv"),
        help=hint,
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
with paste_tab:
    hint = "Copy the cells from a spreadsheet, with their header."
    options = {"help": hint, "placeholder": TEMPLATE, "height": 130}
    pasted = control(entry(workspace, "pasted"), st.text_area, "Table", **options)
    if st.button("Read the table", help="Reads it as it would a file.") and pasted.strip():
        workspace.upload = Upload("the pasted table", pasted.encode())

with st.container():
    if workspace.upload:
        read_upload(workspace.upload)
notices.show(me, workspace.trial_warnings())

draft = workspace.trial
nothing_yet = draft.source is None and workspace.upload is None
# A file's table is on show already, so the way onward comes before the editor.
examples_first, onward_first, editor, examples_last = (st.container() for _ in range(4))
with editor:
    st.header("Or type the counts" if draft.source is None else "Cohorts", anchor=False)
    table("cohorts", draft.rows, COLUMNS, draft.edit, num_rows="dynamic")
    with st.container():
        if draft.cohorts:
            response_name_box(draft)
    try:
        trial = draft.trial() if draft.cohorts else None
    except InputError as error:
        show_error(error, "The table is not complete or not valid.")
    else:
        if trial:
            notices.on_benchmark(trial, workspace.estimates_only)
            with onward_first if workspace.upload and workspace.upload.is_readable else editor:
                way_onward(trial)

with examples_first if nothing_yet else examples_last:
    st.header("Try an example", anchor=False)
    example_cards(me, "analysis")

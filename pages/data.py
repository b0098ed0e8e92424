"""Upload, paste or type a trial."""

import streamlit as st

from basket.analysis.saved import open_saved
from basket.common.errors import InputError
from basket.common.words import counted
from basket.readers.formats.dataset_json import is_saved_analysis
from basket.trial import ASSUMED_BENCHMARK_NOTE
from basket.ui.cohort_editor import edit_cohorts
from basket.ui.examples import example_cards
from basket.ui.navigation import page
from basket.ui.reading import reading_panel
from basket.ui.state import visitor
from basket.ui.text import show_error

TEMPLATE = "cohort,responders,patients,benchmark\nCohort A,3,12,0.15\nCohort B,0,9,0.15\n"

me = visitor()


def take_upload() -> None:
    upload = st.session_state.upload
    me.take_file((upload.name, upload.getvalue()) if upload else None)


def take_pasted() -> None:
    if (text := st.session_state.pasted).strip():
        me.take_file(("the pasted table", text.encode()))


def read_file(name: str, content: bytes) -> bool:
    if is_saved_analysis(content):
        try:
            me.open(open_saved(content))
        except InputError as error:
            show_error(error, f"{name} cannot be opened.")
            return False
        st.switch_page(page("analysis"))
    trial = reading_panel(name, content)
    if trial is not None and (me.file_is_new or trial != me.source):
        me.load_trial(trial)
    return trial is not None


st.title("Basket", anchor=False)
st.markdown(
    "Analyse, design and monitor oncology basket trials. Basket finds the cohorts that respond "
    "alike, lets those borrow strength from one another, and says which of them beat their "
    "benchmark. Your data stay on the machine that runs it."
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
    st.text_area("Table", key="pasted", help=hint, placeholder=TEMPLATE, height=130)
    st.button("Read the table", on_click=take_pasted, help="Reads it as it would a file.")

with st.container():
    is_read = me.file is None or read_file(*me.file)
    if not is_read and me.trial:
        st.info("The trial below, which was loaded before, stays in use.")

nothing_yet = me.trial is None and me.file is None
# A file's table is on show already, so the way onward comes before the editor.
examples_first, onward_first, editor, examples_last = (st.container() for _ in range(4))
with editor:
    st.header("Or type the counts" if me.source is None else "Cohorts", anchor=False)
    try:
        me.trial = edit_cohorts(me.data, me.source) or me.trial
    except InputError as error:
        kept = " The last valid table stays in use." if me.trial else ""
        show_error(error, f"The table is not complete or not valid.{kept}")
    else:
        if me.trial and me.trial.benchmark is None:
            st.warning(ASSUMED_BENCHMARK_NOTE)
        if me.trial:
            size = counted(len(me.trial), "cohort"), counted(sum(me.trial.patients), "patient")
            slot = onward_first if me.file and is_read else editor
            with slot.container(horizontal=True, vertical_alignment="center"):
                if st.button("Continue to the analysis", type="primary", help="Opens that page."):
                    st.switch_page(page("analysis"))
                st.caption("{} and {} are loaded.".format(*size))

with examples_first if nothing_yet else examples_last:
    st.header("Try an example", anchor=False)
    example_cards(me, "analysis")

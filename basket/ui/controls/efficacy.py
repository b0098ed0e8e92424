"""The Efficacy page's files, and the settings in its sidebar."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from basket.core.cohorts import BENCHMARK_RANGE, MAX_NAME_LENGTH
from basket.core.files import DASHBOARD
from basket.core.settings import SPECS, Spec
from basket.core.words import given_percent
from basket.endpoints.response.trial import Trial
from basket.readers.efficacy.patient_data import PatientData
from basket.ui.state import Visitor
from basket.ui.widgets.inputs import control, entry, page_visit, setting
from basket.ui.widgets.tables import BENCHMARK, FIXED_NAME, table
from basket.ui.widgets.text import literal
from basket.ui.workspace.efficacy import STATED, EfficacyDraft
from basket.ui.workspace.upload import Upload

EXAMPLE = [DASHBOARD / "sample_data" / "adam" / f"ad{x}.csv" for x in ("sl", "rs", "tte", "tr")]

_BENCHMARK = Spec(
    "decision",
    "Benchmark",
    "The null response rate of the one-sided exact test. With none, there is no test.",
    *BENCHMARK_RANGE,
    percent=True,
)
_LEVEL = replace(SPECS["level"], label="Confidence level", help="Of every two-sided interval.")


def files(me: Visitor) -> None:
    """The uploader is emptied at once, as the draft holds the files across pages."""
    draft, visit = me.workspace.efficacy, page_visit()
    key = visit.key("efficacy-files")

    def add(given: Sequence[Upload], is_same_study: bool = False) -> None:
        me.workspace.notices = []
        me.workspace.tell_dropped(draft.add(given, is_same_study))

    def remove(given: Sequence[Upload]) -> None:
        me.workspace.notices = []
        me.workspace.tell_dropped(draft.remove(given))

    def take() -> None:
        add([Upload(each.name, each.getvalue()) for each in st.session_state[key]])
        visit.restart("efficacy-files")

    def load_example() -> None:
        add([Upload(path.name, path.read_bytes()) for path in EXAMPLE])
        draft.is_example = True

    st.file_uploader(
        "ADSL, ADRS, ADTTE and ADTR together, or one sheet with a row for each patient",
        key=key,
        on_change=take,
        accept_multiple_files=True,
        help="Any of them will do, in any format that the Data page reads. A file replaces one of "
        "the same name. No patient's identifier reaches a figure or a report.",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if draft.is_example:
            st.caption("The example is a made-up trial, and holds no real patients.")
            hint = "Your own files replace it too."
            st.button("Remove the example", on_click=remove, args=[draft.files], help=hint)
            return
        for file in draft.files:
            st.button(
                literal(file.name),
                key=f"remove-{file.identity}",
                on_click=remove,
                args=[[file]],
                icon=":material/close:",
                help="Remove this file.",
            )
        if draft.files:
            return
        hint = "The ADaM data sets of a made-up trial with four cohorts."
        st.button("Try an example", on_click=load_example, help=hint)
        if (given := me.workspace.upload) and given.is_patient_level:
            copies = [Upload(given.name, given.content)]
            copies += [Upload(*given.subjects)] if given.subjects else []
            label, hint = (
                f"Use {literal(given.name)}",
                "Reads the Data page's file for all it holds.",
            )
            st.button(label, on_click=add, args=[copies, True], help=hint)


def settings(draft: EfficacyDraft, data: PatientData | Trial) -> None:
    """Each appears only if the data have something that it bears on."""
    patients = data if isinstance(data, PatientData) else None
    if patients is None or patients.responses:
        setting(entry(draft, "benchmark"), _BENCHMARK, unset=_benchmarks_of(data))
        in_use = any(name in draft.own_benchmarks for name in data.cohorts)
        label, hint = (
            "By cohort (in use)" if in_use else "By cohort",
            "Each cohort's own benchmark.",
        )
        with st.popover(label, help=hint, key=page_visit().key("by-cohort")):
            st.caption("An empty cell takes the benchmark that is set for all cohorts.")
            shown = {"name": FIXED_NAME, "benchmark": BENCHMARK}
            rows = draft.benchmark_rows(data.cohorts)
            table("benchmarks", rows, shown, draft.edit_benchmarks, width=380)
    with st.container():
        if patients and patients.event_times:
            hint = "The months at which to give the share of patients who are event-free."
            control(entry(draft, "landmarks"), st.text_input, "Landmarks (months)", help=hint)
    setting(entry(draft, "level"), _LEVEL)
    known = {"cutoff": "", "population": "", "assessor": ""}
    if patients:
        facts = patients.facts
        assessors = dict.fromkeys(each.assessor for each in facts.endpoints if each.assessor)
        known = {"cutoff": facts.cutoff, "population": facts.population}
        known["assessor"] = ", ".join(assessors)
    hint = "The report states it. If this is empty, the data's own is used, shown in grey."
    for name, label in STATED.items():
        options = {"placeholder": known[name], "help": hint, "max_chars": MAX_NAME_LENGTH}
        control(entry(draft, "stated", name), st.text_input, label, **options)


def _benchmarks_of(data: PatientData | Trial) -> str:
    if data.benchmark is None:
        return "None"
    is_one = len(set(data.benchmark)) == 1
    return f"{given_percent(data.benchmark[0])} from the data" if is_one else "By cohort"

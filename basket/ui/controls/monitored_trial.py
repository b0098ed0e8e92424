"""Which trial the Monitor page follows: a design, a record or the example."""

import functools

import streamlit as st

from basket.core.errors import InputError
from basket.core.files import DASHBOARD
from basket.core.words import counted, listed
from basket.design.spec.files import MAX_MEGABYTES, parse_design, read_design
from basket.monitoring.record import parse_record
from basket.reports.design.protocol import interim_analyses
from basket.ui.downloads import save_record_button
from basket.ui.state import Visitor
from basket.ui.widgets.inputs import file_opener
from basket.ui.widgets.text import literal, show_error
from basket.ui.workspace.monitoring import MonitoringDraft
from basket.ui.workspace.upload import Upload

EXAMPLE = DASHBOARD / "sample_data" / "monitoring"
EXAMPLE_FILES = ("look-1.csv", "look-2.csv", "final.csv")


def trial_in_use(me: Visitor) -> MonitoringDraft | None:
    """The ways to another trial, and a line on this one."""
    draft, fault = me.workspace.monitoring, None
    try:
        of_design_page = me.workspace.monitoring_of_design_page()
    except InputError as error:
        of_design_page, fault = None, error
    is_in_use = me.monitoring.result is not None or me.monitoring.job is not None
    follows = draft is None or (draft.follows_design_page and not (draft.has_entries or is_in_use))
    if follows and not _is_same_design(draft, of_design_page):
        draft = me.workspace.monitoring = of_design_page
    is_design_pages = _is_same_design(draft, of_design_page)

    with st.container(horizontal=True):
        file_opener(
            "Open a design or a record",
            "Design file or monitoring record",
            functools.partial(_open_file, me),
            type=["toml", "json"],
            help="A record holds its design, and the analyses and stops so far.",
            max_upload_size=MAX_MEGABYTES,
        )
        if st.button(
            "Try an example", help="A made-up trial of six cohorts, at its first analysis."
        ):
            design, data = read_design(EXAMPLE / "design.toml"), example_data(0)
            me.monitor_another(MonitoringDraft(design, is_example=True, upload=data))
            st.rerun()
        label, hint = "Use the Design page's design", "Starts a new trial, with no record."
        if of_design_page and not is_design_pages and st.button(label, help=hint):
            me.monitor_another(of_design_page)
            st.rerun()
    _ask_about_unsaved_record(me)
    if draft:
        st.caption(literal(_described(draft, is_design_pages)))
    elif fault:
        show_error(fault, "The design on the Design page is not complete.")
    return draft


def _is_same_design(one: MonitoringDraft | None, other: MonitoringDraft | None) -> bool:
    return one is not None and other is not None and one.design == other.design


def _open_file(me: Visitor, name: str, content: bytes) -> None:
    if name.lower().endswith(".json"):
        me.monitor_another(MonitoringDraft.of_record(parse_record(content)))
    else:
        me.monitor_another(MonitoringDraft(parse_design(content)))


def example_data(looks_held: int) -> Upload:
    name = EXAMPLE_FILES[looks_held]
    return Upload(name, (EXAMPLE / name).read_bytes())


def _ask_about_unsaved_record(me: Visitor) -> None:
    with st.container():
        if (other := me.next_monitoring) is None:
            return
        record = me.unsaved_record()
        if record:
            st.warning(
                "The record of the trial below has not been saved, and another trial would erase "
                "it. Save it before you go on, or keep this trial."
            )
        with st.container(horizontal=True):
            if record:
                save_record_button(me, record)
            hint = "Puts the other trial in this one's place."
            if st.button("Go on to the other trial", help=hint):
                me.monitor_another(other, discard=True)
                st.rerun()
            if st.button("Keep this trial", help="Nothing changes."):
                me.next_monitoring = None
                st.rerun()


def _described(draft: MonitoringDraft, is_design_pages: bool) -> str:
    design = draft.planned
    source = "The design on the Design page" if is_design_pages else "This trial's design"
    sizes = [counted(len(design.cohorts), "cohort"), counted(sum(design.patients), "patient")]
    text = f"{source} has {listed([*sizes, interim_analyses(len(design.all_looks))])}."
    held = [each.stage for each in draft.record.analyses] if draft.record else []
    names = [
        f"interim analysis {x}" if x <= len(design.all_looks) else "the final analysis"
        for x in held
    ]
    if design.has_own_clocks and draft.record:
        names = [
            f"{name} of {listed(each.cohort for each in analysis.judged)}"
            for name, analysis in zip(names, draft.record.analyses, strict=True)
            if analysis.judged
        ]
    return f"{text} The record holds {listed(names) or 'no analysis yet'}."

"""The controls of the Monitor page."""

import functools
from dataclasses import asdict

import streamlit as st

from basket.common.errors import InputError
from basket.common.files import DASHBOARD
from basket.common.words import counted, listed
from basket.design.files import MAX_MEGABYTES, parse_design, read_design
from basket.design.monitoring.data import MISSING, TrialSoFar, derive_so_far
from basket.design.monitoring.record import FUTILITY, parse_record
from basket.design.monitoring.results import Monitoring
from basket.design.parts import MOST_MONTHS
from basket.design.spec import Design
from basket.settings import Spec
from basket.ui.design_form import design_of
from basket.ui.forms import file_popover
from basket.ui.monitor_form import DUE, Watched
from basket.ui.navigation import page
from basket.ui.reading import reading_panel
from basket.ui.rule_controls import form_values
from basket.ui.state import Visitor
from basket.ui.text import literal, show_error

EXAMPLE = DASHBOARD / "sample_data" / "monitoring"
EXAMPLE_FILES = ("look-1.csv", "look-2.csv", "final.csv")

_MISSING_ARE_PENDING = functools.partial(derive_so_far, pending_values=[MISSING])
_MONTH = Spec("monitor", "Month", "Months since the trial's start.", 0, MOST_MONTHS)
_COLUMNS = {
    "cohort": st.column_config.TextColumn("Cohort", help="Matched to the design's by name."),
    "responders": st.column_config.NumberColumn("Responders", help="From the trial's start."),
    "patients": st.column_config.NumberColumn("Outcomes", help="Patients whose outcome is known."),
    "pending": st.column_config.NumberColumn("Pending", help="Enrolled, and still being followed."),
    "not_evaluable": st.column_config.NumberColumn(
        "Not evaluable", help="They count towards the cohort's size, and give no outcome."
    ),
}


def design_in_use(me: Visitor) -> Design | None:
    watched = me.watched
    with st.container(horizontal=True):
        key = f"monitor-design-{watched.uploads}"
        with file_popover("Open a design or a record", key):
            upload = st.file_uploader(
                "Design file or monitoring record",
                ["toml", "json"],
                key=key,
                help="A record holds its design, and the looks and stops so far.",
                max_upload_size=MAX_MEGABYTES,
            )
        if st.button("Try an example", help="A made-up trial of six cohorts, at its first look."):
            watched.open(read_design(EXAMPLE / "design.toml"))
            _take_example(watched, EXAMPLE_FILES[0])
            st.rerun()
        hint = "Starts a new trial, with no record."
        if watched.opened and st.button("Use the Design page's design", help=hint):
            watched.open(None)
            st.rerun()
    try:
        if upload and upload.name.lower().endswith(".json"):
            watched.go_on_from(parse_record(upload.getvalue()))
        elif upload:
            watched.open(parse_design(upload.getvalue()))
    except InputError as error:
        show_error(error, "That cannot be opened, so the trial below is unchanged.")
    else:
        if upload:
            st.rerun()
    try:
        design = watched.opened or design_of(me.design)
    except InputError as error:
        show_error(error, "The design on the Design page is not complete.")
        return None
    st.caption(literal(_described(watched, design)))
    return design


def _take_example(watched: Watched, name: str) -> None:
    watched.file, watched.is_example = (name, (EXAMPLE / name).read_bytes()), True


def _described(watched: Watched, design: Design) -> str:
    source = "This trial's design" if watched.opened else "The design on the Design page"
    sizes = {"cohort": len(design.cohorts), "patient": sum(design.patients)}
    sizes["interim look"] = len(design.looks)
    text = f"{source} has {listed(counted(count, noun) for noun, count in sizes.items())}."
    held = [each.stage for each in watched.record.analyses] if watched.record else []
    names = [f"look {x}" if x <= len(design.looks) else "the final analysis" for x in held]
    return f"{text} The record holds {listed(names) or 'no analysis yet'}."


def data(watched: Watched, design: Design) -> TrialSoFar | None:
    form, key = watched.form, f"monitor-data-{watched.uploads}"

    def take_upload() -> None:
        upload = st.session_state[key]
        watched.file = (upload.name, upload.getvalue()) if upload else None
        watched.source, watched.is_example = None, False

    hint = (
        "Every patient from the start, in any form that the Data page reads. A response of "
        '"Pending", or a column with that header, marks outcomes that are not yet known.'
    )
    st.file_uploader("Data so far, or type them below", key=key, on_change=take_upload, help=hint)
    if watched.file:
        takes_missing = st.session_state.get(form.key("missing"), form["missing"])
        derive = _MISSING_ARE_PENDING if takes_missing else derive_so_far
        if (trial := reading_panel(*watched.file, derive, "monitor", folded=True)) is None:
            return None
        watched.source, form.values["missing"] = TrialSoFar.of(trial), takes_missing
    watched.lay_out(design)
    if watched.file and watched.source and (watched.source.missing or form["missing"]):
        hint = "Otherwise they count as not evaluable, as on the Data page."
        form.control(
            "missing", st.toggle, "Patients with no response recorded are pending", help=hint
        )
    shown = list(_COLUMNS)[: 5 if design.accrual and design.accrual.not_evaluable else 4]
    with st.expander("Edit the counts") if watched.file else st.container():
        form.table("counts", num_rows="dynamic", column_config=_COLUMNS, column_order=shown)
    try:
        return watched.trial()
    except InputError as error:
        show_error(error, "The table is not complete or not valid.")
        return None


def names_are_matched(watched: Watched, design: Design, trial: TrialSoFar) -> bool:
    """Ask about each name that the design lacks."""
    form, unmatched = watched.form, watched.unmatched(design, trial)
    choices = {(False, name): f"Another name for {name}" for name in design.cohorts}
    choices |= {
        (True, name): f"Added, with the size and rules of {name}" for name in design.cohorts
    }
    answers = {}
    for name in unmatched:
        before = form["answers"].get(name)
        answers[name] = st.selectbox(
            f"The design has no cohort “{literal(name)}”. What is it?",
            list(choices),
            list(choices).index(before) if before in choices else None,
            format_func=choices.__getitem__,
            key=form.key(f"name-{name}"),
            help="Cohorts are matched by name, and never by their order.",
        )
    form.values["answers"] = answers
    return all(answers.values())


def this_look(watched: Watched, design: Design) -> None:
    form, (first, second, third) = watched.form, st.columns(3)
    stages = {DUE: "Whichever is due"}
    stages |= {str(number): f"Look {number}" for number in range(1, len(design.looks) + 1)}
    stages |= {"final": "The final analysis", "none": "None: only show where it stands"}
    hint = "Basket works it out from the counts and the record. State it if it was held off time."
    form.choice("at", first.selectbox, "Analysis", stages, help=hint)
    if design.accrual:
        with second:
            form.setting("month", _MONTH, unset="Not given")
    if len(design.methods) > 1 and not watched.record:
        hint = "The one that the protocol names. The record keeps it."
        form.choice(
            "method",
            (third if design.accrual else second).selectbox,
            "Method",
            design.labels,
            help=hint,
        )


def changes(watched: Watched, design: Design, last: Monitoring | None) -> None:
    """`last` is the result on the page, whose stops can be overruled too."""
    form = watched.form
    records = [watched.record, last.record if last and last.design == design else None]
    done = {(each.look, each.cohort) for each in watched.changes.overruled}
    stops = {
        f"{held.stage} {each.cohort}": f"{each.cohort}, look {held.stage}"
        for record in filter(None, records)
        for held in record.analyses
        for each in held.cohorts
        if each.action == FUTILITY and (held.stage, each.cohort) not in done
    }
    cohorts = {name: name for name in form["sizes"].cohort if name not in watched.changes.dropped}
    with st.expander("Changes to the trial"):
        left, right = st.columns(2)
        for name, label, choices, hint in (
            ("overrule", "Stops for futility that are overruled", stops, "The cohort goes on."),
            ("drop", "Cohorts that are dropped", cohorts, "Closed outside the rule: no decision."),
        ):
            form.values[name] = [each for each in form[name] if each in choices]
            with left:
                form.choice(name, st.multiselect, label, choices, help=hint, placeholder="None")
        left.caption("To add a cohort, give it a row in the data.")
        with right:
            planned = st.column_config.NumberColumn(
                "Planned size", help="Edit one that has changed."
            )
            form.table(
                "sizes", disabled=["cohort"], column_config={"cohort": "Cohort", "planned": planned}
            )


def onward(me: Visitor, result: Monitoring) -> None:
    watched = me.watched
    hint = "Puts this result on the record, and clears the way for new data. Save the record too."
    if result.next_analysis and st.button("Go on to the next look", help=hint):
        is_example = watched.is_example
        watched.go_on_from(result.record)
        if is_example and result.analysis:
            _take_example(watched, EXAMPLE_FILES[result.record.analyses[-1].stage])
        me.monitoring.hold(None, None)
        st.rerun()
    hint = "Opens the Analysis page with the design's method and threshold."
    if not result.next_analysis and st.button("Analyse these data", help=hint):
        [approach] = result.running.approaches
        me.file = None
        me.load_trial(result.trial)
        how = {"method": approach.method, "engine": "exact"}
        me.model.load(form_values(asdict(approach.settings), result.trial.cohorts) | how)
        st.switch_page(page("analysis"))

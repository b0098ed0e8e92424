"""The controls of one look on the Monitor page: its data, its changes, and the way onward."""

import datetime
import functools
from dataclasses import replace

import streamlit as st

from basket.core.errors import InputError
from basket.core.settings import Spec
from basket.design.spec.sections import MOST_MONTHS
from basket.monitoring.data.reading import MISSING, TrialSoFar, derive_so_far
from basket.monitoring.prediction import MOST_DRAWS
from basket.monitoring.record import FUTILITY
from basket.monitoring.results import Monitoring
from basket.monitoring.run import default_draws
from basket.ui.controls.monitored_trial import example_data
from basket.ui.navigation import page
from basket.ui.reading.panel import reading_panel
from basket.ui.state import Visitor
from basket.ui.widgets.inputs import choice, control, entry, page_visit, setting
from basket.ui.widgets.tables import FIXED_NAME, Column, table
from basket.ui.widgets.text import literal, show_error
from basket.ui.workspace import AnalysisRequest
from basket.ui.workspace.monitoring import DUE, Answer, MonitoringDraft, MonitorRequest
from basket.ui.workspace.rows import Identity, TableEdit
from basket.ui.workspace.upload import Upload

_MISSING_ARE_PENDING = functools.partial(derive_so_far, pending_values=[MISSING])
_MONTH = Spec("monitor", "Month", "Months since the trial's start.", 0, MOST_MONTHS)
_DRAWS = Spec(
    "monitor",
    "Prediction draws",
    "Simulated ends of the trial, for the predictive probability. The actions do not wait for "
    "them. With 0 nothing is predicted.",
    0,
    MOST_DRAWS,
    whole=True,
)
_EARLIEST, _LATEST = datetime.date(1990, 1, 1), datetime.date(2100, 1, 1)
_COLUMNS = {
    "name": Column("Cohort", "Matched to the design's by name.", "text"),
    "responders": Column("Responders", "From the trial's start."),
    "patients": Column("Evaluable patients", "Those whose response is known."),
    "pending": Column("Pending", "Enrolled, and still being followed."),
}
_NOT_EVALUABLE = Column(
    "Not evaluable", "They count towards the cohort's size, and not towards its response rate."
)


def data(me: Visitor, draft: MonitoringDraft) -> TrialSoFar | None:
    visit = page_visit()
    if visit.memory.setdefault("look", draft) is not draft:
        visit.memory["look"] = draft
        visit.restart("data")  # Each look starts with an empty uploader.
    key = visit.key("data")

    def take_upload() -> None:
        given = st.session_state[key]
        draft.upload = Upload(given.name, given.getvalue()) if given else None
        draft.is_example = False

    hint = (
        "Every patient from the start, in any form that the Data page reads. A response of "
        '"Pending", or a column with that header, marks responses that are not yet known.'
    )
    st.file_uploader("Data so far, or type them below", key=key, on_change=take_upload, help=hint)
    with st.container():
        if draft.upload and not _read(me, draft, draft.upload):
            return None
    columns = dict(_COLUMNS)
    if draft.design.accrual and draft.design.accrual.not_evaluable:
        columns["not_evaluable"] = _NOT_EVALUABLE
    with st.expander("Edit the counts") if draft.upload else st.container():
        table("counts", draft.rows, columns, draft.edit, num_rows="dynamic")
    try:
        return draft.trial()
    except InputError as error:
        show_error(error, "The table is not complete or not valid.")
        return None


def _read(me: Visitor, draft: MonitoringDraft, upload: Upload) -> bool:
    derive = _MISSING_ARE_PENDING if draft.missing_are_pending else derive_so_far
    read = reading_panel(upload, derive, "monitor", folded=True)
    trial = TrialSoFar.of(read) if read else None
    if trial:
        me.workspace.tell_dropped(draft.read(trial))
    if draft.missing_are_pending or (trial and trial.missing):
        label = "Patients with no response recorded are pending"
        hint = "Otherwise they count as not evaluable, as on the Data page."
        control(entry(draft, "missing_are_pending"), st.toggle, label, help=hint)
    return trial is not None


def unmatched_names(draft: MonitoringDraft, trial: TrialSoFar) -> None:
    """Ask about each name that the design lacks."""
    cohorts = draft.design.cohorts
    choices = {Answer(False, name): f"Another name for {name}" for name in cohorts}
    choices |= {Answer(True, name): f"Added, with the size and rules of {name}" for name in cohorts}
    for name in draft.unmatched(trial):
        label = f"The design has no cohort “{literal(name)}”. What is it?"
        hint = "Cohorts are matched by name, and never by their order."
        choice(entry(draft, "answers", name), st.selectbox, label, choices, help=hint)


def this_look(draft: MonitoringDraft) -> None:
    design, slots = draft.design, iter(st.columns(4))
    stages = {DUE: "Whichever is due"}
    if not draft.planned.has_own_clocks:
        numbers = range(1, len(draft.planned.all_looks) + 1)
        stages |= {str(number): f"Interim analysis {number}" for number in numbers}
    elif draft.record:
        stages["again"] = "The latest again, on corrected data"
    stages |= {"final": "The final analysis", "none": "None: only show where it stands"}
    hint = "Basket works it out from the counts and the record. State it if it was held off time."
    choice(entry(draft, "at"), next(slots).selectbox, "Analysis", stages, help=hint)
    if design.accrual:
        with next(slots):
            setting(entry(draft, "month"), _MONTH, unset="Not given")
    if len(design.methods) > 1 and not draft.record:
        hint = "The one that the protocol names. The record keeps it."
        choice(entry(draft, "method"), next(slots).selectbox, "Method", design.labels, help=hint)
    with next(slots):
        usual = f"{default_draws(design, draft.method):,}"
        setting(entry(draft, "prediction_draws"), _DRAWS, unset=usual, step=1000)
    dates = {
        "date": ("Date of the analysis", "The record keeps it, for the final report."),
        "cutoff": ("Data cut-off", "The last day whose data are counted. The record keeps it."),
    }
    for slot, (name, (label, hint)) in zip(st.columns(4), dates.items(), strict=False):
        options = {
            "help": hint,
            "format": "YYYY-MM-DD",
            "min_value": _EARLIEST,
            "max_value": _LATEST,
        }
        control(entry(draft, name), slot.date_input, label, **options)


def changes(draft: MonitoringDraft, last: Monitoring | None) -> None:
    """`last` is the result on the page, whose stops can be overruled too."""
    done = {(each.look, each.cohort) for each in draft.changes.overruled}
    stops = [
        (held.stage, each.cohort)
        for record in filter(None, [draft.record, last.record if last else None])
        for held in record.analyses
        for each in held.cohorts
        if each.action == FUTILITY and (held.stage, each.cohort) not in done
    ]
    # One that was chosen stays in sight, even if the data have changed and it is no stop now.
    stop_labels = {(look, name): f"{name}, interim {look}" for look, name in stops + draft.overrule}
    cohorts = list(draft.planned_sizes)
    still_in = {name: name for name in cohorts if name not in draft.changes.dropped}
    with st.expander("Changes to the trial"):
        left, right = st.columns(2)
        with left:
            label, hint = "Stops for futility that are overruled", "The cohort goes on."
            options = {"help": hint, "placeholder": "None"}
            choice(entry(draft, "overrule"), st.multiselect, label, stop_labels, **options)
            label, hint = "Cohorts that are dropped", "Closed outside the rule: no decision."
            options = {"help": hint, "placeholder": "None"}
            choice(entry(draft, "drop"), st.multiselect, label, still_in, **options)
            st.caption("To add a cohort, give it a row in the data.")
        with right:
            _planned_sizes(draft)


def _planned_sizes(draft: MonitoringDraft) -> None:
    sizes = draft.planned_sizes | draft.sizes
    names = {Identity(position): name for position, name in enumerate(sizes)}

    def store(edit: TableEdit) -> None:
        for identity, cells in edit.cells.items():
            draft.set_size(names[identity], cells["planned"])

    rows = {identity: {"name": name, "planned": sizes[name]} for identity, name in names.items()}
    columns = {"name": FIXED_NAME, "planned": Column("Planned size", "Edit one that has changed.")}
    table("sizes", rows, columns, store)


def checked(me: Visitor, draft: MonitoringDraft, trial: TrialSoFar) -> MonitorRequest | None:
    """The request, if it can be applied, below all that the user must know before they do."""
    if look := me.look_at_stake(trial):
        _ask_about_applied_look(me, look)
        return None
    if (request := draft.request(trial)) is None:
        return None
    try:
        prepared = request.prepared()
    except InputError as error:
        show_error(error, "The design cannot be applied to these data.")
        return None
    for sentence in prepared.irreversible:
        st.warning(literal(sentence))
    if offer := prepared.correction:
        st.warning(literal(offer.question))
        hint = "Holds that analysis again, on these data. The record's history will say so."
        if st.button("Correct the record", help=hint):
            draft.at = str(offer.at)
            if corrected := draft.request(trial):
                me.start_monitoring(corrected)
            st.rerun()
    return request


def _ask_about_applied_look(me: Visitor, look: Monitoring) -> None:
    """One that was saved is on the record already, and needs no question."""
    if look.record == me.saved_record:
        me.keep_look()
        st.rerun()
    st.warning(
        "The result below is from other counts, and is not on the record yet. Are these later "
        "data, or were those counts wrong?"
    )
    with st.container(horizontal=True):
        if st.button("Later data: keep that result", help="Puts it on the record, with its stops."):
            me.keep_look()
            st.rerun()
        if st.button("Corrected data: replace that result", help="Nothing of it is kept."):
            me.look_to_replace = look
            st.rerun()


def onward(me: Visitor, draft: MonitoringDraft, result: Monitoring) -> None:
    hint = "Puts this result on the record, and clears the way for new data. Save the record too."
    if result.next_analysis and st.button("Go on to the next analysis", help=hint):
        following = MonitoringDraft(draft.design, result.record, heading=draft.heading)
        following.prediction_draws = draft.prediction_draws
        if draft.is_example and result.analysis:
            following.is_example = True
            following.upload = example_data(result.record.analyses[-1].stage)
        me.workspace.monitoring = following
        me.monitoring.hold(None, None)
        st.rerun()
    hint = (
        "Opens the Analysis page with the design's method and threshold. The trial's stops stand."
    )
    if not result.next_analysis and st.button("Analyse these data", help=hint):
        [configured] = result.running.configured_methods
        request = AnalysisRequest(result.trial, configured.method, "exact", configured.settings)
        me.workspace.open_analysis(request, replace(draft.heading))
        st.switch_page(page("analysis"))

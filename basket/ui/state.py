"""One visitor's workspace, and the results computed from it. They live in memory only."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd
import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from basket.analysis.comparison import Comparison, compare, seconds_to_compare
from basket.analysis.results import Analysis, renamed
from basket.analysis.run import analyze, seconds_to_analyze
from basket.analysis.saved import Saved
from basket.core.errors import InputError
from basket.core.progress import Progress
from basket.design.paper import PaperStudy
from basket.design.results import Simulation
from basket.endpoints.response.trial import Trial
from basket.monitoring.actions import decide
from basket.monitoring.completion import complete, workload
from basket.monitoring.cost import of_actions
from basket.monitoring.record import Changes, Record
from basket.monitoring.results import Monitoring
from basket.ui.jobs import ANALYSES, MAX_CORE_SECONDS, REPORTS, SIMULATIONS, Task, too_long
from basket.ui.workspace import AnalysisRequest, ComparisonRequest, Workspace
from basket.ui.workspace.heading import Heading
from basket.ui.workspace.monitoring import MonitoringDraft, MonitorRequest

# The page shows its progress, so it waits this long for the error rates in full.
WORTH_FULL_ERRORS_SECONDS = 120


class Visitor:
    def __init__(self, is_present: Callable[[], bool]) -> None:
        self.is_present = is_present
        self.workspace = Workspace()
        self.analysis = Task[Analysis](ANALYSES, is_present)
        self.comparison = Task[Comparison](ANALYSES, is_present)
        self.simulation = Task[Simulation | PaperStudy](SIMULATIONS, is_present)
        self.monitoring = Task[Monitoring](SIMULATIONS, is_present)
        self.tipping = Task[pd.DataFrame](ANALYSES, is_present)
        self.report = Task[bytes](REPORTS, is_present)
        self.opened: Analysis | None = None
        """The analysis that came from a saved file."""
        self.saved_record: Record | None = None
        """The one that was last opened or downloaded."""
        self.look_to_replace: Monitoring | None = None
        """A result that the user has said was of the wrong data."""
        self.next_monitoring: MonitoringDraft | None = None
        """Another trial, which waits until the user says what becomes of an unsaved record."""

    def open(self, saved: Saved) -> None:
        found = self.opened = saved.analysis
        request = AnalysisRequest(found.trial, found.method, found.engine, found.settings)
        self.workspace.open_analysis(request, Heading(saved.title, saved.study))
        self.analysis.hold(self.workspace.analysis_request(), found)

    def start_analysis(self, request: AnalysisRequest) -> None:
        seconds = _estimate(lambda: seconds_to_analyze(*request))
        self.analysis.start(request, lambda told: analyze(*request, progress=told), seconds)

    def is_analysis_current(self) -> bool:
        try:
            return bool(self.analysis.request == self.workspace.analysis_request())
        except InputError:
            return False

    def follow_response_name(self) -> None:
        """Put the result under the name that is now entered, if the data are otherwise the same."""
        task, trial = self.analysis, self.workspace.trial.trial()
        task.collect()
        if task.job or (result := task.result) is None or result.trial == trial:
            return
        if replace(result.trial, response_name=trial.response_name) == trial:
            task.hold(task.request._replace(trial=trial), renamed(result, trial.response_name))
            if result is self.opened:
                self.opened = task.result

    def start_comparison(self, request: ComparisonRequest) -> None:
        work = functools.partial(compare, *request[:3], methods=request.methods)
        seconds = _estimate(lambda: seconds_to_compare(*request))
        self.comparison.start(request, lambda told: work(progress=told), seconds)

    def start_monitoring(self, request: MonitorRequest) -> None:
        """The actions are shown at once, and the prediction and the error rates follow."""
        record = request.record or self._calibrated_record(request)
        design, method, draws = request.design, request.method, request.prediction_draws

        def stages(progress: Progress) -> Iterator[Monitoring]:
            actions = decide(request._replace(record=record).prepared(), progress)
            yield actions.result
            work = workload(actions, draws, full_errors=draws != 0)
            if work.error_rates > WORTH_FULL_ERRORS_SECONDS:
                work = workload(actions, draws, full_errors=False)
            if (seconds := sum(work.seconds)) > MAX_CORE_SECONDS:
                raise InputError(f"{too_long(seconds)} Ask for fewer prediction draws.")
            yield complete(actions, work, progress)

        seconds = sum(of_actions(design, method, is_new=record is None))
        self.monitoring.start_in_stages(request, stages, seconds)

    def _calibrated_record(self, request: MonitorRequest) -> Record | None:
        """An empty record with the last result's threshold, which saves calibrating again."""
        last = self.monitoring.result
        if last is None or (last.design, last.record.method) != (request.design, request.method):
            return None
        kept = ("design", "method", "threshold", "planned_errors", "versions")
        return Record(**{name: getattr(last.record, name) for name in kept})

    def unsaved_record(self) -> Record | None:
        """The latest record, if it holds a look or a change that no file does."""
        draft, result = self.workspace.monitoring, self.monitoring.result
        if draft is None or draft.is_example:
            return None
        record = result.record if result else draft.record
        if record is None or record == self.saved_record:
            return None
        return record if record.analyses or record.changes != Changes() else None

    def look_at_stake(self, trial: Trial) -> Monitoring | None:
        """The result on the page, if it is not yet on the record and these are other counts."""
        result, applied, draft = (
            self.monitoring.result,
            self.monitoring.request,
            self.workspace.monitoring,
        )
        if result is None or draft is None or result is self.look_to_replace:
            return None
        columns = ("cohorts", "responders", "patients", "pending", "not_evaluable")
        if all(getattr(trial, name) == getattr(applied.trial, name) for name in columns):
            return None
        before = draft.record.analyses if draft.record else ()
        is_new = result.record.analyses != before or result.record.changes != draft.changes
        return result if is_new else None

    def keep_look(self) -> None:
        """Put the result on the page on the record, and take the data entered as later ones."""
        assert self.workspace.monitoring and self.monitoring.result
        self.workspace.monitoring.go_on_from(self.monitoring.result.record, self.monitoring.request)
        self.monitoring.hold(None, None)

    def monitor_another(self, draft: MonitoringDraft, discard: bool = False) -> None:
        """Unless `discard` is set, an unsaved record stays, and the Monitor page asks about it."""
        self.monitoring.collect()
        if self.unsaved_record() and not discard:
            self.next_monitoring = draft
            return
        self.workspace.replace_monitoring(draft)
        self.next_monitoring, self.saved_record = None, draft.record
        self.monitoring.hold(None, None)


def _estimate(seconds: Callable[[], float]) -> float:
    try:
        return seconds()
    except InputError:
        return 0  # The job is refused for the same reason, and the page then shows it.


def visitor() -> Visitor:
    if "visitor" not in st.session_state:
        context = get_script_run_ctx()
        identifier = context.session_id if context else ""
        st.session_state.visitor = Visitor(functools.partial(_is_connected, identifier))
    return st.session_state.visitor


def _is_connected(identifier: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(identifier)

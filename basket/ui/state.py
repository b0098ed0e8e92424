"""Everything that one visitor has loaded, chosen and computed. It lives in memory only."""

import functools
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import NamedTuple

import pandas as pd
import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from basket.analysis.comparison import SHORT_LIST, Comparison, compare, seconds_to_compare
from basket.analysis.results import Analysis
from basket.analysis.run import analyze, seconds_to_analyze
from basket.analysis.saved import Saved
from basket.common.errors import InputError
from basket.design.monitoring.results import Monitoring
from basket.design.paper import PaperStudy
from basket.design.presets import starting_design
from basket.design.results import Simulation
from basket.methods.method import DEFAULT_ENGINE
from basket.methods.table import DEFAULT_METHOD
from basket.settings import Settings
from basket.trial import Trial
from basket.ui.cohort_editor import cohort_rows
from basket.ui.design_form import design_form_values
from basket.ui.forms import Form
from basket.ui.jobs import ANALYSES, REPORTS, SIMULATIONS, Task
from basket.ui.monitor_form import Watched
from basket.ui.rule_controls import form_values, settings_of

_BENCHMARK_SET = "The benchmark was then set by the user, for all cohorts."


class Request(NamedTuple):
    trial: Trial
    method: str
    engine: str
    settings: Settings

    def start_analysis(self, task: Task[Analysis]) -> None:
        seconds = _estimate(lambda: seconds_to_analyze(*self))
        task.start(self, lambda progress: analyze(*self, progress=progress), seconds)


class ComparisonRequest(NamedTuple):
    trial: Trial
    method: str
    settings: Settings
    methods: frozenset[str]

    def start(self, task: Task[Comparison]) -> None:
        work = functools.partial(compare, *self[:3], methods=self.methods)
        seconds = _estimate(lambda: seconds_to_compare(*self))
        task.start(self, lambda progress: work(progress=progress), seconds)


def _estimate(seconds: Callable[[], float]) -> float:
    try:
        return seconds()
    except InputError:
        return 0  # The job is refused for the same reason, and the page then shows it.


class Visitor:
    def __init__(self, is_present: Callable[[], bool]) -> None:
        self.is_present = is_present
        self.file: tuple[str, bytes] | None = None
        self.file_is_new = False
        """A file given again replaces any edits, though it reads as it did before."""
        self.source: Trial | None = None
        """The trial as it was read, before any edit."""
        self.trial: Trial | None = None
        self.opened: Analysis | None = None
        self.data = Form("data", {"cohorts": cohort_rows(None)})
        start = {"method": DEFAULT_METHOD, "engine": DEFAULT_ENGINE, "benchmark": None}
        others = {"typed": False, "compared": list(SHORT_LIST)}
        self.model = Form("model", form_values(asdict(Settings()), ()) | start | others)
        self.heading = Form("heading", {"title": "", "study": ""})
        self.design = Form("design", design_form_values(starting_design(), automatic=True))
        self.watched = Watched()
        self.analysis = Task[Analysis](ANALYSES, is_present)
        self.comparison = Task[Comparison](ANALYSES, is_present)
        self.simulation = Task[Simulation | PaperStudy](SIMULATIONS, is_present)
        self.monitoring = Task[Monitoring](SIMULATIONS, is_present)
        self.tipping = Task[pd.DataFrame](ANALYSES, is_present)
        self.report = Task[bytes](REPORTS, is_present)

    def take_file(self, file: tuple[str, bytes] | None) -> None:
        self.file, self.file_is_new = file, True

    def load_trial(self, trial: Trial) -> None:
        self.file_is_new = False
        self.source = self.trial = trial
        self.data.load({"cohorts": cohort_rows(trial)})
        by_cohort = form_values(asdict(Settings()), trial.cohorts)["by_cohort"]
        self.model.load({"benchmark": None, "by_cohort": by_cohort})

    def open(self, saved: Saved) -> None:
        analysis = self.opened = saved.analysis
        self.file = None
        self.load_trial(analysis.trial)
        how = {"method": analysis.method, "engine": analysis.engine}
        self.model.load(form_values(asdict(analysis.settings), analysis.trial.cohorts) | how)
        self.heading.load({"title": saved.title, "study": saved.study})
        self.analysis.hold(self.request(), analysis)

    def request(self) -> Request:
        """What the controls ask for. Raises InputError if they conflict."""
        trial, model = self.trial, self.model
        assert trial is not None
        if model["benchmark"] is not None:
            derivation = (*trial.derivation, _BENCHMARK_SET)
            trial = replace(trial, benchmark=model["benchmark"], derivation=derivation)
        settings = Settings(**settings_of(model, trial.cohorts))
        return Request(trial, model["method"], model["engine"], settings)

    def comparison_request(self, of: Request | Analysis) -> ComparisonRequest:
        methods = frozenset([of.method, *self.model["compared"]])
        return ComparisonRequest(of.trial, of.method, of.settings, methods)


def visitor() -> Visitor:
    if "visitor" not in st.session_state:
        context = get_script_run_ctx()
        identifier = context.session_id if context else ""
        st.session_state.visitor = Visitor(functools.partial(_is_connected, identifier))
    return st.session_state.visitor


def _is_connected(identifier: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(identifier)

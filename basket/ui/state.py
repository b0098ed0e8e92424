"""Everything that one visitor has loaded, chosen and computed. It lives in memory only."""

import functools
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import NamedTuple

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from basket.analysis.comparison import Comparison, compare, seconds_to_compare
from basket.analysis.results import Analysis
from basket.analysis.run import analyze, seconds_to_analyze
from basket.analysis.saved import Saved
from basket.common.errors import InputError
from basket.design.paper import PaperStudy
from basket.design.presets import starting_design
from basket.design.results import Simulation
from basket.methods.method import DEFAULT_ENGINE
from basket.methods.table import DEFAULT_METHOD
from basket.settings import SPECS, Settings
from basket.trial import Trial
from basket.ui.cohort_editor import cohort_rows
from basket.ui.design_form import design_form_values
from basket.ui.forms import Form
from basket.ui.jobs import ANALYSES, REPORTS, SIMULATIONS, Task

_BENCHMARK_SET = "The benchmark was then set by the user, for all cohorts."


class Request(NamedTuple):
    trial: Trial
    method: str
    engine: str
    settings: Settings

    def start_analysis(self, task: Task[Analysis]) -> None:
        try:
            seconds = seconds_to_analyze(*self)
        except InputError:
            seconds = 0  # The job is refused for the same reason, and the page then shows it.
        task.start(self, lambda progress: analyze(*self, progress=progress), seconds)

    def start_comparison(self, task: Task[Comparison]) -> None:
        asked = self.trial, self.method, self.settings
        seconds = seconds_to_compare(*asked)
        task.start(self, lambda progress: compare(*asked, progress=progress), seconds)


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
        self.model = Form("model", asdict(Settings()) | start | {"typed": False})
        self.heading = Form("heading", {"title": "", "study": ""})
        self.design = Form("design", design_form_values(starting_design()))
        self.analysis = Task[Analysis](ANALYSES, is_present)
        self.comparison = Task[Comparison](ANALYSES, is_present)
        self.simulation = Task[Simulation | PaperStudy](SIMULATIONS, is_present)
        self.report = Task[bytes](REPORTS, is_present)

    def take_file(self, file: tuple[str, bytes] | None) -> None:
        self.file, self.file_is_new = file, True

    def load_trial(self, trial: Trial) -> None:
        self.file_is_new = False
        self.source = self.trial = trial
        self.data.load({"cohorts": cohort_rows(trial)})
        self.model.load({"benchmark": None})

    def open(self, saved: Saved) -> None:
        analysis = self.opened = saved.analysis
        self.file = None
        self.load_trial(analysis.trial)
        how = {"method": analysis.method, "engine": analysis.engine}
        self.model.load(asdict(analysis.settings) | how)
        self.heading.load({"title": saved.title, "study": saved.study})
        self.analysis.hold(self.request(), analysis)

    def request(self) -> Request:
        """What the controls ask for. Raises InputError if they conflict."""
        trial, model = self.trial, self.model
        assert trial is not None
        if model["benchmark"] is not None:
            derivation = (*trial.derivation, _BENCHMARK_SET)
            trial = replace(trial, benchmark=model["benchmark"], derivation=derivation)
        settings = Settings(**{name: model[name] for name in SPECS})
        return Request(trial, model["method"], model["engine"], settings)


def visitor() -> Visitor:
    if "visitor" not in st.session_state:
        context = get_script_run_ctx()
        identifier = context.session_id if context else ""
        st.session_state.visitor = Visitor(functools.partial(_is_connected, identifier))
    return st.session_state.visitor


def _is_connected(identifier: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(identifier)

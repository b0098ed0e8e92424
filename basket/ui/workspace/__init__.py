"""All that a visitor has entered. Pages only show it and edit it, and it knows no widgets."""

import copy
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple

from basket.analysis.comparison import SHORT_LIST
from basket.analysis.results import Analysis
from basket.core.errors import raise_any
from basket.core.front_end import page_wording
from basket.core.settings import SPECS, Settings
from basket.core.words import given_percent, listed
from basket.design.spec.design import Design
from basket.design.spec.presets import design_like, starting_design
from basket.endpoints.response.trial import DEFAULT_BENCHMARK, Trial
from basket.methods.method import DEFAULT_ENGINE
from basket.methods.table import DEFAULT_METHOD, settings_used_by
from basket.reports.analysis.appendices import DEFAULT_APPENDICES
from basket.ui.workspace.design import DesignDraft
from basket.ui.workspace.efficacy import EfficacyDraft
from basket.ui.workspace.heading import Heading
from basket.ui.workspace.monitoring import MonitoringDraft
from basket.ui.workspace.percentages import proportion_warnings
from basket.ui.workspace.settings import SettingsDraft, split_by_cohort
from basket.ui.workspace.trial import TrialDraft
from basket.ui.workspace.upload import Upload


class AnalysisRequest(NamedTuple):
    trial: Trial
    method: str
    engine: str
    settings: Settings


class ComparisonRequest(NamedTuple):
    trial: Trial
    method: str
    settings: Settings
    methods: frozenset[str]


@dataclass
class Workspace:
    upload: Upload | None = None
    pasted: str = ""
    trial: TrialDraft = field(default_factory=TrialDraft)
    method: str = DEFAULT_METHOD
    engine: str = DEFAULT_ENGINE
    settings: SettingsDraft = field(default_factory=SettingsDraft)
    compared: list[str] = field(default_factory=lambda: list(SHORT_LIST))
    appendices: list[str] = field(default_factory=lambda: list(DEFAULT_APPENDICES))
    efficacy: EfficacyDraft = field(default_factory=EfficacyDraft)
    design: DesignDraft = field(
        default_factory=lambda: DesignDraft.of(starting_design(), automatic=True)
    )
    replaced_design: DesignDraft | None = None
    monitoring: MonitoringDraft | None = None
    notices: list[str] = field(default_factory=list)
    """What new data did to the entries, for the page to tell."""

    def __post_init__(self) -> None:
        self._design_as_opened = copy.deepcopy(self.design)

    # The trial and its analysis

    def read(self, trial: Trial | None) -> None:
        """Take what the upload gives under the latest choices. None if it gives nothing."""
        assert self.upload is not None
        self.upload.is_readable = trial is not None
        if trial is not None and not (self.upload.is_loaded and trial == self.trial.source):
            self._load(trial, same_file=self.upload.is_loaded)
            self.upload.is_loaded = True

    def load_trial(self, trial: Trial) -> None:
        """One that comes from no upload."""
        self.upload = None
        self._load(trial, same_file=False)

    def _load(self, trial: Trial, same_file: bool) -> None:
        is_another = not same_file and trial != self.trial.source
        kept, dropped = self.trial.load(trial, same_file)
        if is_another:
            dropped += self.trial.heading.described()
            self.trial.heading = Heading()
        self.notices = []
        self.tell_dropped(dropped)
        if kept and is_another:
            self.notices.append(f"Still in use from the trial before: {listed(kept)}.")

    def tell_dropped(self, entries: list[str]) -> None:
        if entries:
            self.notices = [*self.notices, f"Dropped with the change of data: {listed(entries)}."]

    def open_analysis(self, request: AnalysisRequest, heading: Heading) -> None:
        """Put a whole analysis in the place of the trial and its settings."""
        for_all, own = split_by_cohort(asdict(request.settings), len(request.trial))
        lacks_benchmark = request.trial.benchmark_assumed
        if lacks_benchmark:
            for_all["estimate_only"] = False  # So that a benchmark brings decisions.
        dropped = self.trial.described()
        if self.trial.heading != heading:
            dropped += self.trial.heading.described()
        earlier = self.settings.values
        changed = [
            x for x, value in earlier.items() if value not in (for_all[x], getattr(Settings, x))
        ]
        self.upload, self.notices = None, []
        self.tell_dropped(dropped + [f"your {SPECS[name].label}" for name in changed])
        self.trial = TrialDraft(heading=heading)
        self.trial.load(request.trial)
        self.trial.set_own_settings(own)
        self.trial.assumes_benchmark = lacks_benchmark and not request.settings.estimate_only
        self.method, self.engine = request.method, request.engine
        self.settings = replace(self.settings, values=for_all)

    @property
    def estimates_only(self) -> bool:
        return self.settings.values["estimate_only"] or not self.trial.has_benchmark

    def settings_used(self, comparing: bool = False) -> list[str]:
        """By the analysis, or else by the comparison."""
        methods, engine = [self.method], self.engine
        if comparing:
            methods, engine = [self.method, *self.compared], "exact"
        choice = self.settings.model_choice()
        return settings_used_by(methods, choice, engine, len(self.trial.cohorts))

    def analysis_request(self) -> AnalysisRequest:
        """Raises InputError if the table is at fault, or the settings conflict."""
        trial = self.trial.trial()
        return AnalysisRequest(trial, self.method, self.engine, self._settings(trial, False))

    def comparison_request(self, of: Analysis | None = None) -> ComparisonRequest:
        """That of a result, or else of the entries. Raises InputError as an analysis's does."""
        if of is not None:
            methods = frozenset([of.method, *self.compared])
            return ComparisonRequest(of.trial, of.method, of.settings, methods)
        trial, methods = self.trial.trial(), frozenset([self.method, *self.compared])
        return ComparisonRequest(trial, self.method, self._settings(trial, True), methods)

    def _settings(self, trial: Trial, comparing: bool) -> Settings:
        cohorts, used = list(self.trial.cohorts.values()), self.settings_used(comparing)
        with page_wording():
            settings = Settings(**self.settings.for_cohorts(cohorts, used, self.estimates_only))
            raise_any(settings.misfits(trial.cohorts, trial.benchmarks))
        return settings

    def trial_warnings(self) -> list[str]:
        cohorts = self.trial.cohorts.values()
        rates = {"the benchmarks": [row.benchmark for row in cohorts]}
        if not self.estimates_only:
            rates["the target"] = [self.settings.values["target"], *(row.target for row in cohorts)]
        warnings = proportion_warnings(rates)
        if self.upload and not self.upload.is_readable and cohorts:
            name = self.upload.name
            warnings.append(f"No counts were read from {name}, so the trial before stays in use.")
        return warnings

    # The design, and the trial that is monitored

    def open_design(
        self, design: Design, automatic: bool = False, heading: Heading | None = None
    ) -> None:
        """Put another design on the Design page. One that the user has edited can be restored."""
        self.notices = []
        if self.design != self._design_as_opened:
            self.replaced_design = self.design
            self.notices = ["The design that you had edited was replaced. You can bring it back."]
        self.design = DesignDraft.of(design, automatic)
        self.design.heading = replace(heading or Heading())
        self._design_as_opened = copy.deepcopy(self.design)

    def restore_design(self) -> None:
        """The one that it displaces can be restored in turn, if that was edited too."""
        assert self.replaced_design is not None
        displaced = self.design if self.design != self._design_as_opened else None
        self.design, self.replaced_design, self.notices = self.replaced_design, displaced, []

    def design_like_trial(self) -> None:
        request = self.comparison_request()
        with page_wording():
            design = design_like(request.trial, request.settings)
        self.open_design(design, automatic=True, heading=self.trial.heading)
        if request.trial.benchmark_assumed:
            self.notices.append(
                "The trial has no benchmark, and a design needs one. It starts from "
                f"{given_percent(DEFAULT_BENCHMARK)}: enter the protocol's in the table of cohorts."
            )

    def monitoring_of_design_page(self) -> MonitoringDraft:
        """Raises InputError if that design is not complete."""
        heading = replace(self.design.heading)
        return MonitoringDraft(self.design.design(), follows_design_page=True, heading=heading)

    def replace_monitoring(self, draft: MonitoringDraft) -> None:
        """Data that were entered before any look go on to a new design, but not to a record."""
        earlier, self.monitoring, self.notices = self.monitoring, draft, []
        if earlier is None or earlier.is_example:
            return
        if earlier.record is None and draft.record is None and not draft.is_example:
            self.tell_dropped(draft.take_entries_of(earlier))
        elif earlier.has_entries:
            self.tell_dropped(["the data and changes that were entered for the last look"])
        if earlier.heading != draft.heading:
            self.tell_dropped(earlier.heading.described())

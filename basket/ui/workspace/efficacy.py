"""What is entered on the Efficacy page."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from basket.core.front_end import page_wording
from basket.efficacy.run import DEFAULT_LANDMARKS, SummaryOptions, parse_landmarks
from basket.endpoints.response.trial import Trial
from basket.ui.workspace.heading import Heading
from basket.ui.workspace.rows import Identity, TableEdit, new_identity
from basket.ui.workspace.upload import Upload

# What the answers to the reader's own questions are kept under.
QUESTIONS = "questions"
STATED = {"cutoff": "Data cut-off", "population": "Population", "assessor": "Assessor"}


@dataclass(eq=False)
class EfficacyDraft:
    files: list[Upload] = field(default_factory=list)
    is_example: bool = False
    answers: dict[str, Any] = field(default_factory=dict)
    """What the user has chosen about how the files are read, by the question."""
    landmarks: str = ", ".join(f"{each:g}" for each in DEFAULT_LANDMARKS)
    level: float = 0.95
    benchmark: float | None = None
    own_benchmarks: dict[str, float] = field(default_factory=dict)
    """By the cohort's name, which the files give and the user cannot change here."""
    stated: dict[str, str] = field(default_factory=lambda: dict.fromkeys(STATED, ""))
    """For the report, in place of what the data say."""
    heading: Heading = field(default_factory=Heading)
    included: list[str] = field(default_factory=list)
    _counts: Trial | None = None
    _identities: dict[str, Identity] = field(default_factory=dict)

    def add(self, files: Sequence[Upload], is_same_study: bool = False) -> list[str]:
        """Returns the entries that are dropped.

        A file replaces one of its name. The first replaces the example or the Data page's counts,
        which are of another study unless it `is_same_study`.
        """
        names = {each.name for each in files}
        replaced = [each for each in self.files if self.is_example or each.name in names]
        dropped, self._counts = [], None
        if self.is_example or not (self.files or is_same_study):
            dropped = self._forget_the_study()
        elif replaced:
            dropped = self._forget_for_new_data()
        self.files = [*(each for each in self.files if each not in replaced), *files]
        return dropped

    def remove(self, files: Sequence[Upload]) -> list[str]:
        """Returns the entries that are dropped. The rest may be a new cut, under other names."""
        self.files = [each for each in self.files if each not in files]
        return self._forget_for_new_data() if self.files else self._forget_the_study()

    def follow_counts(self, source: Trial | None) -> list[str]:
        """With no files, the entries are for the Data page's trial, and go when that does."""
        earlier, self._counts = self._counts, source
        return [] if earlier in (None, source) else self._forget_the_study()

    def drop_filters(self, names: Sequence[str]) -> list[str]:
        """Those that the files no longer allow. The population's name may have rested on them."""
        return [*(f"the filter on {name}" for name in names), *self._clear("population")]

    def _forget_for_new_data(self) -> list[str]:
        """Another cut has another date, and its flags may run the other way."""
        asked = [key for key in self.answers if key.startswith(QUESTIONS)]
        dropped = ["your answers to the questions on the data"] if asked else []
        for key in asked:
            del self.answers[key]
        return dropped + self._clear("cutoff")

    def _forget_the_study(self) -> list[str]:
        dropped = [*self._forget_for_new_data(), *self.heading.described()]
        dropped += [*self._clear("population"), *self._clear("assessor")]
        if self.benchmark is not None or self.own_benchmarks:
            dropped.append("the benchmarks")
        if self.answers:
            dropped.append("your choices on how the data are read")
        self.heading, self.benchmark, self.own_benchmarks = Heading(), None, {}
        self.answers, self.is_example = {}, False
        return dropped

    def _clear(self, name: str) -> list[str]:
        text, self.stated = self.stated[name].strip(), self.stated | {name: ""}
        return [f"the {STATED[name].lower()} “{text}”"] if text else []

    def benchmark_rows(self, cohorts: Sequence[str]) -> dict[Identity, dict[str, Any]]:
        return {
            self._identities.setdefault(name, new_identity()): {
                "name": name,
                "benchmark": self.own_benchmarks.get(name),
            }
            for name in cohorts
        }

    def edit_benchmarks(self, edit: TableEdit) -> None:
        for name, identity in self._identities.items():
            if "benchmark" in (cells := edit.cells.get(identity, {})):
                self.own_benchmarks.pop(name, None)
                if cells["benchmark"] is not None:
                    self.own_benchmarks[name] = cells["benchmark"]

    def options(self, cohorts: Sequence[str]) -> SummaryOptions:
        """Raises InputError for an entry that is at fault."""
        rates = {name: self.own_benchmarks.get(name, self.benchmark) for name in cohorts}
        given = {name: rate for name, rate in rates.items() if rate is not None}
        with page_wording():
            return SummaryOptions(parse_landmarks(self.landmarks), self.level, given, **self.stated)

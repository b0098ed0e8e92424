"""The trial to analyse: the table of cohorts as it was read, and as the user has edited it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from basket.core.cohorts import TrialDecision
from basket.core.errors import raise_any
from basket.core.front_end import page_wording
from basket.core.words import given_percent
from basket.endpoints.response.trial import DEFAULT_RESPONSE_NAME, Trial, find_problems
from basket.ui.workspace.heading import Heading
from basket.ui.workspace.rows import Identity, TableEdit, edited, new_identity, trimmed
from basket.ui.workspace.settings import BY_COHORT, Cohort

_EDITS = "your edits to the names and counts"
TYPED_IN = "Typed in."
TABLE_EDITED = "The table was then edited."
_BENCHMARK_SET = "The benchmark was then set by the user, for all cohorts."


@dataclass(frozen=True)
class TrialCohort(Cohort):
    responders: float | None = None
    decision: TrialDecision | None = None
    """That of the monitored trial from which it came."""
    name_as_read: str | None = None
    benchmark_as_read: float | None = None

    @property
    def counts(self) -> tuple[str, float | None, float | None]:
        return trimmed(self.name), self.responders, self.patients

    @property
    def is_blank(self) -> bool:
        return self.counts == ("", None, None)

    @property
    def has_typed_benchmark(self) -> bool:
        return self.benchmark not in (None, self.benchmark_as_read)

    def described(self) -> list[str]:
        entries = super().described()
        if self.has_typed_benchmark:
            entries.append(f"the benchmark of {trimmed(self.name)}")
        if self.decision and self.decision.closed_early:
            entries.append(f"the early closing of {trimmed(self.name)}")
        return entries


class CarriedOver(NamedTuple):
    """What became of the user's entries when new data came, as a notice names them."""

    kept: list[str]
    dropped: list[str]


@dataclass
class TrialDraft:
    rows: dict[Identity, TrialCohort] = field(default_factory=dict)
    """The one place that holds the benchmarks in force."""
    source: Trial | None = None
    """As it was read, before any edit."""
    benchmark_for_all: float | None = None
    """Set in the sidebar, until a cohort is given another."""
    assumes_benchmark: bool = False
    """Whether it is a saved analysis that decided by the assumed benchmark, until it gets one."""
    typed_response_name: str = ""
    """If it is blank, the data's own name applies."""
    heading: Heading = field(default_factory=Heading)
    _benchmarks_before: dict[Identity, float | None] = field(default_factory=dict)
    """Those that the benchmark for all replaced. They return when it is cleared."""
    _left_out: dict[Identity, TrialCohort] = field(default_factory=dict)
    """Cohorts of an earlier reading of this file, whose entries return if they do."""

    @property
    def cohorts(self) -> dict[Identity, TrialCohort]:
        return {key: row for key, row in self.rows.items() if not row.is_blank}

    @property
    def has_benchmark(self) -> bool:
        given = any(row.benchmark is not None for row in self.cohorts.values())
        return given or self.assumes_benchmark

    @property
    def response_name_as_read(self) -> str:
        return self.source.response_name if self.source else DEFAULT_RESPONSE_NAME

    def edit(self, edit: TableEdit) -> None:
        self.rows = edited(self.rows, edit, TrialCohort())
        if any(row.benchmark != self.benchmark_for_all for row in self.cohorts.values()):
            self.benchmark_for_all = None
        if any(row.benchmark is not None for row in self.cohorts.values()):
            self.assumes_benchmark = False

    def set_benchmark_for_all(self, rate: float | None) -> None:
        if self.benchmark_for_all is None:
            self._benchmarks_before = {key: row.benchmark for key, row in self.rows.items()}
        self.benchmark_for_all, self.assumes_benchmark = rate, False
        self.rows = {
            key: replace(row, benchmark=rate or self._benchmarks_before.get(key))
            for key, row in self.rows.items()
        }

    def set_own_settings(self, settings: Sequence[Mapping[str, Any]]) -> None:
        """Replace every cohort's own settings."""
        cells = [dict.fromkeys(BY_COHORT) | dict(each) for each in settings]
        self.edit(TableEdit(dict(zip(self.cohorts, cells, strict=True))))

    def load(self, trial: Trial, same_file: bool = False) -> CarriedOver:
        """Take new counts. A cohort that was there before keeps what the user entered for it.

        Benchmarks that come with the data replace the user's, as they are the later word.
        """
        for_all = self.benchmark_for_all
        if for_all is not None:
            self.set_benchmark_for_all(None)
        entered = [each for row in self.cohorts.values() for each in row.described()]
        dropped = [_EDITS] if self.counts_are_edited() else []
        replaces_benchmarks = self._brings_benchmarks(trial, same_file)
        # A name that was given to other responses would mislabel these.
        is_same_response = same_file and trial.response_name == self.response_name_as_read
        if not is_same_response and trial != self.source:
            dropped += self._response_name_described()
            self.typed_response_name = ""

        earlier = (self._left_out if same_file else {}) | self.cohorts
        self.source, self.rows, self.assumes_benchmark = trial, {}, False
        for row in _rows_of(trial):
            key = _identity_of(row, earlier)
            before = earlier.pop(key, TrialCohort())
            if before.has_typed_benchmark and not replaces_benchmarks:
                row = replace(row, benchmark=before.benchmark)
            self.rows[key] = replace(row, **before.own_settings)
        self._left_out = earlier if same_file else {}

        kept = [each for row in self.rows.values() for each in row.described()]
        dropped += [each for each in entered if each not in kept]
        if for_all is not None:
            described = _for_all_described(for_all)
            if replaces_benchmarks:
                dropped.append(described)
            else:
                kept.append(described)
                self.set_benchmark_for_all(for_all)
        return CarriedOver(kept, dropped)

    def described(self) -> list[str]:
        """All that the user has entered in the table, as a notice names it."""
        entries, rows = [_EDITS] if self.counts_are_edited() else [], list(self.cohorts.values())
        if self.benchmark_for_all is not None:
            entries.append(_for_all_described(self.benchmark_for_all))
            rows = [replace(row, benchmark=None) for row in rows]
        entries += [each for row in rows for each in row.described()]
        return entries + self._response_name_described()

    def _response_name_described(self) -> list[str]:
        name = self.typed_response_name.strip()
        return [f"the name “{name}” for the response rate"] if name else []

    def _brings_benchmarks(self, trial: Trial, same_file: bool) -> bool:
        if trial.benchmark is None or not same_file or self.source is None:
            return trial.benchmark is not None
        before = {row.name: row.benchmark for row in _rows_of(self.source)}
        return any(before.get(row.name, row.benchmark) != row.benchmark for row in _rows_of(trial))

    def trial(self) -> Trial:
        """What the table holds. Raises InputError if that is incomplete or at fault."""
        rows = list(self.cohorts.values())
        names = tuple(trimmed(row.name) for row in rows)
        responders: Any = tuple(row.responders for row in rows)
        patients: Any = tuple(row.patients for row in rows)
        benchmark: Any = tuple(row.benchmark for row in rows)
        if all(each is None for each in benchmark):
            benchmark = None
        places = [f"Row {n}" for n, row in enumerate(self.rows.values(), 1) if not row.is_blank]
        with page_wording():
            raise_any(find_problems(names, responders, patients, benchmark, places))
        decisions = tuple(
            replace(row.decision, cohort=trimmed(row.name)) for row in rows if row.decision
        )
        name = self.typed_response_name.strip() or self.response_name_as_read
        derivation = self._derivation(benchmark)
        with page_wording():
            return Trial(names, responders, patients, benchmark, derivation, decisions, name)

    def _derivation(self, benchmark: tuple[float, ...] | None) -> tuple[str, ...]:
        if self.source is None:
            return (TYPED_IN,)
        steps = list(self.source.derivation)
        is_for_all = self.benchmark_for_all is not None
        if self.counts_are_edited() or (benchmark != self.source.benchmark and not is_for_all):
            steps.append(TABLE_EDITED)
        if is_for_all:
            steps.append(_BENCHMARK_SET)
        return tuple(steps)

    def counts_are_edited(self) -> bool:
        read = _rows_of(self.source) if self.source else []
        return [row.counts for row in self.cohorts.values()] != [row.counts for row in read]


def _for_all_described(benchmark: float) -> str:
    return f"the benchmark of {given_percent(benchmark)} for all cohorts"


def _rows_of(trial: Trial) -> list[TrialCohort]:
    benchmarks = trial.benchmark or (None,) * len(trial)
    columns = zip(trial.cohorts, trial.responders, trial.patients, benchmarks, strict=True)
    decisions = {each.cohort: each for each in trial.decisions}
    return [
        TrialCohort(
            name=name,
            responders=responders,
            patients=patients,
            benchmark=benchmark,
            decision=decisions.get(name),
            name_as_read=name,
            benchmark_as_read=benchmark,
        )
        for name, responders, patients, benchmark in columns
    ]


def _identity_of(read: TrialCohort, earlier: Mapping[Identity, TrialCohort]) -> Identity:
    """That of the cohort which has this name, or had it before the user renamed it."""
    named = [key for key, row in earlier.items() if trimmed(row.name) == read.name]
    renamed = [key for key, row in earlier.items() if row.name_as_read == read.name]
    return next(iter(named + renamed), None) or new_identity()

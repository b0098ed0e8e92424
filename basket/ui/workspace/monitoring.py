"""The trial that is monitored: its design, its record, and what was entered for this look."""

import datetime
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from basket.core.errors import raise_any
from basket.core.front_end import page_wording
from basket.design.spec.design import Design
from basket.endpoints.response.trial import Trial, count_fault, find_problems
from basket.monitoring.data.changes import cohort_named, counts_on_record
from basket.monitoring.data.reading import TrialSoFar
from basket.monitoring.record import Changes, Record, design_of
from basket.monitoring.request import Request, prepare
from basket.ui.workspace.heading import Heading
from basket.ui.workspace.rows import Identity, TableEdit, edited, identified, trimmed
from basket.ui.workspace.trial import TABLE_EDITED, TYPED_IN
from basket.ui.workspace.upload import Upload

DUE = "due"


@dataclass(frozen=True)
class CountsRow:
    name: str | None = None
    responders: float | None = None
    patients: float | None = None
    pending: float | None = None
    not_evaluable: float | None = None


class Answer(NamedTuple):
    """What a name in the data is, if the design has no such cohort."""

    is_added: bool
    cohort: str
    """The design's cohort that it is, or whose size and rules it takes."""


class MonitorRequest(NamedTuple):
    design: Design
    trial: TrialSoFar
    record: Record | None
    method: str
    options: dict[str, Any]
    prediction_draws: int | None

    def prepared(self) -> Request:
        """Checked against the record, with no model fitted yet. Raises InputError."""
        with page_wording():
            given = {"record": self.record, "method": self.method, **self.options}
            return prepare(self.design, self.trial, **given)


@dataclass
class MonitoringDraft:
    """Its design is fixed, so here a cohort's name in the design is its identity."""

    design: Design
    record: Record | None = None
    """Of the looks before this one."""
    follows_design_page: bool = False
    """Until anything is entered here."""
    is_example: bool = False
    """Whether the data are the example's, which then brings its own for the next look."""
    upload: Upload | None = None
    source: TrialSoFar | None = None
    """The data as they were read, before any edit."""
    missing_are_pending: bool = False
    rows: dict[Identity, CountsRow] = field(default_factory=dict)
    answers: dict[str, Answer | None] = field(default_factory=dict)
    at: str = DUE
    month: float | None = None
    date: datetime.date | None = None
    cutoff: datetime.date | None = None
    method: str = ""
    prediction_draws: int | None = None
    sizes: dict[str, float | None] = field(default_factory=dict)
    """The planned sizes that were changed at this look."""
    drop: list[str] = field(default_factory=list)
    overrule: list[tuple[int, str]] = field(default_factory=list)
    """Each a look and a cohort."""
    heading: Heading = field(default_factory=Heading)

    def __post_init__(self) -> None:
        self.method = self.record.method if self.record else next(iter(self.design.labels))
        self.rows = identified(_rows_of(counts_on_record(self.design, self.record)))

    @classmethod
    def of_record(cls, record: Record) -> "MonitoringDraft":
        return cls(design_of(record), record)

    @property
    def planned(self) -> Design:
        """The design under the chosen method, which may have rules of its own."""
        return self.design.alone(self.method)

    @property
    def changes(self) -> Changes:
        return self.record.changes if self.record else Changes()

    @property
    def planned_sizes(self) -> dict[str, int]:
        """Before this look's changes."""
        planned = dict(zip(self.design.cohorts, self.planned.patients, strict=True))
        planned |= {name: planned[each.like] for name, each in self.changes.added.items()}
        return planned | self.changes.sizes

    @property
    def has_entries(self) -> bool:
        """Whether anything was entered for this look."""
        blank = MonitoringDraft(self.design, self.record)
        chosen = (
            "upload",
            "source",
            "at",
            "month",
            "date",
            "cutoff",
            "method",
            "prediction_draws",
            "sizes",
            "drop",
            "overrule",
        )
        differs = any(getattr(self, name) != getattr(blank, name) for name in chosen)
        return differs or self._counts_are_edited()

    def edit(self, edit: TableEdit) -> None:
        self.rows = edited(self.rows, edit, CountsRow())

    def set_size(self, cohort: str, size: float | None) -> None:
        sizes = self.sizes | {cohort: size}
        self.sizes = {name: x for name, x in sizes.items() if x != self.planned_sizes[name]}

    def read(self, trial: TrialSoFar) -> list[str]:
        """Take the counts that the upload now gives. Returns what they replace, for a notice."""
        assert self.upload is not None
        if self.upload.is_loaded and trial == self.source:
            return []
        dropped = ["your edits to the counts"] if self._counts_are_edited() else []
        self.upload.is_loaded, self.source = True, trial
        self.rows = identified(_rows_of(trial))
        return dropped

    def go_on_from(self, record: Record, applied: MonitorRequest) -> None:
        """Put an applied look on the record. What was entered since then is for the next one."""
        self.record = record
        self.sizes = {name: x for name, x in self.sizes.items() if x != self.planned_sizes[name]}
        self.drop = [name for name in self.drop if name not in record.changes.dropped]
        overruled = [(each.look, each.cohort) for each in record.changes.overruled]
        self.overrule = [each for each in self.overrule if each not in overruled]
        if self.at == applied.options["at"]:
            self.at = DUE
        for name in ("month", "date", "cutoff"):
            if getattr(self, name) == applied.options[name]:
                setattr(self, name, None)

    def take_entries_of(self, earlier: "MonitoringDraft") -> list[str]:
        """For a design that changed before any look. Returns what does not fit, for a notice."""
        if earlier.upload or earlier.source or earlier._counts_are_edited():
            self.upload, self.source, self.rows = earlier.upload, earlier.source, earlier.rows
            self.missing_are_pending = earlier.missing_are_pending
        self.month, self.prediction_draws = earlier.month, earlier.prediction_draws
        self.date, self.cutoff = earlier.date, earlier.cutoff
        planned = self.planned_sizes
        self.answers = {k: x for k, x in earlier.answers.items() if x and x.cohort in planned}
        self.drop = [name for name in earlier.drop if name in planned]
        dropped = [f"the closing of {name}" for name in earlier.drop if name not in planned]
        for name, size in earlier.sizes.items():
            if name in planned:
                self.set_size(name, size)
            else:
                dropped.append(f"the planned size of {name}")
        if earlier.at != DUE:
            dropped.append("your choice of the analysis")
        return dropped + [f"the overruled stop of {name}" for _, name in earlier.overrule]

    def trial(self) -> TrialSoFar:
        """What the table holds. Raises InputError if it is at fault."""
        if self.source and not self._counts_are_edited():
            return self.source
        numbered = [(n, row) for n, row in enumerate(self.rows.values(), 1) if row != CountsRow()]
        rows, places = [row for _, row in numbered], [f"Row {n}" for n, _ in numbered]
        names = tuple(trimmed(row.name) for row in rows)
        responders: Any = tuple(row.responders for row in rows)
        patients: Any = tuple(row.patients for row in rows)
        pending: Any = tuple(row.pending or 0 for row in rows)
        not_evaluable: Any = tuple(row.not_evaluable or 0 for row in rows)
        with page_wording():
            problems = find_problems(names, responders, patients, places=places)
        for label, counts in (("pending", pending), ("not evaluable", not_evaluable)):
            faults = zip(places, (count_fault(f"{label} patients", x) for x in counts), strict=True)
            problems += [f"{place}: {fault}." for place, fault in faults if fault]
        raise_any(problems)
        steps = (*self.source.derivation, TABLE_EDITED) if self.source else (TYPED_IN,)
        name = (self.source or Trial).response_name
        trial = TrialSoFar.of(Trial(names, responders, patients, None, steps, response_name=name))
        return replace(trial, pending=pending, not_evaluable=not_evaluable)

    def unmatched(self, trial: Trial) -> list[str]:
        return [name for name in trial.cohorts if not cohort_named(name, self.design, self.changes)]

    def request(self, trial: TrialSoFar) -> MonitorRequest | None:
        """None until each name that the design lacks has its answer."""
        unmatched = self.unmatched(trial)
        answers = {name: answer for name in unmatched if (answer := self.answers.get(name))}
        if len(answers) < len(unmatched):
            return None
        options = {
            "at": None if self.at == DUE else self.at,
            "month": self.month if self.design.accrual else None,
            "date": self.date,
            "cutoff": self.cutoff,
            "names": {name: each.cohort for name, each in answers.items() if not each.is_added},
            "add": {name: each.cohort for name, each in answers.items() if each.is_added},
            "sizes": dict(self.sizes),
            "drop": list(self.drop),
            "overrule": {name: look for look, name in self.overrule},
        }
        return MonitorRequest(
            self.design, trial, self.record, self.method, options, self.prediction_draws
        )

    def _counts_are_edited(self) -> bool:
        rows = [row for row in self.rows.values() if row != CountsRow()]
        return rows != _rows_of(self.source or counts_on_record(self.design, self.record))


def _rows_of(trial: TrialSoFar) -> list[CountsRow]:
    counts = trial.responders, trial.patients, trial.pending, trial.not_evaluable
    return [CountsRow(*cells) for cells in zip(trial.cohorts, *counts, strict=True)]

"""The monitoring record: what each analysis saw and decided, and how the trial left its design.

These classes are the file. What is released here never changes: more in the file is a new version,
with a migration.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal

import pydantic

from basket.core.cohorts import MAX_PATIENTS
from basket.core.errors import InputError
from basket.core.files import PathLike, read_bytes
from basket.core.saved_json import Part, SavedJsonFormat, Several
from basket.design.spec.design import Design
from basket.design.spec.files import parse_design

FORMAT_VERSION = 3

Count = Annotated[int, pydantic.Field(ge=0, le=MAX_PATIENTS)]
Date = Annotated[str, pydantic.Field(pattern=r"^\d{4}-\d\d-\d\d$")]
Action = Literal[
    "continue",
    "stop for futility",
    "stop for success",
    "too early",
    "complete",
    "dropped",
    "Go",
    "Consider",
    "No-go",
]

CONTINUE, FUTILITY, SUCCESS = "continue", "stop for futility", "stop for success"
TOO_EARLY, COMPLETE, DROPPED = "too early", "complete", "dropped"

Chosen = Literal["stated", "due", "inferred"]


class CohortCounts(Part):
    cohort: str
    responders: Count
    outcomes: Count
    pending: Count
    not_evaluable: Count

    @property
    def followed(self) -> int:
        """The patients who are no longer pending."""
        return self.outcomes + self.not_evaluable

    @property
    def enrolled(self) -> int:
        return self.followed + self.pending


class CohortAtAnalysis(CohortCounts):
    prob_above: float
    action: Action | None
    """What the rule said, even if it was overruled. None if it did not apply to the cohort."""
    futility_evidence: float | None
    success_evidence: float | None
    futile_up_to: Count | None
    """The most responders that stop it for futility, given the other cohorts' data."""
    go_from: Count | None
    """The fewest that stop it for success, or make it a Go at the end."""


class RecordedAnalysis(Part):
    """One analysis."""

    stage: int
    """The look, from 1. The final analysis comes after the last."""
    chosen: Chosen
    """Inferred: it is past, and its stops were worked out from later data."""
    on_time: bool
    month: float | None
    cohorts: Several[CohortAtAnalysis]
    # From version 2.
    has_boundaries: bool = True
    """False while they are not worked out, which a slow method leaves for later."""
    # From version 3, as are analyses by cohort: the others then have no action.
    date: Date | None = None
    cutoff: Date | None = None
    """The date of its data cut-off."""

    @property
    def judged(self) -> list[CohortAtAnalysis]:
        return [each for each in self.cohorts if each.action]


class CohortResult(Part):
    responders: Count
    outcomes: Count
    action: Action | None


class Revision(Part):
    """Later data changed what an analysis had seen of one cohort, or what its rule says of it."""

    stage: int
    cohort: str
    corrected: bool
    """Whether the analysis was taken back. Otherwise its recorded action stands."""
    recorded: CohortResult
    revised: CohortResult


class Added(Part):
    like: str
    """The design's cohort whose size and rules it takes."""
    benchmark: float


class Overruled(Part):
    cohort: str
    look: int


class Changes(Part):
    names: dict[str, str] = pydantic.Field(default_factory=dict)
    """From a name in the data to the design's."""
    added: dict[str, Added] = pydantic.Field(default_factory=dict)
    sizes: dict[str, Count] = pydantic.Field(default_factory=dict)
    dropped: Several[str] = ()
    overruled: Several[Overruled] = ()


class ErrorRates(Part):
    """With their Monte Carlo standard errors."""

    null_error: float
    """Family-wise, when every rate is at its benchmark."""
    null_error_se: float
    cohort_error: float
    """The highest of any one cohort there."""
    cohort_error_se: float
    worst_error: float | None
    """In the worst of the design's scenarios that have some cohorts active."""
    worst_error_se: float | None
    worst_scenario: str | None
    max_error: float | None
    """In the worst case, if the design was calibrated to that."""
    max_error_se: float | None


class Record(Part):
    design: str
    """The text of its file."""
    method: str
    threshold: Several[float]
    """For each of the design's cohorts. It is calibrated once, and kept."""
    planned_errors: ErrorRates | None = None
    changes: Changes = Changes()
    analyses: Several[RecordedAnalysis] = ()
    versions: dict[str, str]
    # From version 2.
    revisions: Several[Revision] = ()
    latest_counts: Several[CohortCounts] = ()
    """As they were last given, which may have been between two analyses."""
    # From version 3.
    counts_given: Several[CohortCounts] = ()
    """Where each cohort has its own clock: all that it was given, and no later ones contradict."""

    def counts_by_cohort(self, analyses: int | None = None) -> dict[str, CohortCounts]:
        """The latest counts of each cohort that has had patients, or as of so many analyses."""
        given: list[CohortCounts] = []
        for analysis in self.analyses[:analyses]:
            given += analysis.cohorts
        if analyses is None:
            given += self.latest_counts
        return {x.cohort: x for x in given if x.enrolled > 0}


_FORMAT = SavedJsonFormat(
    "basket-monitoring",
    FORMAT_VERSION,
    Record,
    "monitoring record",
    "Save one from the Monitor page, or have the monitor command keep one.",
)


@dataclass(frozen=True)
class RecordFile:
    """A record's file as it was read, so that no later change to it is written over."""

    path: PathLike
    content: bytes | None
    """None if there was no such file yet."""


def record_bytes(record: Record) -> bytes:
    return _FORMAT.to_bytes(record)


def read_record(path: PathLike) -> Record:
    return parse_record(read_bytes(path))


def parse_record(content: bytes) -> Record:
    record, _, is_intact = _FORMAT.open(content)
    if not is_intact:
        raise InputError(
            f"{_FORMAT.damaged}: its content does not match its checksum, so it was changed after "
            "it was saved. Use an earlier copy, or run the looks again from their data."
        )
    if fault := next(_inconsistencies(record, design_of(record)), None):
        raise InputError(f"{_FORMAT.damaged}: {fault}.")
    return record


def design_of(record: Record) -> Design:
    try:
        return parse_design(record.design.encode(errors="replace"))
    except InputError as error:
        raise InputError(f"The record's design cannot be read. {error.problems[0]}") from None


def _inconsistencies(record: Record, design: Design) -> Iterator[str]:
    if record.method not in design.labels:
        yield "its method is not one of its design's"
        return
    design = design.alone(record.method)
    if len(record.threshold) != len(design.cohorts):
        yield "it does not hold a threshold for each cohort"
    final, sequences = len(design.all_looks) + 1, [[each.stage for each in record.analyses]]
    if design.has_own_clocks:
        by_cohort: dict[str, list[int]] = {}
        for held in record.analyses:
            for name in [each.cohort for each in held.judged] or [""]:
                by_cohort.setdefault(name, []).append(held.stage)
        sequences = list(by_cohort.values())
    if any(a >= b for stages in sequences for a, b in pairwise([0, *stages, final + 1])):
        yield "its analyses are not those of its design, in order"
    changes = record.changes
    seen = [*record.latest_counts, *(each for held in record.analyses for each in held.cohorts)]
    named = {*changes.names.values(), *changes.sizes, *changes.dropped}
    named |= {each.cohort for each in seen} | {each.cohort for each in changes.overruled}
    named |= {each.cohort for each in record.revisions}
    models = {each.like for each in changes.added.values()}
    if named - {*design.cohorts, *changes.added} or models - set(design.cohorts):
        yield "it names a cohort that is not in its design"
    if any(not 0 < each.stage <= final for each in record.revisions):
        yield "it revises an analysis that is not in its design"
    if any(each.responders > each.outcomes for each in seen):
        yield "a cohort has more responders than outcomes"

"""What a call of `monitor` asks for, checked against the record before any model is fitted."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from basket.core.cohorts import is_number, one_each
from basket.core.errors import InputError
from basket.core.files import PathLike, located, read_bytes
from basket.core.words import listed
from basket.design.spec.design import Design
from basket.design.spec.files import design_text, design_values, parse_design, read_design
from basket.design.spec.sections import MOST_MONTHS
from basket.endpoints.response.trial import DEFAULT_RESPONSE_NAME, Trial
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.holding import NO_STAGE, with_overruled
from basket.monitoring.analyses.schedule import ScheduledAnalysis, stage_due
from basket.monitoring.data.changes import (
    by_cohort,
    changed,
    counts_of,
    only_on_record,
    rows_in_data,
)
from basket.monitoring.data.counts import Counts
from basket.monitoring.data.designs import as_planned, as_running
from basket.monitoring.data.reading import TrialSoFar, read_so_far
from basket.monitoring.record import CohortCounts, Record, RecordFile, design_of, parse_record
from basket.monitoring.results import Monitoring
from basket.readers.choices import Question
from basket.readers.formats.sources import Source


@dataclass(frozen=True)
class Correction:
    """An offer to hold the latest analysis again, on today's data."""

    at: int | str
    """The `at` of `monitor` that accepts it."""
    question: str


@dataclass(frozen=True, eq=False)
class Request:
    """A front end reads `irreversible` and `correction`. The rest is for `monitor`."""

    design: Design
    record: Record
    """As it was given, or else a new one whose threshold is not yet calibrated."""
    is_new: bool
    is_method_chosen: bool
    record_file: RecordFile | None
    history: TrialHistory
    """The analyses on record, with the changes stated now."""
    data: TrialSoFar
    recalled: tuple[CohortCounts, ...]
    """The cohorts that the data lack, as the record has them."""
    not_dropped: tuple[str, ...]
    """The cohorts that were to be dropped, but had stopped already."""
    counts: Counts
    stage: int | None
    overrule: dict[str, int | None]
    may_go_on: bool
    """Whether a change stated now may have opened a cohort after the trial's end."""

    @property
    def irreversible(self) -> tuple[str, ...]:
        """A sentence for each thing that cannot be taken back once it is on the record."""
        return tuple(self._irreversible())

    def _irreversible(self) -> Iterator[str]:
        before, history = self.record.changes, self.history
        for_good = "cannot be taken back once it is on the record."
        if dropped := [name for name in history.changes.dropped if name not in before.dropped]:
            yield f"Dropping {listed(dropped)} {for_good} A dropped cohort can never be a Go."
        if added := [name for name in history.changes.added if name not in before.added]:
            yield f"Adding {listed(added)} {for_good}"
        for name, look in self.overrule.items():
            if not any(x.cohort == name and look in (None, x.look) for x in before.overruled):
                yield f"Overruling the stop of {name} {for_good}"
        if self._contradicts_the_latest and (later := self._later_stage):
            latest = history.name_of(history.held[-1].stage)
            yield (
                f"These data contradict {latest}, which can no longer be corrected once "
                f"{history.name_of(later)} is on the record."
            )

    @property
    def correction(self) -> Correction | None:
        """The offer, if these data are at odds with the latest analysis and at no later one."""
        history = self.history
        if self.stage or self._later_stage:
            return None
        if not (self._contradicts_the_latest or self._differs_after_the_end):
            return None
        last = history.held[-1].stage
        stage = min(self._stage_in_place_of_the_latest(), last)
        if self._has_grown_beyond(stage):
            return None
        name = history.name_of(stage)
        return Correction(
            "final" if stage == history.final_stage else stage,
            f"The record ends with {history.name_of(last)}, on other counts than "
            f"these. Should that be taken back, and {name} be held on these?",
        )

    def _has_grown_beyond(self, stage: int) -> bool:
        """Whether these are later data than that look's, and so not the right file for it."""
        history, counts = self.history, self.counts
        if history.has_ended or counts.outcomes.sum() <= history.last_counts.outcomes.sum():
            return False
        return not ScheduledAnalysis(history.before(stage), stage, counts).is_on_time

    def _stage_in_place_of_the_latest(self) -> int:
        """The wrong file may have been taken for a later analysis than these data are at."""
        history, counts, latest = self.history, self.counts, self.history.correctable
        before = history.before(latest[0].stage)
        due = stage_due(before, counts)
        if due and ScheduledAnalysis(before, due, counts).is_on_time:
            return due
        # Stops that were inferred from the latest data most likely hold for these too.
        first = next((each for each in latest if each.chosen != "inferred"), latest[-1])
        return stage_due(history.before(first.stage), counts) or first.stage

    @property
    def _contradicts_the_latest(self) -> bool:
        return bool(self.counts.contradict(self.history.last_counts).any())

    @property
    def _differs_after_the_end(self) -> bool:
        has_ended = self.history.has_ended and not self.may_go_on
        return has_ended and not self.counts.same_as(self.history.last_counts)

    @property
    def _later_stage(self) -> int | None:
        """The analysis, beyond those on record, that these data will be put on record as."""
        history = self.history
        if self.stage is not None:
            return self.stage if self.stage >= history.next_stage else None
        if history.has_ended:
            return None
        return stage_due(with_overruled(history, self.overrule), self.counts)

    @property
    def analyses_kept(self) -> int:
        """How many of those on record stay. The rest are held again, or taken back."""
        history = self.history
        if self.stage and self.stage < history.next_stage:
            return len(history.before(self.stage).held)
        if history.has_ended and self.may_go_on:
            return len(history.held) - 1
        if self._differs_after_the_end and (offer := self.correction):
            raise Question(offer.question, f"at {offer.at}")
        return len(history.held)

    @property
    def from_record(self) -> str:
        """A sentence on the counts that come from the record, or none."""
        if not self.recalled:
            return ""
        names = listed(each.cohort for each in self.recalled)
        counts = listed(f"{x.cohort} {x.responders} of {x.outcomes}" for x in self.recalled)
        return f"The data have no patients in {names}, so the record's counts are used: {counts}."

    @property
    def trial(self) -> Trial:
        """The outcomes so far, under the design's names and benchmarks."""
        design, counts = self.history.design, self.counts
        derivation = (*self.data.derivation, *filter(None, [self.from_record]))
        responders, outcomes = tuple(counts.responders), tuple(counts.outcomes)
        counted = design.cohorts, responders, outcomes, design.benchmark
        return Trial(*counted, derivation, response_name=design.response_name)


def prepare(
    design: Design | PathLike,
    data: Trial | Source,
    *,
    record: Monitoring | Record | RecordFile | PathLike | None = None,
    at: int | str | None = None,
    month: float | None = None,
    method: str | None = None,
    pending: Mapping[str, int] | None = None,
    not_evaluable: Mapping[str, int] | None = None,
    names: Mapping[str, str] | None = None,
    add: str | Iterable[str] | Mapping[str, str | None] = (),
    sizes: Mapping[str, int] | None = None,
    drop: str | Iterable[str] = (),
    overrule: str | Iterable[str] | Mapping[str, int | None] = (),
    **reading: Any,
) -> Request:
    """Learn at once what `monitor`, with the same arguments, would need confirmed or can offer.

    The result's `irreversible` has the sentences to confirm before its record is kept. Its
    `correction` is None, or a `question` to ask and the `at` that accepts it. Nothing is fitted,
    and bad input raises the InputError that `monitor` would.
    """
    design = design if isinstance(design, Design) else read_design(design)
    trial, stage = _trial(data, reading), _stage(design, at)
    if month is not None and not (is_number(month) and 0 <= month <= MOST_MONTHS):
        raise InputError(f"month must be a number from 0 to {MOST_MONTHS:,}, not {month!r}.")
    kept, file = _opened(record)
    if kept:
        _check_is_of(kept, design, method)
    start = kept or _new_record(design, method_of(design, method))
    changes = changed(
        design, start.changes, trial, names or {}, _mapping(add), sizes or {}, one_each(drop, 1)
    )
    overruling = by_cohort(_mapping(overrule), "overrule", design, changes)
    running = as_running(as_planned(design, start.method, start.threshold), changes)
    if design.response_name == DEFAULT_RESPONSE_NAME:  # The data may show that it is another rate.
        running = replace(running, response_name=trial.response_name)
    history = TrialHistory(running, changes, start.analyses)

    is_correction = bool(stage and stage < history.next_stage)
    kept_history = _before_correcting(history, stage) if stage else history
    # Dropping a cohort that the rule has stopped changes nothing.
    stopped = [name for name in kept_history.stops if name not in overruling]
    not_dropped = [x for x in changes.dropped if x in stopped and x not in start.changes.dropped]
    dropped = tuple(name for name in changes.dropped if name not in not_dropped)
    changes = changes.model_copy(update={"dropped": dropped})
    history = TrialHistory(running, changes, start.analyses)

    # An analysis that is held again may have been of the wrong file, so nothing is taken from it.
    recorded = start.counts_by_cohort(stage if is_correction else None)
    _check_none_is_erased(start, recorded, rows_in_data(running, changes, trial))
    recalled = only_on_record(running, changes, trial, recorded)
    counts = counts_of(running, changes, trial, recalled, pending or {}, not_evaluable or {}, month)
    return Request(
        design=design,
        record=start,
        is_new=kept is None,
        is_method_chosen=bool(method or kept),
        record_file=file,
        history=history,
        data=trial,
        recalled=tuple(recalled),
        not_dropped=tuple(not_dropped),
        counts=counts,
        stage=stage,
        overrule=overruling,
        may_go_on=bool(overruling or sizes or add),
    )


def _check_none_is_erased(
    record: Record, trusted: Mapping[str, CohortCounts], in_data: Collection[str]
) -> None:
    """Only the user knows whether counts from an analysis that is taken back were right."""
    doubtful = []
    for name, latest in record.counts_by_cohort().items():
        before = trusted.get(name)
        then = (before.responders, before.outcomes) if before else (0, 0)
        if name not in in_data and then != (latest.responders, latest.outcomes):
            doubtful.append(f"{name} ({latest.responders} of {latest.outcomes})")
    if doubtful:
        raise InputError(
            f"The data lack {listed(doubtful)}, and the analysis that gave those counts is being "
            "corrected. Give every cohort its row, with 0 patients if it has none."
        )


def _before_correcting(history: TrialHistory, stage: int) -> TrialHistory:
    """Raises InputError if the record has gone on to other data since that analysis."""
    again = [each for each in history.held if each.stage >= stage]
    if again and again[0] not in history.correctable:
        raise InputError(
            f"The record has gone on to {history.name_of(again[-1].stage)}, so "
            f"{history.name_of(stage)} cannot be held again. Use the record as it was then."
        )
    return history.before(stage)


def _trial(data: Trial | Source, reading: Mapping[str, Any]) -> TrialSoFar:
    if not isinstance(data, Trial):
        return read_so_far(data, **reading)
    if reading:
        raise TypeError(f"With a Trial, monitor() takes no {listed(reading)}.")
    return TrialSoFar.of(data)


def _mapping(given: Any) -> dict[str, Any]:
    return dict(given) if isinstance(given, Mapping) else dict.fromkeys(one_each(given, 1))


def _stage(design: Design, at: int | str | None) -> int | None:
    stages = {str(number): number for number in range(1, len(design.looks) + 1)}
    stages |= {"final": len(design.looks) + 1, "none": NO_STAGE}
    word = str(at).casefold().removeprefix("look").strip()
    if at is not None and word not in stages:
        raise InputError(f"The design has no analysis {at!r}. Choose from {', '.join(stages)}.")
    return None if at is None else stages[word]


def method_of(design: Design, given: str | None) -> str:
    for name, label in design.labels.items():
        if given in (None, name, label):
            return name
    raise InputError(f"The design has no method {given!r}. Choose from {listed(design.labels)}.")


def _new_record(design: Design, method: str) -> Record:
    threshold = one_each(design.fixed_threshold, len(design.cohorts))
    return Record(design=design_text(design), method=method, threshold=threshold, versions={})


def _opened(
    given: Monitoring | Record | RecordFile | PathLike | None,
) -> tuple[Record | None, RecordFile | None]:
    if isinstance(given, Monitoring):
        return given.record, None
    if given is None or isinstance(given, Record):
        return given, None
    if not isinstance(given, RecordFile):
        content = read_bytes(given)
        given = RecordFile(located(given).absolute(), content)
    return None if given.content is None else parse_record(given.content), given


def _check_is_of(record: Record, design: Design, method: str | None) -> None:
    then = design_values(design_of(record))
    now = design_values(parse_design(design_text(design).encode()))
    if differing := [key for key in then | now if then.get(key) != now.get(key)]:
        raise InputError(
            f"The record is of another design, which differs in {listed(differing)}. Use the "
            "design that the trial began with, and state any changes to its cohorts or sizes."
        )
    if method and method_of(design, method) != record.method:
        raise InputError(f"The record is by {design.labels[record.method]}, which cannot change.")

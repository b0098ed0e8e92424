"""Which of the design's analyses the data so far have reached."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array
from basket.core.words import counted, listed
from basket.design.simulate.enrolment import Quota
from basket.design.spec.sections import Timing
from basket.monitoring.analyses import by_cohort
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import RecordedAnalysis

# An analysis by the calendar is on time for this many months.
GRACE_MONTHS = 0.5


@dataclass(frozen=True)
class ScheduledAnalysis:
    """One analysis that is still ahead, set against the data so far."""

    history: TrialHistory
    stage: int
    counts: Counts

    @property
    def timing(self) -> Timing:
        return self.history.timing(self.stage)

    @property
    def is_due(self) -> bool:
        return not self.waits_for()

    def waits_for(self) -> list[str]:
        month, now = self.timing.month, self.counts.month
        is_open = self.history.is_open(self.counts).any()
        too_soon = month and is_open and (now is None or now < month)
        return [*self.outcomes_lacking(), *([f"month {month:g}"] if too_soon else [])]

    def outcomes_lacking(self) -> Iterator[str]:
        history, counts, timing = self.history, self.counts, self.timing
        is_open = history.is_open(counts)
        if not is_open.any():
            return
        if (sizes := history.planned_sizes(self.stage)) is not None:
            if self.stage == history.final_stage:
                sizes = np.maximum(sizes, counts.enrolled)
            reachable = np.where(history.is_enrolling(counts), sizes, counts.enrolled)
            yield from self._in_each(is_open * (np.minimum(sizes, reachable) - counts.followed))
            return
        before = self._before()
        was_open = history.is_open(before)
        quota = Quota.of(timing, before.outcomes, was_open)
        if (short := quota.in_trial - counts.outcomes.sum()) > 0:
            yield f"{counted(short, 'more evaluable patient')} in the trial"
        if timing.more and (short := quota.in_open_cohorts - counts.outcomes[was_open].sum()) > 0:
            yield f"{counted(short, 'more evaluable patient')} in the open cohorts together"
        if timing.least:
            yield from self._in_each(is_open * (quota.in_each - counts.outcomes))

    @property
    def is_on_time(self) -> bool:
        """Whether the design would hold it on just these outcomes."""
        history, counts, before = self.history, self.counts, self._before()
        is_open, was_open = history.is_open(counts), history.is_open(before)
        if any(self.outcomes_lacking()):
            return False
        if not is_open.any():
            return True
        if (sizes := history.planned_sizes(self.stage)) is not None:
            return not (was_open & (counts.followed > np.maximum(sizes, before.enrolled))).any()
        if month := self.timing.month:
            if counts.month is None or abs(counts.month - month) < GRACE_MONTHS:
                return True
            if counts.month < month:
                return False
        # It may have come at once, or when a cohort that held it up could give no more.
        held_up = was_open & (counts.outcomes < before.outcomes + (self.timing.least or 0))
        came_at_once = bool(history.held) and counts.same_as(before)
        return came_at_once or bool(held_up.any()) or self._needs_every_outcome()

    @property
    def is_past(self) -> bool:
        """Whether it was due before these data. A trial may end before a look comes."""
        history, counts, month = self.history, self.counts, self.timing.month
        if not history.is_open(history.last_counts).any():
            return False
        if (sizes := history.planned_sizes(self.stage)) is not None:
            return bool((~history.stopped & (counts.followed > sizes)).any())
        return (not month or month < (counts.month or 0)) and not self._needs_every_outcome()

    def _needs_every_outcome(self) -> bool:
        """Whether the latest outcome may be the one that made it due."""
        counts = self.counts
        for one in np.eye(len(counts.outcomes), dtype=int)[counts.outcomes > 0]:
            sooner = replace(counts, outcomes=counts.outcomes - one, pending=counts.pending + one)
            if any(replace(self, counts=sooner).outcomes_lacking()):
                return True
        return False

    def _before(self) -> Counts:
        """The counts at the look before it. One that is not on record is taken as on time."""
        history, counts = self.history, self.history.last_counts
        for stage in range(history.next_stage, self.stage):
            timing, outcomes = history.timing(stage), history.planned_sizes(stage)
            if outcomes is None:
                outcomes = counts.outcomes + max(timing.more or 0, timing.least or 0)
                outcomes = np.maximum(outcomes, (timing.outcomes or 0) / len(outcomes))
            outcomes = np.minimum(np.floor(outcomes).astype(int), self.counts.outcomes)
            counts = replace(Counts.at_start(len(outcomes)), outcomes=outcomes)
        return counts

    def _in_each(self, short: Array) -> Iterator[str]:
        rows = np.flatnonzero(short > 0)
        if len(rows) > 3 and len(set(short[rows])) == 1:
            yield (
                f"{counted(short[rows[0]], 'more evaluable patient')} in each of {len(rows)} "
                "cohorts"
            )
        elif len(rows):
            names = self.history.design.cohorts
            yield (
                "more evaluable patients in "
                f"{listed(f'{names[row]} ({short[row]})' for row in rows)}"
            )


def stage_due(history: TrialHistory, counts: Counts) -> int | None:
    """The next analysis if it is due and on time, and otherwise the latest that is due."""
    if history.plan.has_own_clocks:
        return by_cohort.first_due(history, counts)
    if not history.is_open(counts).any():
        return history.final_stage
    latest = None
    for stage in history.stages_ahead:
        scheduled = ScheduledAnalysis(history, stage, counts)
        if scheduled.is_due and scheduled.is_on_time:
            return stage
        if scheduled.is_due:
            latest = stage
        elif counts.month is not None or any(scheduled.outcomes_lacking()):
            break  # Only a look that waits for a month that was not given can be passed over.
    return latest


def looks_passed_over(history: TrialHistory, held: RecordedAnalysis) -> list[int]:
    """Those that were due between this analysis and the one before it on record."""
    then, counts = history.before(held.stage), Counts.of(held, history.design.cohorts)
    between = range(then.next_stage, held.stage)
    return [stage for stage in between if ScheduledAnalysis(then, stage, counts).is_past]


def left_behind(history: TrialHistory, counts: Counts, stage: int) -> Array:
    """By cohort: those at just this look's size, if all the others have reached the next one's.

    A trial whose cohorts fill together comes to that only by stopping them at this look.
    """
    sizes, next_sizes = history.planned_sizes(stage), history.planned_sizes(stage + 1)
    if sizes is None or next_sizes is None:
        return np.zeros(len(counts.outcomes), bool)
    ahead = ~history.stopped & (counts.followed >= next_sizes) & (counts.followed > sizes)
    behind = history.is_open(counts) & ~ahead
    return behind & (ahead.any() and (counts.followed == sizes)[behind].all())

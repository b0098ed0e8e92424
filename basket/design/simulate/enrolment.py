"""When each analysis of a batch of trials is held, and what it sees.

A cohort is open until it is stopped or has nothing more to give: it can enrol nobody else, and
every outcome is in.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from basket.core.arrays import Array
from basket.design.simulate.patients import Patients
from basket.design.spec.sections import Accrual, Look, Timing
from basket.inference.likelihoods.binomial import Binomial


@dataclass(frozen=True)
class DataCut:
    """The trials at one analysis. Arrays are by trial and cohort."""

    enrolled: Array
    data: Binomial
    """The evaluable patients whose response is known, and the responders among them."""
    pending: Array
    """Enrolled patients who are still being followed."""
    is_open: Array
    month: Array
    """By trial alone. It is 0 without accrual."""


@dataclass(frozen=True)
class Quota:
    """The outcomes that a timed analysis waits for, counted from the start of the trial."""

    in_trial: int
    in_open_cohorts: Array
    """By trial: in the cohorts that were open after the last look, together."""
    in_each: Array
    """By trial and cohort. It binds only a cohort that is still open."""

    @classmethod
    def of(cls, timing: Timing, before: Array, was_open: Array) -> "Quota":
        """`before` holds the outcomes at the last look. The last axis is the cohort."""
        more = np.ceil(np.round((timing.more or 0) * was_open.sum(axis=-1), 9)).astype(int)
        together = more + (before * was_open).sum(axis=-1)
        return cls(timing.outcomes or 0, together, before + (timing.least or 0))


def has_more_to_give(enrolled: Array, pending: Array, caps: Array, is_enrolling: Array) -> Array:
    """What keeps a cohort open, unless it is stopped."""
    return ((enrolled < caps) & is_enrolling) | (pending > 0)


class Enrolment(Protocol):
    def until(self, timing: Timing, stopped: Array) -> DataCut:
        """Go on to the next analysis, with no more patients in the cohorts that have stopped."""

    def followed_up(self, end: DataCut) -> Binomial:
        """The data once the stopped cohorts' pending patients are in too.

        A timed final analysis that finds a cohort still open ends all follow-up.
        """


class FixedStages:
    """The cohorts reach each look at once, and outcomes are known at once."""

    def __init__(self, stages: Array, responders: Array) -> None:
        """`stages` is by stage and cohort, and `responders` by stage, trial and cohort."""
        self._planned = stages[-1]
        self._stages = zip(stages, responders, strict=True)
        self._patients = self._responders = np.zeros_like(responders[0])

    def until(self, timing: Timing, stopped: Array) -> DataCut:
        patients, responders = next(self._stages)
        n = self._patients = np.where(stopped, self._patients, patients)
        r = self._responders = np.where(stopped, self._responders, responders)
        is_open = ~stopped & (n < self._planned)
        return DataCut(n, Binomial(r, n), np.zeros_like(n), is_open, np.zeros(len(n)))

    def followed_up(self, end: DataCut) -> Binomial:
        return end.data


class RandomAccrual:
    """Patients arrive one by one, and the analyses are held as the design times them."""

    def __init__(
        self, patients: Patients, caps: Array, accrual: Accrual, last: DataCut | None = None
    ) -> None:
        """With `last`, the trials are under way, and go on from that analysis."""
        self._patients, self._caps, self._accrual = patients, caps, accrual
        self._arrival = patients.arrival
        self._order = np.arange(patients.arrival.shape[2])
        self._enrols = np.isfinite(patients.arrival[:, :, 0])
        none = np.zeros(self._enrols.shape, int)
        self._last = last or DataCut(
            none, Binomial(none, none), none, self._enrols, np.zeros(len(none))
        )

    def until(self, timing: Timing, stopped: Array) -> DataCut:
        last, delay = self._last, self._accrual.delay
        waits_at = timing.patients if isinstance(timing, Look) else None
        limit = np.where(stopped, last.enrolled, np.maximum(waits_at or self._caps, last.enrolled))
        arrival, closed = self._admitted(limit)

        # When each cohort will have all that it can give before this analysis.
        admitted = np.isfinite(arrival).sum(axis=2)
        latest = _at(arrival, admitted - 1, otherwise=-np.inf)
        full = (admitted == limit) | ~self._enrols
        complete = np.maximum(latest + delay, np.where(full, -np.inf, closed[:, None]))

        is_open = last.is_open & ~stopped
        month = np.where(is_open, complete, -np.inf).max(axis=1)
        if timing.needs_accrual:
            known = np.where(self._patients.outcomes.evaluable, arrival + delay, np.inf)
            month = np.minimum(month, self._when_due(timing, known, complete, is_open))
        month = np.maximum(month, last.month)

        self._last = self._seen_at(month, arrival, closed, is_open)
        if waits_at:
            self._resume(month, np.maximum(latest, last.month[:, None]), is_open & full)
        return self._last

    def followed_up(self, end: DataCut) -> Binomial:
        is_cut_short = end.is_open.any(axis=1, keepdims=True)
        count = np.where(is_cut_short, end.enrolled - end.pending, end.enrolled)
        return self._patients.outcomes.known(self._order < count[:, :, None])

    def _admitted(self, limit: Array) -> tuple[Array, Array]:
        """The arrivals that would be enrolled, and by trial the month when enrolment closes."""
        arrival = np.where(self._order < limit[:, :, None], self._arrival, np.inf)
        closed = np.full(len(arrival), self._accrual.closes or math.inf)
        everyone, total = arrival.reshape(len(arrival), -1), self._accrual.total
        if total and total <= everyone.shape[1]:
            closed = np.minimum(closed, np.partition(everyone, total - 1)[:, total - 1])
        if np.isfinite(closed).any():
            arrival[arrival > closed[:, None, None]] = np.inf
        return arrival, closed

    def _when_due(self, timing: Timing, known: Array, complete: Array, is_open: Array) -> Array:
        """By trial: the month when all that `timing` asks for holds, which may be never."""
        trials, quota = len(known), Quota.of(timing, self._last.data.patients, is_open)
        due = np.full(trials, timing.month or 0.0)
        if timing.outcomes:
            in_order = np.sort(known.reshape(trials, -1))
            due = np.maximum(due, _at(in_order, np.full(trials, quota.in_trial - 1)))
        if timing.more:
            in_order = np.sort(np.where(is_open[:, :, None], known, np.inf).reshape(trials, -1))
            due = np.maximum(due, _at(in_order, quota.in_open_cohorts - 1))
        if timing.least:
            in_order = np.sort(known) if self._accrual.not_evaluable else known
            # A cohort that can give no more holds nothing up.
            reached = np.minimum(_at(in_order, quota.in_each - 1), complete)
            due = np.maximum(due, np.where(is_open, reached, 0).max(axis=1))
        return due

    def _seen_at(self, month: Array, arrival: Array, closed: Array, was_open: Array) -> DataCut:
        now = month[:, None, None]
        enrolled = np.count_nonzero(arrival <= now, axis=2)
        followed = arrival + self._accrual.delay <= now
        pending = enrolled - np.count_nonzero(followed, axis=2)
        is_enrolling = (month < closed)[:, None]
        return DataCut(
            enrolled=enrolled,
            data=self._patients.outcomes.known(followed),
            pending=pending,
            is_open=was_open & has_more_to_give(enrolled, pending, self._caps, is_enrolling),
            month=month,
        )

    def _resume(self, month: Array, since: Array, waited: Array) -> None:
        """Arrivals have no memory, so a cohort that waited has its later ones that much later."""
        pause = np.where(waited, month[:, None] - since, 0)
        to_come = self._order >= self._last.enrolled[:, :, None]
        self._arrival = self._arrival + np.where(to_come, pause[:, :, None], 0)


def _at(months: Array, position: Array, otherwise: float = np.inf) -> Array:
    """The month at a position on the last axis, or `otherwise` if there is none there."""
    within = np.clip(position, 0, months.shape[-1] - 1)
    found = np.take_along_axis(months, within[..., None], axis=-1)[..., 0]
    return np.where(position == within, found, otherwise)

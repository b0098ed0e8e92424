"""When each analysis of a batch of trials is held, and what it sees.

A cohort is open until it is stopped or has nothing more to give: it can enrol nobody else, and
every outcome is in.
"""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from basket.core.arrays import Array, taken
from basket.design.simulate.patients import Patients
from basket.design.spec.sections import Accrual, Look, Timing
from basket.endpoints.response.patients import Responses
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
    """By trial alone, except at a look by cohort. It is 0 without accrual."""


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


@dataclass(frozen=True)
class Arrivals:
    """The patients who would be enrolled if no cohort stopped from now on."""

    arrival: Array
    """The month, by trial, cohort and order of arrival. It is infinite for all others."""
    closed: Array
    """By trial: the month when enrolment closes in all cohorts."""
    is_full: Array
    """By trial and cohort: whether it reaches its limit, or enrols nobody."""
    outcomes: Responses
    caps: Array
    delay: float

    @classmethod
    def of(
        cls, patients: Patients, caps: Array, accrual: Accrual, limit: Array | None = None
    ) -> "Arrivals":
        """A cohort takes its cap, or else `limit`, which is by trial and cohort."""
        limit = caps if limit is None else limit
        order = np.arange(patients.arrival.shape[2])
        arrival = np.where(order < limit[..., None], patients.arrival, np.inf)
        closed = np.full(len(arrival), accrual.closes or math.inf)
        everyone, total = arrival.reshape(len(arrival), -1), accrual.total
        if total and total <= everyone.shape[1]:
            closed = np.minimum(closed, np.partition(everyone, total - 1)[:, total - 1])
        if np.isfinite(closed).any():
            arrival[arrival > closed[:, None, None]] = np.inf
        is_full = (np.isfinite(arrival).sum(axis=2) == limit) | np.isinf(patients.arrival[:, :, 0])
        return cls(arrival, closed, is_full, patients.outcomes, caps, accrual.delay)

    def latest(self) -> Array:
        """By trial and cohort: the month of its last patient."""
        return month_at(self.arrival, np.isfinite(self.arrival).sum(axis=2) - 1, otherwise=-np.inf)

    def complete(self) -> Array:
        """By trial and cohort: the month when it will have given all that it can."""
        enrolment_ends = np.where(self.is_full, 0, self.closed[:, None])
        return np.maximum(self.latest() + self.delay, enrolment_ends)

    def seen_at(
        self, month: Array, was_open: Array, trials: Array | slice = slice(None)
    ) -> DataCut:
        arrival, now = self.arrival[trials], month[:, None, None]
        enrolled = np.count_nonzero(arrival <= now, axis=2)
        assessed = arrival + self.delay <= now
        pending = enrolled - np.count_nonzero(assessed, axis=2)
        is_enrolling = (month < self.closed[trials])[:, None]
        return DataCut(
            enrolled=enrolled,
            data=taken(self.outcomes, trials).known(assessed),
            pending=pending,
            is_open=was_open & has_more_to_give(enrolled, pending, self.caps, is_enrolling),
            month=month,
        )


def followed_up(outcomes: Responses, end: DataCut) -> Binomial:
    """The data once the stopped cohorts' pending patients are in too.

    A timed final analysis that finds a cohort still open ends all follow-up.
    """
    is_cut_short = end.is_open.any(axis=1, keepdims=True)
    count = np.where(is_cut_short, end.enrolled - end.pending, end.enrolled)
    return outcomes.known(np.arange(outcomes.evaluable.shape[2]) < count[:, :, None])


class RandomAccrual:
    """Patients arrive one by one, and the analyses are held as the design times them."""

    def __init__(
        self, patients: Patients, caps: Array, accrual: Accrual, last: DataCut | None = None
    ) -> None:
        """With `last`, the trials are under way, and go on from that analysis."""
        self._patients, self._caps, self._accrual = patients, caps, accrual
        enrols = np.isfinite(patients.arrival[:, :, 0])
        none = np.zeros(enrols.shape, int)
        self._last = last or DataCut(none, Binomial(none, none), none, enrols, np.zeros(len(none)))

    def until(self, timing: Timing, stopped: Array) -> DataCut:
        last = self._last
        waits_at = timing.patients if isinstance(timing, Look) else None
        limit = np.where(stopped, last.enrolled, np.maximum(waits_at or self._caps, last.enrolled))
        arrivals = Arrivals.of(self._patients, self._caps, self._accrual, limit)

        is_open, complete = last.is_open & ~stopped, arrivals.complete()
        month = np.where(is_open, complete, -np.inf).max(axis=1)
        if timing.needs_accrual:
            known = np.where(arrivals.outcomes.evaluable, arrivals.arrival + arrivals.delay, np.inf)
            month = np.minimum(month, self._when_due(timing, known, complete, is_open))
        month = np.maximum(month, last.month)

        self._last = arrivals.seen_at(month, is_open)
        if waits_at:
            since = np.maximum(arrivals.latest(), last.month[:, None])
            self._resume(month, since, is_open & arrivals.is_full)
        return self._last

    def _when_due(self, timing: Timing, known: Array, complete: Array, is_open: Array) -> Array:
        """By trial: the month when all that `timing` asks for holds, which may be never."""
        trials, quota = len(known), Quota.of(timing, self._last.data.patients, is_open)
        due = np.full(trials, timing.month or 0.0)
        if timing.outcomes:
            in_order = np.sort(known.reshape(trials, -1))
            due = np.maximum(due, month_at(in_order, np.full(trials, quota.in_trial - 1)))
        if timing.more:
            in_order = np.sort(np.where(is_open[:, :, None], known, np.inf).reshape(trials, -1))
            due = np.maximum(due, month_at(in_order, quota.in_open_cohorts - 1))
        if timing.least:
            in_order = np.sort(known) if self._accrual.not_evaluable else known
            # A cohort that can give no more holds nothing up.
            reached = np.minimum(month_at(in_order, quota.in_each - 1), complete)
            due = np.maximum(due, np.where(is_open, reached, 0).max(axis=1))
        return due

    def _resume(self, month: Array, since: Array, waited: Array) -> None:
        """Arrivals have no memory, so a cohort that waited has its later ones that much later."""
        pause = np.where(waited, month[:, None] - since, 0)
        arrival = self._patients.arrival
        to_come = np.arange(arrival.shape[2]) >= self._last.enrolled[:, :, None]
        later = arrival + np.where(to_come, pause[:, :, None], 0)
        self._patients = replace(self._patients, arrival=later)


def month_at(months: Array, position: Array, otherwise: float = np.inf) -> Array:
    """The month at a position on the last axis, or `otherwise` if there is none there."""
    within = np.clip(position, 0, months.shape[-1] - 1)
    found = np.take_along_axis(months, within[..., None], axis=-1)[..., 0]
    return np.where(position == within, found, otherwise)

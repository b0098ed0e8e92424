"""Trials in which each cohort has its analyses when its own patients have been assessed.

Each round takes the next analysis of every trial, whichever cohort's it is, and fits them as one
batch on all that each trial knows by then.
"""

from dataclasses import replace

import numpy as np

from basket.core.arrays import Array
from basket.core.progress import Progress, part_of
from basket.design.simulate.enrolment import Arrivals, DataCut, month_at
from basket.design.simulate.patients import Patients
from basket.design.simulate.stopping import Interim, StoppingDecision, apply_stopping_rules
from basket.design.spec.plan import Plan
from basket.design.spec.sections import Accrual, Look, PartialLook
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail, Rates


class OwnClocks:
    """A batch of trials. Arrays are by trial and cohort."""

    def __init__(
        self, plan: Plan, patients: Patients, caps: Array, accrual: Accrual, now: float = 0
    ) -> None:
        """The trials are under way if `now` is later, with some patients enrolled by then."""
        self._plan, self._caps, self._accrual = plan, caps, accrual
        self._sizes = np.array([*(look.patients for look in plan.looks), caps])
        self._patients = replace(patients, arrival=self._with_pauses(patients.arrival, now))
        self._arrivals = Arrivals.of(self._patients, caps, accrual)
        self._enrols, shape = np.isfinite(patients.arrival[:, :, 0]), patients.arrival.shape[:2]

        self.looks_had = np.zeros(shape, int)
        self.stopped_at = np.zeros(shape, int)
        """The look, from 1, that stopped the cohort, or 0."""
        self.succeeded = np.zeros(shape, bool)
        self.decided_in = np.full(shape, np.nan)
        """The month of the cohort's stop or of its own final analysis, if it has had one."""
        none = np.full(shape, np.nan)
        self.final_rates = Rates(none, none.copy(), np.empty((*shape, len(plan.rule.cutoffs))))
        """The posterior at the cohort's own final analysis, if that needed a fit."""
        self.looks = [_not_held(shape) for _ in plan.looks]

    def run(self, rng: np.random.Generator, progress: Progress) -> DataCut:
        """Hold every analysis by cohort, and give the trials as they end."""
        plan, ends = self._plan, self._plan.final.month or np.inf
        rounds = len(self._caps) * (len(plan.looks) + 1)
        complete = self._arrivals.complete()
        for done in range(rounds):
            at_look = self._next_looks()
            due = np.minimum(at_look, complete) if plan.final.by_cohort else at_look
            due = np.where(np.isnan(self.decided_in), due, np.inf)
            cohort, month = due.argmin(axis=1), due.min(axis=1)
            trials = np.flatnonzero(np.isfinite(month) & (month <= ends))
            if not len(trials):
                break
            is_look = at_look[trials, cohort[trials]] == month[trials]
            stage = part_of(progress, done / rounds, (done + 1) / rounds)
            self._hold_looks(trials[is_look], cohort, month, rng, stage)
            self._hold_finals(trials[~is_look], cohort, month, rng, stage)
            if self._accrual.total:  # A stop leaves the trial's places to the other cohorts.
                self._arrivals = Arrivals.of(self._patients, self._caps, self._accrual)
                complete = self._arrivals.complete()
        last = np.where(np.isnan(self.decided_in), complete, self.decided_in).max(axis=1)
        return self._arrivals.seen_at(np.minimum(last, ends), self._enrols & (self.stopped_at == 0))

    def rates_when_decided(self, at_the_end: Rates) -> Rates:
        """What the final rule reads: each cohort's posterior at its own final analysis."""
        own, is_own = self.final_rates, ~np.isnan(self.final_rates.mean)
        return replace(
            at_the_end,
            mean=np.where(is_own, own.mean, at_the_end.mean),
            prob_above=np.where(is_own, own.prob_above, at_the_end.prob_above),
            prob_above_cutoffs=np.where(
                is_own[:, :, None], own.prob_above_cutoffs, at_the_end.prob_above_cutoffs
            ),
        )

    def _with_pauses(self, arrival: Array, now: float) -> Array:
        """Arrivals have no memory, so those after a pause come that much later."""
        arrival = arrival.copy()
        for cohort, cap in enumerate(self._caps):
            for size in sorted(_pauses(self._plan.looks, cohort)):
                if size >= cap:
                    continue
                last, later = arrival[:, cohort, size - 1, None], arrival[:, cohort, size:]
                if np.isfinite(last).all() and (later >= now).all():
                    later += np.maximum(self._accrual.delay - np.maximum(now - last, 0), 0)
        return arrival

    def _next_looks(self) -> Array:
        """The month of each cohort's next look, which is infinite if it will have none."""
        size = self._sizes[self.looks_had, np.arange(len(self._caps))]
        month = month_at(self._arrivals.arrival, size - 1) + self._accrual.delay
        return np.where(size < self._caps, month, np.inf)

    def _hold_looks(
        self,
        trials: Array,
        cohort: Array,
        month: Array,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        """`cohort` and `month` are for every trial, and `trials` are those that have a look."""
        plan, number = self._plan, self.looks_had[trials, cohort[trials]]
        # Looks that differ only in their sizes are fitted together.
        first_like = plan.first_look_like[number]
        for like in np.unique(first_like):
            rows, at = trials[first_like == like], number[first_like == like]
            own, each = cohort[rows], np.arange(len(rows))
            stopped = self.stopped_at[rows] > 0
            cut = self._arrivals.seen_at(month[rows], ~stopped, rows)
            batch = Batch(cut.data, plan.benchmark)
            found = apply_stopping_rules(
                plan, plan.looks[like], batch, cut.is_open, stopped, rng, progress
            )
            for look in np.unique(at):
                some = at == look
                _record(self.looks[look], rows[some], own[some], cut, found, each[some])
            stops = (found.futile | found.successful)[each, own]
            self.looks_had[rows, own] += 1
            self.succeeded[rows, own] = found.successful[each, own]
            self._stop(rows[stops], own[stops], at[stops] + 1, month[rows[stops]])

    def _stop(self, rows: Array, own: Array, look: Array, month: Array) -> None:
        self.stopped_at[rows, own], self.decided_in[rows, own] = look, month
        for arrival in (self._patients.arrival, self._arrivals.arrival):
            so_far = arrival[rows, own]
            arrival[rows, own] = np.where(so_far <= month[:, None], so_far, np.inf)

    def _hold_finals(
        self,
        trials: Array,
        cohort: Array,
        month: Array,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        plan = self._plan
        self.decided_in[trials, cohort[trials]] = month[trials]
        # The fit at the trial's end serves its last cohort, and every cohort that borrows nothing.
        rows = trials[np.isnan(self.decided_in[trials]).any(axis=1)]
        if not len(rows) or plan.ends_by_count or not plan.borrows:
            return
        cut = self._arrivals.seen_at(month[rows], self.stopped_at[rows] == 0, rows)
        batch = Batch(cut.data, plan.benchmark, plan.rule.cutoffs)
        rates = plan.method.fit(batch, plan.settings, Detail.DECISION, rng, progress).rates
        for name in ("mean", "prob_above", "prob_above_cutoffs"):
            own = getattr(rates, name)[np.arange(len(rows)), cohort[rows]]
            getattr(self.final_rates, name)[rows, cohort[rows]] = own


def _pauses(looks: tuple[Look, ...], cohort: int) -> set[int]:
    """The sizes at which a cohort waits."""
    return {
        look.patients[cohort]
        for look in looks
        if look.patients
        and look.pause
        and not (isinstance(look, PartialLook) and look.absent[cohort])
    }


def _not_held(shape: tuple[int, ...]) -> Interim:
    enrolled, responders, patients, pending = np.zeros((4, *shape), np.int32)
    is_open = np.zeros(shape, bool)
    cut = DataCut(enrolled, Binomial(responders, patients), pending, is_open, np.zeros(shape))
    return Interim(cut, is_open, StoppingDecision.of_no_stop(shape))


def _record(
    look: Interim, trials: Array, cohort: Array, cut: DataCut, found: StoppingDecision, rows: Array
) -> None:
    """Put one cohort of each of these trials into a look, from those rows of a round."""
    kept = look.data_cut
    pairs = [
        (kept.enrolled, cut.enrolled),
        (kept.pending, cut.pending),
        (kept.is_open, cut.is_open),
    ]
    pairs += zip(vars(kept.data).values(), vars(cut.data).values(), strict=True)
    pairs += zip(vars(look.stopping_decision).values(), vars(found).values(), strict=True)
    for whole, new in pairs:
        whole[trials, cohort] = new[rows, cohort]
    kept.month[trials, cohort] = cut.month[rows]

"""One trial, patient by patient, with no arrays. Each cohort has its own Beta(1, 1) posterior."""

import math
from dataclasses import dataclass, field

from scipy.special import betaincc


@dataclass
class Cohort:
    waits: list  # The time from the cohort's last arrival, or its start, until each patient's.
    evaluable: list
    responds: list
    cap: int
    benchmark: float
    next_arrival: float = 0
    enrolled: int = 0
    due: list = field(default_factory=list)  # When each pending outcome will be known.
    r: int = 0
    n: int = 0
    n_before: int = 0
    decision: str | None = None
    overrun: int = 0
    estimate: float | None = None

    def above(self, rate=None):
        return betaincc(1 + self.r, 1 + self.n - self.r, rate or self.benchmark)


class PlainTrial:
    def __init__(self, design, arrival, evaluable, responds):
        self.design, self.now, self.cohorts = design, 0.0, []
        for months, *rest in zip(
            arrival, evaluable, responds, design.patients, design.benchmark, strict=True
        ):
            waits = [
                b - a if b < math.inf else b for a, b in zip([0, *months], months, strict=False)
            ]
            self.cohorts.append(Cohort([*waits, math.inf], *rest, next_arrival=waits[0]))
        for look in design.looks:
            self.run_until(look)
            self.apply_stopping_rules(look)
        self.run_until(design.final)
        is_cut_short = any(map(self.is_open, self.cohorts))
        for cohort in self.cohorts:
            r, n = cohort.r, cohort.n
            if not is_cut_short:
                for patient in range(cohort.enrolled - len(cohort.due), cohort.enrolled):
                    n += cohort.evaluable[patient]
                    r += cohort.evaluable[patient] and cohort.responds[patient]
            cohort.estimate = (1 + r) / (2 + n)
            is_go = cohort.n > 0 and cohort.above() > design.threshold
            cohort.decision = cohort.decision or ("Go" if is_go else "No-go")

    def may_enrol(self, cohort, limit=math.inf):
        accrual = self.design.accrual
        return (
            cohort.decision is None
            and cohort.waits[0] < math.inf
            and cohort.enrolled < min(cohort.cap, limit)
            and self.now < (accrual.closes or math.inf)
            and sum(each.enrolled for each in self.cohorts) < (accrual.total or math.inf)
        )

    def is_open(self, cohort, limit=math.inf):
        return cohort.decision is None and (self.may_enrol(cohort, limit) or bool(cohort.due))

    def is_due(self, timing, were_open):
        if timing is None or not timing.needs_accrual:
            return False
        new = [each.n - each.n_before for each in were_open]
        held_up = [each for each in were_open if self.is_open(each)]
        return (
            self.now >= (timing.month or 0)
            and sum(each.n for each in self.cohorts) >= (timing.outcomes or 0)
            and sum(new) >= (timing.more or 0) * len(were_open)
            and all(each.n - each.n_before >= (timing.least or 0) for each in held_up)
        )

    def run_until(self, timing):
        limits = getattr(timing, "patients", None) or [math.inf] * len(self.cohorts)
        pairs = list(zip(self.cohorts, limits, strict=True))
        were_open = [each for each in self.cohorts if self.is_open(each)]
        waiting_since = {}
        while any(self.is_open(*pair) for pair in pairs) and not self.is_due(timing, were_open):
            for number, (cohort, limit) in enumerate(pairs):
                if cohort.enrolled >= limit:
                    waiting_since.setdefault(number, self.now)
            dates = (self.design.accrual.closes, timing and timing.month)
            events = [date for date in dates if date and date > self.now]
            events += [
                cohort.next_arrival for cohort, limit in pairs if self.may_enrol(cohort, limit)
            ]
            events += [cohort.due[0] for cohort in self.cohorts if cohort.due]
            self.now = min(events)
            for cohort, limit in pairs:
                self.step(cohort, limit)
        for number, since in waiting_since.items():
            self.cohorts[number].next_arrival += self.now - since
        for cohort in self.cohorts:
            cohort.n_before = cohort.n

    def step(self, cohort, limit):
        if self.may_enrol(cohort, limit) and cohort.next_arrival == self.now:
            cohort.enrolled += 1
            cohort.due.append(self.now + self.design.accrual.delay)
            cohort.next_arrival += cohort.waits[cohort.enrolled]
        if cohort.due and cohort.due[0] == self.now:
            patient = cohort.enrolled - len(cohort.due)
            cohort.due.pop(0)
            cohort.n += cohort.evaluable[patient]
            cohort.r += cohort.evaluable[patient] and cohort.responds[patient]

    def apply_stopping_rules(self, look):
        def succeeds(cohort):
            return cohort.n > 0 and cohort.above(look.success_against) > (look.success or 1)

        def stop(cohort, decision):
            cohort.decision, cohort.overrun = decision, len(cohort.due)

        is_open = [each for each in self.cohorts if self.is_open(each)]
        remain = [
            each for each in self.cohorts if each in is_open or (each.n and not each.decision)
        ]
        for cohort in is_open:
            if cohort.n and cohort.above(look.futility_against) < look.futility:
                stop(cohort, "No-go")
            elif look.success_for == "each" and succeeds(cohort):
                stop(cohort, "Go")
        remain = [each for each in remain if not each.decision]
        if look.success_for == "all" and is_open and all(map(succeeds, remain)):
            for cohort in remain:
                stop(cohort, "Go")

"""One trial whose cohorts each have their own clock, event by event and with no arrays."""

import math

from tests.design.plain_trial import Cohort


class PlainOwnClocks:
    """`judge(trial, row, look)` gives "Go", "No-go" or None. `look` is None at a final analysis."""

    def __init__(self, design, arrival, evaluable, responds, judge):
        self.design, self.now, self.cohorts = design, 0.0, []
        for months, *rest in zip(
            arrival, evaluable, responds, design.patients, design.benchmark, strict=True
        ):
            waits = [
                b - a if b < math.inf else b for a, b in zip([0, *months], months, strict=False)
            ]
            self.cohorts.append(Cohort([*waits, math.inf], *rest, next_arrival=waits[0]))
        self.decided_in, self.stopped_at = [None] * len(arrival), [0] * len(arrival)
        final, closes = design.final, design.accrual.closes or math.inf
        ends = (final and final.month) or math.inf
        while self.now < ends and any(map(self.is_open, self.cohorts)):
            events = [each.next_arrival for each in self.cohorts if self.may_enrol(each)]
            events += [each.due[0] for each in self.cohorts if each.due]
            self.now = min(*events, ends, closes if closes > self.now else math.inf)
            for row in range(len(arrival)):
                self.step(row, judge)
            for row, cohort in enumerate(self.cohorts):
                if final and final.by_cohort and not cohort.decision and not self.is_open(cohort):
                    self.decide(row, judge(self, row, None))
        for row, cohort in enumerate(self.cohorts):
            if not cohort.decision:
                self.decide(row, judge(self, row, None))

    def decide(self, row, decision):
        self.cohorts[row].decision, self.decided_in[row] = decision, self.now

    def has_places(self, cohort):
        accrual = self.design.accrual
        return (
            cohort.enrolled < cohort.cap
            and self.now < (accrual.closes or math.inf)
            and sum(each.enrolled for each in self.cohorts) < (accrual.total or math.inf)
        )

    def may_enrol(self, cohort):
        row = next(at for at, each in enumerate(self.cohorts) if each is cohort)
        pauses = [look.patients[row] for look in self.design.all_looks if look.pause]
        is_paused = cohort.enrolled in pauses and cohort.due
        return not cohort.decision and self.has_places(cohort) and not is_paused

    def is_open(self, cohort):
        return not cohort.decision and (self.has_places(cohort) or bool(cohort.due))

    def step(self, row, judge):
        cohort = self.cohorts[row]
        if self.may_enrol(cohort) and cohort.next_arrival == self.now:
            cohort.enrolled += 1
            cohort.due.append(self.now + self.design.accrual.delay)
            cohort.next_arrival += cohort.waits[cohort.enrolled]
        if not (cohort.due and cohort.due[0] == self.now):
            return
        patient = cohort.enrolled - len(cohort.due)
        cohort.due.pop(0)
        cohort.n += cohort.evaluable[patient]
        cohort.r += cohort.evaluable[patient] and cohort.responds[patient]
        for number, look in enumerate(self.design.all_looks, 1):
            if look.patients[row] == patient + 1 and self.is_open(cohort):
                if look.pause:
                    cohort.next_arrival = self.now + cohort.waits[cohort.enrolled]
                if decision := judge(self, row, look):
                    self.decide(row, decision)
                    self.stopped_at[row] = number

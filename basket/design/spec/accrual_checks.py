"""Whether a design's accrual can bring each of its analyses, and in their order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, pdtr, pdtrc

from basket.core.arrays import Array
from basket.design.spec.sections import Accrual, Look, Timing

# A look that fewer trials than this could reach counts as one that never comes.
NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Supply:
    """The cohorts that enrol anybody. Arrays are by those cohorts."""

    accrual: Accrual
    caps: Array
    rate: Array
    opens: Array

    @property
    def most(self) -> int:
        """Patients in the whole trial."""
        return int(min(self.caps.sum(), self.accrual.total or math.inf))

    def chance_of_outcomes(self, outcomes: int) -> float:
        """An upper bound on the chance that the trial ever has so many."""
        evaluable = 1 - self.accrual.not_evaluable
        chance = bdtrc(outcomes - 1, self.most, evaluable)
        if self.accrual.closes:
            arrivals = self.rate @ (self.accrual.closes - self.opens)
            chance = min(chance, pdtrc(outcomes - 1, evaluable * arrivals))
        return float(chance)

    def chance_of_lasting(self, month: float) -> float:
        """An upper bound on the chance that an outcome is still to come, if no cohort waits."""
        arrivals = self.rate * np.maximum(month - self.accrual.delay - self.opens, 0)
        return float(pdtr(self.caps - 1, arrivals).sum())


def problems(
    accrual: Accrual,
    cohorts: Sequence[str],
    patients: Sequence[int],
    analyses: Sequence[tuple[str, Timing]],
) -> Iterator[str]:
    """`analyses` are the looks and then the final analysis, under their names."""
    rate, opens, caps = np.broadcast_arrays(accrual.rate, accrual.opens, patients)
    if not (enrols := rate > 0).any():
        yield "In accrual, every rate is 0, so the trial has no patients."
        return
    final = analyses[-1][1]
    ends = final.month if final.month and _by_calendar_alone(final) else math.inf
    if len(late := np.flatnonzero(opens >= min(accrual.closes or math.inf, ends))):
        for row in late.tolist():
            yield f"{cohorts[row]} opens in month {opens[row]:g}, when enrolment has closed."
        return
    supply = Supply(accrual, caps[enrols], rate[enrols], opens[enrols])
    yield from _months(supply, analyses)
    yield from _counts(supply, analyses, enrols)


def _by_calendar_alone(timing: Timing) -> bool:
    return not (timing.outcomes or timing.more or timing.least)


def _months(supply: Supply, analyses: Sequence[tuple[str, Timing]]) -> Iterator[str]:
    first_outcome = supply.opens.min() + supply.accrual.delay
    last_outcome = (supply.accrual.closes or math.inf) + supply.accrual.delay
    earlier, cohorts_waited = 0.0, False
    for name, timing in analyses:
        is_look = isinstance(timing, Look)
        cohorts_waited |= isinstance(timing, Look) and bool(timing.patients)
        if not (month := timing.month):
            continue
        if month <= earlier:
            yield f"{name} must have a later month than the analysis before it."
        if _by_calendar_alone(timing) and month <= first_outcome:
            yield f"{name} is in month {month:g}, before any outcome can be known."
        if is_look and month >= last_outcome:
            yield f"{name} can never come: all outcomes are known by month {last_outcome:g}."
        elif is_look and not cohorts_waited and supply.chance_of_lasting(month) < NEGLIGIBLE:
            yield f"{name} can never come: at these rates the trial is over before month {month:g}."
        earlier = month


def _counts(supply: Supply, analyses: Sequence[tuple[str, Timing]], enrols: Array) -> Iterator[str]:
    caps, most = supply.caps, supply.most
    # What the analyses so far have waited for, in the trial and in each cohort.
    in_trial, in_each = 0, np.zeros(len(caps))
    for number, (name, timing) in enumerate(analyses):
        is_look, never = isinstance(timing, Look), f"{name} can never come"
        # Only at the first analysis is it certain that no cohort has stopped.
        is_first = number == 0
        if isinstance(timing, Look) and timing.patients:
            waiting = np.minimum(np.array(timing.patients)[enrols], caps)
            if (count := waiting.sum()) >= most:
                yield f"{never}: it waits for {count} patients, and the trial ends at {most}."
            elif (waiting <= in_each).all() and analyses[number - 1][1].needs_accrual:
                yield f"{name} must have more patients than the analysis before it."
            in_each = np.maximum(in_each, waiting)
            if is_first and not supply.accrual.not_evaluable:
                in_trial = int(waiting.sum())
            continue

        if timing.outcomes and timing.outcomes <= in_trial:
            yield f"{name} must have more outcomes than the {in_trial:,} of the analysis before it."
        needed = timing.outcomes or 0
        if is_first:
            on_average = math.ceil(round((timing.more or 0) * len(caps), 9))
            needed = max(needed, on_average, int(np.minimum(timing.least or 0, caps).sum()))
        new = max(timing.least or 0, timing.more or 0)
        in_trial, in_each = max(in_trial, needed), in_each + new

        # A look needs something left to decide, where the final analysis may take the last outcome.
        if needed > most - is_look:
            yield f"{never}: it needs {needed:,} outcomes, and the trial ends at {most:,}."
        elif new and (in_each > np.minimum(caps, most) - is_look).all():
            yield f"{never}: it needs {in_each.max():g} outcomes in a cohort, and none goes beyond."
        elif is_look and needed and supply.chance_of_outcomes(needed) < NEGLIGIBLE:
            yield f"{never}: it needs {needed:,} outcomes, far more than this accrual will bring."

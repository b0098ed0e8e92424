"""Where the trial has left its design, in sentences."""

from collections.abc import Iterator

import numpy as np

from basket.core.words import capitalised, counted, given_percent, listed
from basket.design.spec.design import Design
from basket.monitoring.analyses import by_cohort
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.schedule import looks_passed_over
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import RecordedAnalysis


def departures(planned: Design, history: TrialHistory, counts: Counts) -> Iterator[str]:
    changes = history.changes
    for name, added in changes.added.items():
        yield (
            f"{name} was added, with the rules of {added.like} and a benchmark of "
            f"{given_percent(added.benchmark)}."
        )
    for name in changes.dropped:
        yield f"{name} was dropped. It gets no decision, and any data it has stay in the model."
    for name, size in changes.sizes.items():
        model = changes.added[name].like if name in changes.added else name
        if size != (before := planned.patients[planned.cohorts.index(model)]):
            yield f"The planned size of {name} was changed from {before:,} to {size:,}."
    for each in changes.overruled:
        kind = "binding" if history.design.looks[each.look - 1].binding else "non-binding"
        where = history.name_of(each.look)
        yield f"The {kind} stop for futility of {each.cohort} at {where} was overruled."
    if history.plan.has_own_clocks:
        for name, stages in own_looks_not_held(history, counts).items():
            yield f"{name} did not have {interims(stages)}."
    else:
        yield from (f"Interim analysis {stage} was not held." for stage in looks_not_held(history))
    yield from (_off_time(history, held) for held in history.held if not held.on_time)
    yield from _overruns(history, counts)


def looks_not_held(history: TrialHistory) -> list[int]:
    """Of those before the record began, nothing is known."""
    kept = [each for each in history.held if each.chosen != "inferred"]
    return [stage for held in kept[1:] for stage in looks_passed_over(history, held)]


def own_looks_not_held(history: TrialHistory, counts: Counts) -> dict[str, list[int]]:
    """The same by cohort, where each has its own clock."""
    known = {
        name: [x for x in stages if by_cohort.is_followed_from_the_start(history, name, x)]
        for name, stages in by_cohort.looks_missed(history, counts).items()
    }
    return {name: stages for name, stages in known.items() if stages}


def interims(stages: list[int]) -> str:
    noun = "interim analyses" if len(stages) > 1 else "interim analysis"
    return f"{noun} {listed(map(str, stages))}"


def _off_time(history: TrialHistory, held: RecordedAnalysis) -> str:
    name, planned = capitalised(history.name_of(held.stage)), history.planned_sizes(held.stage)
    counts = Counts.of(held, history.design.cohorts)
    if planned is None:
        month = "" if held.month is None else f" in month {held.month:g}"
        outcomes = counted(int(counts.outcomes.sum()), "evaluable patient")
        return f"{name} was held on {outcomes}{month}, which is not when the design times it."
    took_part = {each.cohort for each in held.cohorts if each.action}
    sizes = [
        f"{cohort} {actual:,} instead of {size:,}"
        for cohort, actual, size in zip(
            history.design.cohorts, counts.followed, planned, strict=True
        )
        if cohort in took_part and actual != size
    ]
    which = f": {listed(sizes)}" if sizes else ""
    return f"{name} was held at other sizes than planned{which}."


def _overruns(history: TrialHistory, counts: Counts) -> Iterator[str]:
    cohorts, caps, accrual = history.design.cohorts, history.plan.patients, history.plan.accrual
    if len(rows := np.flatnonzero(counts.enrolled > caps)):
        sizes = listed(
            f"{cohorts[row]} {counts.enrolled[row]:,} instead of {caps[row]:,}" for row in rows
        )
        yield f"More patients were enrolled than planned: {sizes}."
    if accrual and accrual.total and (total := counts.enrolled.sum()) > accrual.total:
        yield f"The trial has {total:,} patients, and its cap is {accrual.total:,}."

"""Each cohort's status today: its posterior and its action."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from basket.core.arrays import taken
from basket.core.cohorts import DROPPED_DECISION, TrialDecision
from basket.core.progress import Progress
from basket.inference.rates import Detail
from basket.methods.fits import BatchFit
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.rule import RuleAtAnalysis, fit
from basket.monitoring.analyses.schedule import ScheduledAnalysis
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import (
    COMPLETE,
    CONTINUE,
    DROPPED,
    FUTILITY,
    SUCCESS,
    TOO_EARLY,
    RecordedAnalysis,
)

_DECISIONS = {
    FUTILITY: "No-go",
    SUCCESS: "Go",
    "Go": "Go",
    "Consider": "Consider",
    "No-go": "No-go",
}
_COUNTS = ["stopped_at", "to_come", "needed", "needed_alone"]


def cohort_status(
    history: TrialHistory, counts: Counts, found: BatchFit, progress: Progress
) -> pd.DataFrame:
    """A row for each cohort, with nothing predicted. `found` is today's posterior."""
    rates, cohorts, actions = (
        taken(found.rates, 0),
        history.design.cohorts,
        _actions(history, counts),
    )
    assert rates.interval is not None
    table = pd.DataFrame(
        {
            "cohort": cohorts,
            "responders": counts.responders,
            "patients": counts.outcomes,
            "pending": counts.pending,
            "planned": history.plan.patients,
            "benchmark": history.plan.benchmark,
            "mean": rates.mean,
            "lower": rates.interval.lower,
            "upper": rates.interval.upper,
            "prob_above": rates.prob_above,
            "action": actions,
            "decision": [_DECISIONS.get(each) for each in actions],
            "stopped_at": [history.stops[x].look if x in history.stops else None for x in cohorts],
            "predictive_prob": [float(_DECISIONS.get(each) == "Go") for each in actions],
            "predictive_prob_se": 0.0,
            **dict.fromkeys(["to_come", "needed", "needed_alone"], np.nan),
            **_if_pending(history, counts, progress),
            "stops_now": history.stopped & ~without_todays_stops(history, counts).stopped,
        }
    )
    to_predict = table.stops_now | (~history.settled & (not history.has_ended))
    table.loc[to_predict, ["predictive_prob", "predictive_prob_se"]] = np.nan
    return table.astype(dict.fromkeys(_COUNTS, "Int64"))


def decisions(history: TrialHistory) -> tuple[TrialDecision, ...]:
    """Those that are settled, in the order of the cohorts."""
    settled = {name: TrialDecision(name, each) for name, each in history.final_decisions.items()}
    for name in history.changes.dropped:
        settled[name] = TrialDecision(name, DROPPED_DECISION)
    for name, stop in history.stops.items():
        settled[name] = TrialDecision(name, _DECISIONS[stop.action], stop.look)
    return tuple(settled[name] for name in history.design.cohorts if name in settled)


def _actions(history: TrialHistory, counts: Counts) -> list[str]:
    cohorts, today = history.design.cohorts, history.held_on(counts)
    waits_for_a_look = not today and history.next_stage < history.final_stage
    waits_for_a_look &= not history.plan.has_own_clocks
    too_early = (
        waits_for_a_look and not ScheduledAnalysis(history, history.next_stage, counts).is_due
    )
    usual = np.where(history.is_open(counts), TOO_EARLY if too_early else CONTINUE, COMPLETE)
    actions = dict(zip(cohorts, usual.tolist(), strict=True))
    for each in today[-1].cohorts if today else ():
        if each.action == TOO_EARLY:
            actions[each.cohort] = each.action
    actions |= history.final_decisions
    actions |= dict.fromkeys(history.changes.dropped, DROPPED)
    actions |= {name: stop.action for name, stop in history.stops.items()}
    return list(actions.values())


def _if_pending(history: TrialHistory, counts: Counts, progress: Progress) -> dict[str, Any]:
    """Today's result if all pending patients respond, and if none does."""
    columns: dict[str, Any] = {}
    today = [each for each in history.held_on(counts) if each.chosen != "inferred"]
    own_clocks = history.plan.has_own_clocks
    if own_clocks:  # Only an early end leaves a cohort's patients out.
        today = [x for x in today if x.stage == history.final_stage and history.has_ended]
    for case, respond in (("best", True), ("worst", False)):
        columns[f"prob_above_{case}"], columns[f"action_{case}"] = np.nan, None
        if not counts.pending.any():
            continue
        known = counts.if_pending(respond)
        rates = fit(history, known, Detail.DECISION, progress).rates
        columns[f"prob_above_{case}"] = rates.prob_above[0]
        if today:
            then = history.up_to(today[0]) if own_clocks else history.before(today[0].stage)
            actions = RuleAtAnalysis(then, today[0].stage, then.is_open(counts), progress).actions(
                known
            )
            pairs = zip(actions, then.settled if own_clocks else then.stopped, strict=True)
            columns[f"action_{case}"] = [None if ended else action for action, ended in pairs]
    return columns


def without_todays_stops(history: TrialHistory, counts: Counts) -> TrialHistory:
    """The trial if every cohort that today's look stops went on instead."""
    today = [each for each in history.held_on(counts) if each.chosen != "inferred"]

    def going_on(held: RecordedAnalysis) -> RecordedAnalysis:
        cohorts = [x.model_copy(update={"action": x.action and CONTINUE}) for x in held.cohorts]
        return held.model_copy(update={"cohorts": cohorts})

    held = tuple(going_on(each) if each in today else each for each in history.held)
    return replace(history, held=held).before(history.final_stage)

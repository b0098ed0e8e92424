"""Changes to the data behind an analysis on record: find them, and say what they would change.

Counts only grow, so later data with fewer responders, or fewer non-responders, than an analysis
saw have revised a patient of that analysis.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from basket.core.progress import Progress
from basket.core.words import capitalised, listed
from basket.monitoring.analyses import by_cohort
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.rule import RuleAtAnalysis
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import CohortAtAnalysis, CohortResult, RecordedAnalysis, Revision


def contradicted(history: TrialHistory, counts: Counts, progress: Progress) -> Iterator[Revision]:
    """Of the analyses that stay on record, though today's counts cannot have grown from theirs."""
    cohorts = history.design.cohorts
    for held in filter(_decided_something, history.held):
        then = Counts.of(held, cohorts)
        is_revised = counts.contradict(then)
        if not is_revised.any():
            continue
        rule_at_analysis = RuleAtAnalysis.as_at(history, held, progress)
        actions = rule_at_analysis.actions(_nearest(then, counts))
        on_first_patients = by_cohort.judged_on_first_patients(history, held)
        for seen in held.cohorts:
            row, revised = cohorts.index(seen.cohort), _result(seen).model_dump()
            if is_revised[row]:
                revised["responders"] = int(counts.responders[row])
                revised["outcomes"] = int(counts.outcomes[row])
            if rule_at_analysis.is_open[row]:
                revised["action"] = actions[row]
            elif is_revised[row] and on_first_patients[row]:
                settled = by_cohort.actions_on_first_patients(history, counts, held.stage)
                revised["action"] = str(settled[row]) or None
            yield from _revision(held, seen, CohortResult(**revised), corrected=False)


def corrected(
    taken_back: Sequence[RecordedAnalysis], history: TrialHistory, counts: Counts
) -> Iterator[Revision]:
    """Of the analyses that were taken back. `history` has any that were held in their place."""
    actions = {(held.stage, x.cohort): x.action for held in history.held for x in held.judged}
    for held in filter(_decided_something, taken_back):
        for seen in held.cohorts:
            row = history.design.cohorts.index(seen.cohort)
            action = actions.get((held.stage, seen.cohort))
            if history.plan.has_own_clocks and not seen.action:
                continue  # It was another cohort's analysis.
            revised = CohortResult(
                responders=int(counts.responders[row]),
                outcomes=int(counts.outcomes[row]),
                action=action,
            )
            yield from _revision(held, seen, revised, corrected=True)


def added_to(history: Sequence[Revision], found: Sequence[Revision]) -> tuple[Revision, ...]:
    """A change has one line, however often its data are given, and though it is then corrected."""
    lines = list(history)
    for each in found:
        uncorrected = each.model_copy(update={"corrected": False})
        if each.corrected:
            lines = [line for line in lines if line != uncorrected] + [each]
        elif each not in lines:
            lines.append(each)
    return tuple(lines)


def _decided_something(held: RecordedAnalysis) -> bool:
    """A final analysis decides nothing if every cohort had stopped."""
    return any(each.action for each in held.cohorts)


def _result(seen: CohortAtAnalysis) -> CohortResult:
    return CohortResult(responders=seen.responders, outcomes=seen.outcomes, action=seen.action)


def _revision(
    held: RecordedAnalysis, seen: CohortAtAnalysis, revised: CohortResult, corrected: bool
) -> Iterator[Revision]:
    if revised != _result(seen):
        yield Revision(
            stage=held.stage,
            cohort=seen.cohort,
            corrected=corrected,
            recorded=_result(seen),
            revised=revised,
        )


def _nearest(then: Counts, now: Counts) -> Counts:
    """The counts nearest to those on record from which today's can have grown."""
    outcomes = np.minimum(then.outcomes, now.outcomes)
    fewest = now.responders - (now.outcomes - outcomes)
    responders = np.clip(then.responders, fewest, np.minimum(now.responders, outcomes))
    return replace(then, responders=responders, outcomes=outcomes)


def warnings(history: TrialHistory, revisions: Sequence[Revision]) -> Iterator[str]:
    """One for each analysis."""
    for (stage, is_corrected), group in groupby(revisions, lambda x: (x.stage, x.corrected)):
        found = list(group)
        yield (_of_corrected if is_corrected else _of_contradicted)(history, stage, found)


def _of_corrected(history: TrialHistory, stage: int, revisions: Sequence[Revision]) -> str:
    is_held = any(each.stage == stage for each in history.held)
    if history.plan.has_own_clocks:
        is_held = any(each.revised.action for each in revisions)
    done = "held again" if is_held else "taken back"
    sentences = [f"{capitalised(history.name_of(stage))} was {done}."]
    if counts := _other_counts(revisions):
        sentences.append(f"The counts changed for {counts}.")
    if actions := _other_actions(revisions):
        sentences.append(f"The action changed for {actions}.")
    sentences.append("Tell anyone who was given the earlier result.")
    return " ".join(sentences)


def _of_contradicted(history: TrialHistory, stage: int, revisions: Sequence[Revision]) -> str:
    name = history.name_of(stage)
    sentences = [f"The data behind {name} have changed for {_other_counts(revisions)}."]
    # Which of a cohort's patients were revised is not known once it has more.
    is_known = all(each.revised.outcomes <= each.recorded.outcomes for each in revisions)
    change = "That" if is_known else f"The least revision of {name} that fits these data"
    if actions := _other_actions(revisions):
        sentences.append(f"{change} would change the action for {actions}.")
    else:
        sentences.append(f"{change} would change no action.")
    sentences.append(
        "The actions on record stand. Check that these are the latest data, and hold every "
        "patient from the start."
    )
    revised = {each.cohort for each in revisions if each.recorded.action}
    latest = [held for held in history.correctable if held.stage == stage]
    if history.plan.has_own_clocks:  # Each cohort has that analysis at its own time.
        latest = [held for held in latest if revised & {each.cohort for each in held.judged}]
    if latest:
        sentences.append(f"If {name} was held on wrong data, hold it again on the right ones.")
    elif history.plan.has_own_clocks and actions:
        sentences.append(f"To hold {name} again, use the record as it was then.")
    return " ".join(sentences)


def _other_counts(revisions: Sequence[Revision]) -> str:
    changes = []
    for each in revisions:
        then, now = (f"{x.responders} of {x.outcomes}" for x in (each.recorded, each.revised))
        if then != now:
            changes.append(f"{each.cohort} (from {then} to {now})")
    return listed(changes)


def _other_actions(revisions: Sequence[Revision]) -> str:
    return listed(
        f"{each.cohort} (from {each.recorded.action or 'none'} to {each.revised.action or 'none'})"
        for each in revisions
        if each.recorded.action != each.revised.action
    )


def table(history: TrialHistory, revisions: Sequence[Revision]) -> pd.DataFrame:
    columns = ["analysis", "cohort", "corrected", "responders", "patients", "action"]
    columns += ["revised_responders", "revised_patients", "revised_action"]
    rows = [
        [
            history.label_of(each.stage),
            each.cohort,
            each.corrected,
            *each.recorded.model_dump().values(),
            *each.revised.model_dump().values(),
        ]
        for each in revisions
    ]
    return pd.DataFrame(rows, columns=columns)

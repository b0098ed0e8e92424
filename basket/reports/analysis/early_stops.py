"""What an analysis says of the cohorts that a monitored trial stopped or dropped."""

from basket.core.cohorts import DROPPED_DECISION, TrialDecision
from basket.core.words import listed
from basket.endpoints.trial_data import TrialData
from basket.render.document import Text

# A saved analysis of version 2 has this in its derivation, in place of the trial's decisions.
STOPS_ARE_IGNORED = (
    "Some cohorts closed early, and this analysis takes no account of that. For those, the "
    "trial's decision is the one in the monitoring report."
)


def stops_sentence(trial: TrialData) -> str:
    """Empty if no cohort closed early."""
    names: dict[str, list[str]] = {}
    for each in trial.closed_early.values():
        names.setdefault(_outcome(each), []).append(each.cohort)
    clauses = [f"{listed(cohorts)} {outcome}" for outcome, cohorts in names.items()]
    return f"The decisions made during the trial stand: {'; '.join(clauses)}." if clauses else ""


def closures_sentence(trial: TrialData) -> str:
    """The same for an analysis that only estimates, and so gives no decision."""
    closed = listed(each.cohort for each in trial.closed_early.values())
    return f"The trial closed {closed} early." if closed else ""


def _outcome(own: TrialDecision) -> str:
    if own.decision == DROPPED_DECISION:
        return "closed outside the stopping rules (dropped, with no decision)"
    reason = "success" if own.decision == "Go" else "futility"
    return f"stopped for {reason} at interim analysis {own.stopped_at} ({own.decision})"


def stops_note(trial: TrialData) -> list[Text]:
    if STOPS_ARE_IGNORED in trial.derivation:
        return [Text(STOPS_ARE_IGNORED, "note")]
    if any(each.stopped_at for each in trial.decisions):
        note = (
            "The estimates make no adjustment for early stopping, which tends to bias a cohort's "
            f"observed {trial.quantity} downwards after a stop for futility, and upwards after one "
            "for success."
        )
        return [Text(note, "note")]
    return []

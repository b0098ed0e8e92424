"""Today's actions, which take a few fits of the model and wait for no prediction."""

from dataclasses import dataclass, replace

import pandas as pd

from basket.core.arrays import Array
from basket.core.progress import Progress, shares_of
from basket.core.versions import versions
from basket.design.simulate.runner import ONE_BLAS_THREAD
from basket.design.spec.design import Design
from basket.inference.rates import Detail
from basket.monitoring import cost, warnings
from basket.monitoring.analyses import revisions
from basket.monitoring.analyses.cohort_status import cohort_status, decisions
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.holding import advance
from basket.monitoring.analyses.rule import fit
from basket.monitoring.analyses.schedule import ScheduledAnalysis
from basket.monitoring.data.counts import Counts
from basket.monitoring.data.designs import as_planned, as_running
from basket.monitoring.departures.description import departures
from basket.monitoring.departures.error_rates import threshold_of
from basket.monitoring.record import CohortAtAnalysis
from basket.monitoring.request import Request
from basket.monitoring.results import Monitoring


@dataclass(frozen=True, eq=False)
class Actions:
    """A result with no boundaries, prediction or error rates yet, and what those start from."""

    result: Monitoring
    planned: Design
    history: TrialHistory
    counts: Counts
    labels: Array | None
    """The clusters that the posterior rests on, if it rests on any."""


def decide(request: Request, progress: Progress) -> Actions:
    design, record, counts = request.design, request.record, request.counts
    kept = request.analyses_kept
    costs = cost.of_actions(design, record.method, request.is_new)
    calibrating, rest = shares_of(progress, costs)
    if request.is_new:
        threshold = threshold_of(design, record.method, calibrating)
        record = record.model_copy(update={"threshold": threshold})
    planned, changes = as_planned(design, record.method, record.threshold), request.history.changes
    planned = replace(planned, response_name=request.history.design.response_name)
    earlier = TrialHistory(as_running(planned, changes), changes, record.analyses[:kept])

    def deciding(fraction: float, activity: str) -> None:
        rest(0, activity)  # How many fits it takes is not known beforehand.

    with ONE_BLAS_THREAD:
        history = advance(earlier, counts, request.stage, request.overrule, deciding)
        posterior = fit(history, counts, Detail.INTERVAL, deciding)
        cohorts = cohort_status(history, counts, posterior, deciding)
        contradicted = list(revisions.contradicted(earlier, counts, deciding))
    corrected = list(revisions.corrected(record.analyses[kept:], history, counts))
    all_revisions = revisions.added_to(record.revisions, [*contradicted, *corrected])
    record = record.model_copy(
        update={
            "changes": history.changes,
            "analyses": history.held,
            "versions": versions(),
            "revisions": all_revisions,
            "latest_counts": counts.by_cohort(history.design.cohorts),
        }
    )

    trial = replace(request.trial, decisions=decisions(history))
    all_warnings = [
        *warnings.of_data(request),
        *revisions.warnings(history, [*contradicted, *corrected]),
        *warnings.of_record(history, counts),
        *warnings.of_month(history, counts),
        *warnings.of_pending(cohorts),
        *warnings.of_borrowing(history, trial, cohorts),
    ]
    today = history.held_on(counts)
    upcoming = None if history.has_ended else ScheduledAnalysis(history, history.next_stage, counts)
    result = Monitoring(
        design=design,
        running=history.design,
        trial=trial,
        month=counts.month,
        analysis=history.label_of(today[-1].stage) if today else None,
        next_analysis=history.label_of(upcoming.stage) if upcoming else None,
        waits_for=tuple(upcoming.waits_for()) if upcoming else (),
        cohorts=cohorts,
        looks=looks_table(history, pd.DataFrame()),
        departures=tuple(departures(planned, history, counts)),
        errors=None,
        warnings=tuple(all_warnings),
        notes=tuple(warnings.notes(design, history, request.is_method_chosen)),
        record=record,
        revisions=revisions.table(history, record.revisions),
        prediction_draws=0,
        record_file=request.record_file,
    )
    return Actions(result, planned, history, counts, posterior.labels)


def looks_table(history: TrialHistory, ahead: pd.DataFrame) -> pd.DataFrame:
    overruled = {(each.cohort, each.look) for each in history.changes.overruled}
    rows = [
        {"stage": held.stage, "held": True, "month": held.month, "patients": each.outcomes}
        | each.model_dump()
        | {"overruled": (each.cohort, held.stage) in overruled}
        for held in history.held
        for each in held.cohorts
    ]
    rows += ahead.assign(held=False, overruled=False).to_dict("records")
    own = [name.replace("outcomes", "patients") for name in CohortAtAnalysis.model_fields]
    table = pd.DataFrame(rows, columns=["stage", "held", "month", *own, "overruled"])
    table.insert(0, "analysis", [history.label_of(stage) for stage in table.pop("stage")])
    counts = ["responders", "patients", "pending", "not_evaluable", "futile_up_to", "go_from"]
    evidence = ["month", "prob_above", "futility_evidence", "success_evidence"]
    kinds = dict.fromkeys(counts, "Int64") | dict.fromkeys(evidence, float)
    return table.astype(kinds | {"held": bool, "overruled": bool})


seconds_for_actions = cost.of_actions

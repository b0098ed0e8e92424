"""Today's actions, which take a few fits of the model and wait for no prediction."""

from dataclasses import dataclass, replace

import pandas as pd

from basket.core.arrays import Array
from basket.core.progress import Progress, shares_of
from basket.core.versions import versions
from basket.core.words import counted
from basket.design.simulate.runner import ONE_BLAS_THREAD
from basket.design.spec.design import Design
from basket.inference.rates import Detail
from basket.monitoring import cost, warnings
from basket.monitoring.analyses import by_cohort, revisions
from basket.monitoring.analyses.ahead import ahead
from basket.monitoring.analyses.cohort_status import cohort_status, decisions
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.analyses.holding import advance, with_dates
from basket.monitoring.analyses.rule import fit
from basket.monitoring.analyses.schedule import ScheduledAnalysis
from basket.monitoring.data.counts import Counts
from basket.monitoring.data.designs import as_planned, as_running
from basket.monitoring.departures.description import departures
from basket.monitoring.departures.error_rates import threshold_of
from basket.monitoring.record import CohortAtAnalysis
from basket.monitoring.request import Request
from basket.monitoring.results import Monitoring
from basket.monitoring.two_stage import two_stage_inference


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
    running = as_running(planned, changes)
    # An analysis that is taken back may have been of the wrong file.
    doubted = by_cohort.counts_analysed(record.analyses[kept:], running.cohorts)
    given = tuple(each for each in record.counts_given if each not in doubted)
    earlier = TrialHistory(running, changes, record.analyses[:kept], given)
    replaced = list(warnings.of_counts_replaced(earlier, counts))
    earlier = by_cohort.with_counts_given(earlier, counts)

    def deciding(fraction: float, activity: str) -> None:
        rest(0, activity)  # How many fits it takes is not known beforehand.

    with ONE_BLAS_THREAD:
        history = advance(earlier, counts, request.stage, request.overrule, deciding)
        history = with_dates(history, counts)
        posterior = fit(history, counts, Detail.INTERVAL, deciding)
        cohorts = cohort_status(history, counts, posterior, deciding)
        cohorts = cohorts.join(ahead(history, counts))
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
            "counts_given": history.counts_given,
        }
    )

    trial = replace(request.trial, decisions=decisions(history))
    all_warnings = [
        *warnings.of_data(request),
        *revisions.warnings(history, [*contradicted, *corrected]),
        *replaced,
        *warnings.of_record(history, counts),
        *warnings.of_month(history, counts),
        *warnings.of_pending(cohorts),
        *warnings.of_borrowing(history, trial, cohorts),
    ]
    today = history.held_on(counts)
    next_analysis, waits_for = _upcoming(history, counts, cohorts)
    result = Monitoring(
        design=design,
        running=history.design,
        trial=trial,
        month=counts.month,
        analysis=history.label_of(today[-1].stage) if today else None,
        next_analysis=next_analysis,
        waits_for=waits_for,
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
        two_stage=two_stage_inference(history, counts),
    )
    return Actions(result, planned, history, counts, posterior.labels)


def _upcoming(
    history: TrialHistory, counts: Counts, cohorts: pd.DataFrame
) -> tuple[str | None, tuple[str, ...]]:
    """The next analysis, and what it waits for. With own clocks, that of any cohort."""
    if history.has_ended:
        return None, ()
    if not history.plan.has_own_clocks:
        upcoming = ScheduledAnalysis(history, history.next_stage, counts)
        return history.label_of(upcoming.stage), tuple(upcoming.waits_for())
    is_open = history.is_open(counts)
    stage = by_cohort.next_stages(history, counts)[is_open].min(initial=history.final_stage)
    short = (cohorts.next_at - counts.followed)[is_open]
    waits = [
        f"{counted(x, 'more patient')} in {cohorts.cohort[row]}"
        for row, x in short.items()
        if x > 0
    ]
    return history.label_of(int(stage)), tuple(waits)


def looks_table(history: TrialHistory, ahead: pd.DataFrame) -> pd.DataFrame:
    overruled = {(each.cohort, each.look) for each in history.changes.overruled}
    rows = [
        {"stage": held.stage, "held": True, "month": held.month, "patients": each.outcomes}
        | each.model_dump()
        | {"overruled": bool(each.action) and (each.cohort, held.stage) in overruled}
        | {"date": held.date, "cutoff": held.cutoff}
        for held in history.held
        for each in held.cohorts
    ]
    rows += ahead.assign(held=False, overruled=False).to_dict("records")
    own = [name.replace("outcomes", "patients") for name in CohortAtAnalysis.model_fields]
    table = pd.DataFrame(
        rows, columns=["stage", "held", "month", *own, "overruled", "date", "cutoff"]
    )
    table.insert(0, "analysis", [history.label_of(stage) for stage in table.pop("stage")])
    counts = ["responders", "patients", "pending", "not_evaluable", "futile_up_to", "go_from"]
    evidence = ["month", "prob_above", "futility_evidence", "success_evidence"]
    kinds = dict.fromkeys(counts, "Int64") | dict.fromkeys(evidence, float)
    return table.astype(kinds | {"held": bool, "overruled": bool})

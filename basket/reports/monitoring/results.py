"""What is said and shown about a running trial."""

from dataclasses import replace
from functools import partial

import pandas as pd

from basket.core.words import capitalised, counted, given_percent, listed, percent, probability
from basket.design.spec.sections import analysis_name
from basket.monitoring.prediction import DRAWS
from basket.monitoring.record import COMPLETE, CONTINUE, DROPPED, FUTILITY, SUCCESS, TOO_EARLY
from basket.monitoring.results import Monitoring
from basket.render.document import (
    ABSENT,
    COUNT,
    PERCENT,
    PROBABILITY,
    Block,
    Column,
    Format,
    Table,
    Text,
    figures,
    texts,
)
from basket.reports.charts import monitoring as charts
from basket.reports.decision_rule import in_order
from basket.reports.design.tables import prob_above
from basket.reports.monitoring import ahead
from basket.reports.monitoring.estimates import estimates
from basket.reports.monitoring.history import departures, error_rates, history, rules
from basket.reports.tabs import Tabs, tabs_of

# What a finding says of one cohort, and of several, in this order.
_SAID = {
    FUTILITY: ("stops for futility", "stop for futility"),
    SUCCESS: ("stops for success", "stop for success"),
    "Go": ("met the Go criterion", "met the Go criterion"),
    "Consider": ("fell in the Consider zone", "fell in the Consider zone"),
    "No-go": ("did not meet the Go criterion", "did not meet the Go criterion"),
    CONTINUE: ("continues", "continue"),
    TOO_EARLY: ("has no evaluable patient yet", "have no evaluable patient yet"),
    COMPLETE: (
        "is complete, and awaits the final analysis",
        "are complete, and await the final analysis",
    ),
    DROPPED: ("was dropped", "were dropped"),
}


def tabs(result: Monitoring) -> Tabs:
    return tabs_of(
        result,
        {
            "Paths": paths,
            "Next analyses": ahead.next_analyses
            if result.cohorts.next_analysis.notna().any()
            else None,
            "Estimates": estimates
            if len(result.two_stage) or result.estimates is not None
            else None,
            "Responders needed": needed if result.cohorts.to_come.notna().any() else None,
            "Pending": pending if result.cohorts.pending.any() else None,
            "Departures": departures if result.departures else None,
            "Error rates": error_rates
            if result.errors is not None and not result.departures
            else None,
            "Analyses so far": history if result.record.analyses else None,
            "Rules and data": rules,
        },
    )


def finding(result: Monitoring) -> list[Block]:
    sentences = [_headline(result), *_earlier_stops(result), *ahead.certain_sentence(result)]
    latest = result.revisions.drop_duplicates("analysis", keep="last")
    for is_corrected, rows in latest.groupby("corrected"):
        analyses = listed(map(analysis_name, rows.analysis))
        if is_corrected:
            sentences.append(f"The record holds a correction of {analyses}.")
        else:
            sentences.append(f"Later data have contradicted {analyses}, whose actions stand.")
    if result.departures:
        count = counted(len(result.departures), "departure")
        sentences.append(f"The trial has {count} from its design, set out under Departures.")
    if result.errors is not None and not result.departures:
        error = percent(result.errors.null_error.iloc[-1])
        sentences.append(
            "The trial kept to its design, whose family-wise error rate under the global null is "
            f"{error}."
        )
    elif result.errors is not None:
        *planned, actual = map(percent, result.errors.null_error)
        against = f", against {planned[0]} as planned" if planned else ""
        sentences.append(
            f"Under the global null, the family-wise error rate is then {actual}{against}."
        )
    return [
        Text(" ".join(sentences), "finding"),
        *texts("warning", result.warnings),
        *texts("note", result.notes),
    ]


def _headline(result: Monitoring) -> str:
    rows = result.cohorts
    if result.running.has_own_clocks:
        return _headline_by_cohort(result)
    if result.analysis is None:
        assert result.next_analysis is not None
        name = analysis_name(result.next_analysis)
        if not result.waits_for:
            return f"No analysis was held, as asked, though {name} is due."
        return f"It is too early for {name}, which waits for {listed(result.waits_for)}."
    rows = rows[~_stopped_earlier(result)]
    said = _actions(result, rows)
    if result.analysis != "final":
        return f"At {analysis_name(result.analysis)}, {said}."
    if rows.stopped_at.notna().all() and len(rows):
        return f"The trial ends at interim analysis {rows.stopped_at.max()}: {said}."
    if result.running.go_from is not None:
        return f"At the final analysis, {said}."
    kind = "a calibrated threshold" if result.design.calibrate else "a threshold"
    threshold = in_order(result.running.fixed_threshold)
    return f"At the final analysis, with {kind} of {threshold}, {said}."


def _headline_by_cohort(result: Monitoring) -> str:
    said = _actions(result, result.cohorts[~_stopped_earlier(result)])
    if result.has_ended:
        return (
            "The trial has ended."
            if result.cohorts.stopped_at.notna().all()
            else f"The trial has ended: {said}."
        )
    if result.analysis is None:
        return f"No cohort is at an analysis: {said}."
    return f"With each cohort on its own clock, {said}."


def _actions(result: Monitoring, rows: pd.DataFrame) -> str:
    clauses = []
    for action, (one, several) in _SAID.items():
        names = list(rows.cohort[rows.action == action])
        if len(names) == len(result.cohorts) > 1:
            clauses.append(f"all {len(names)} cohorts {several}")
        elif names:
            clauses.append(f"{listed(names)} {one if len(names) == 1 else several}")
    return "; ".join(clauses) or "no cohort is left to decide"


def _stopped_earlier(result: Monitoring) -> pd.Series:
    """A finished trial with own clocks has no one last look, so all its stops are told as past."""
    is_past = result.has_ended and result.running.has_own_clocks
    return result.cohorts.stopped_at.notna() & (~result.cohorts.stops_now | is_past)


def _earlier_stops(result: Monitoring) -> list[str]:
    rows = result.cohorts[_stopped_earlier(result)]
    return [
        f"{listed(own.cohort)} {action.replace('stop', 'stopped')} at interim analysis {look}."
        for (look, action), own in rows.groupby(["stopped_at", "action"])
    ]


def _action(action: str, look: object, earlier: bool) -> str:
    return (
        f"{capitalised(action).replace('Stop', 'Stopped')}, interim {look}"
        if earlier
        else capitalised(action)
    )


def cohort_table(result: Monitoring) -> list[Block]:
    rows, level = result.cohorts, given_percent(result.running.configured_methods[0].settings.level)
    actions = map(_action, rows.action, rows.stopped_at, _stopped_earlier(result))
    # The action comes first, so that a narrow screen shows it without scrolling.
    columns = [
        Column("Cohort", rows.cohort),
        Column("Action" if result.next_analysis else "Decision", actions),
        Column("Responders", rows.responders, COUNT),
        Column("Evaluable patients", rows.patients, COUNT),
        *([Column("Pending", rows.pending, COUNT)] if rows.pending.any() else []),
        Column(f"Posterior mean {result.running.short_name}", rows["mean"], PERCENT),
        Column(f"{level} CrI", rows.lower, PERCENT, upper=rows.upper),
        Column(prob_above(result.running), rows.prob_above, PROBABILITY),
    ]
    note = "CrI: equal-tailed credible interval."
    if result.running.go_from is not None:
        note += (
            f" The posterior is by {result.running.configured_methods[0].label}, and the final "
            "rule does not use it."
        )
    elif result.running.final and result.running.final.by_cohort and result.borrows:
        note += (
            " The posterior is on today's data. A cohort keeps the decision of its own final "
            "analysis."
        )
    is_settled = rows.decision.notna() | (rows.action == DROPPED)
    chance = rows.predictive_prob.where(~is_settled | (rows.stops_now & ~_stopped_earlier(result)))
    if chance.notna().any():
        columns.append(_predictive_column(result, chance))
        note += f" {_predictive_note(result)}"
    return [Table("Status by cohort", columns, note)]


def _predictive_column(result: Monitoring, chance: pd.Series) -> Column:
    rows, draws = result.cohorts, result.prediction_draws
    column = Column("Predictive probability of success", chance, PROBABILITY, marked=rows.stops_now)
    if not 0 < draws < DRAWS:
        return column
    # No Go in 100 draws does not show a chance below 0.001.
    digits = min(max(len(str(draws)) - 1, 1), 3)
    style = Format(partial(probability, digits=digits), "0.000", partial(probability, digits=3))
    return replace(column, format=style, errors=rows.predictive_prob_se)


def _predictive_note(result: Monitoring) -> str:
    rows, draws = result.cohorts, result.prediction_draws
    note = "The predictive probability is that of meeting the Go criterion at the final analysis"
    if result.running.looks and result.next_analysis not in (None, "final"):
        note += " if no later interim analysis stops the cohort"
    if draws >= DRAWS:
        error = probability(rows.predictive_prob_se.max())
        note += f", from {draws:,} draws, with a Monte Carlo standard error of up to {error}"
    elif draws:
        note += f", from {counted(draws, 'draw')}, with its Monte Carlo standard error in brackets"
    if rows.stops_now.any():
        return f"{note}. * If today's stops were overruled."
    return f"{note}."


def _boundaries_borrow(result: Monitoring) -> bool:
    design = result.running
    by_posterior = design.go_from is None or any(look.needs_posterior for look in design.looks)
    return result.borrows and by_posterior


def paths(result: Monitoring) -> list[Block]:
    note = "Each bar is one analysis, and spans the numbers of responders that decide there."
    if _boundaries_borrow(result):
        note += (
            " These depend on the other cohorts. A past analysis uses their counts at the time, "
            "and a future one assumes that they go on at their estimated rates."
        )
    return [*figures("Each cohort's path and boundaries", charts.paths(result), note)]


def needed(result: Monitoring) -> list[Block]:
    rows = result.cohorts[result.cohorts.to_come.notna()]
    if rows.empty:
        return []
    columns = [
        Column("Cohort", rows.cohort),
        Column("Responders so far", rows.responders, COUNT),
        Column("Patients to come", rows.to_come, COUNT),
        Column("Further responders needed", rows.needed, COUNT),
    ]
    note = "The minimum further responders to meet the Go criterion at the final analysis"
    if result.borrows and result.running.go_from is None:
        columns.append(Column("If no others respond", rows.needed_alone, COUNT))
        note += (
            ": if the other cohorts go on at their estimated rates, and if they have no more "
            "responders"
        )
    note += f". {ABSENT} is out of reach. Evaluable patients to come include the pending"
    note += (
        ", and are a median where the design leaves them to chance."
        if result.running.accrual
        else "."
    )
    return [Table("Responders needed for a Go", columns, note)]


def pending(result: Monitoring) -> list[Block]:
    rows = result.cohorts
    if not rows.pending.any():
        return []
    columns = [Column("Cohort", rows.cohort), Column("Pending", rows.pending, COUNT)]
    for case, who in (("worst", "if none respond"), ("best", "if all do")):
        columns.append(
            Column(f"{prob_above(result.running)} {who}", rows[f"prob_above_{case}"], PROBABILITY)
        )
        if rows[f"action_{case}"].notna().any():
            actions = rows[f"action_{case}"].map(capitalised, na_action="ignore")
            columns.append(Column(f"Action {who}", actions))
    note = (
        "The worst and the best case: no pending patient responds, in any cohort, or all do. "
        "Today's result uses the evaluable patients only."
    )
    if result.borrows:
        note += (
            " These are not bounds: more responders elsewhere can lower a cohort's probability, "
            "if it then borrows less from them."
        )
    return [Table("Pending patients", columns, note)]

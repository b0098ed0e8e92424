"""How a running trial came to where it is: its rules, its analyses so far, and its departures."""

from typing import Any

import pandas as pd

from basket.core.words import capitalised, given_percent
from basket.design.spec.sections import analysis_name
from basket.methods.table import METHODS
from basket.monitoring.results import Monitoring
from basket.render.document import COUNT, PROBABILITY, Block, Column, Table, Text, texts
from basket.reports import methods_text
from basket.reports.decision_rule import in_order
from basket.reports.design.protocol import final_rule_text, stops_text, when_text
from basket.reports.design.tables import ERRORS, measure, prob_above


def departures(result: Monitoring) -> list[Block]:
    return [*texts("item", result.departures), *(error_rates(result) if result.departures else [])]


def error_rates(result: Monitoring) -> list[Block]:
    if (rows := result.errors) is None:
        return []
    names = {"planned": "As planned", "actual": "As run"}
    if not result.departures:
        rows, names = rows.tail(1), {"actual": "As planned and run"}
    columns = [
        Column("Trial", rows.sizes.map(names)),
        measure("Family-wise error rate", rows, "null_error"),
        measure("Highest type I error rate", rows, "cohort_error"),
    ]
    note = "The first two rates are under the global null (no cohort active)."
    name = result.running.error_name
    if rows.worst_error.notna().any():
        columns.append(measure("Highest in a mixed scenario", rows, "worst_error"))
        note += f" A mixed scenario has some cohorts active, and its figure is the {name}."
    if rows.max_error.notna().any():
        columns.append(measure("Maximum", rows, "max_error"))
        note += f" Maximum: the highest {name} at any true rates."
    if rows.null_error_se.any():
        note += f" {ERRORS}"
    if result.record.changes.overruled:
        note += " As run, an analysis with an overruled stop stops no cohort for futility."
    return [Table("Error rates as run", columns, note)]


def history(result: Monitoring) -> list[Block]:
    rows = result.looks[result.looks.action.notna()]
    if rows.empty:
        return revisions(result)
    stages = [_when_held(row) for row in rows.itertuples()]
    columns = [
        Column("Analysis", stages),
        Column("Cohort", rows.cohort),
        Column("Responders", rows.responders, COUNT),
        Column("Evaluable", rows.patients, COUNT),
        Column(prob_above(result.running), rows.prob_above, PROBABILITY),
    ]
    note = ""
    for kind in ("futility", "success"):
        evidence = rows[f"{kind}_evidence"]
        if (evidence - rows.prob_above).abs().max() > 0.001:
            columns.append(Column(f"For {kind}", evidence, PROBABILITY))
            note += f" For {kind}: the probability that is compared with that bound."
    for title, name in (("Futile up to", "futile_up_to"), ("Go from", "go_from")):
        if rows[name].notna().any():
            columns.append(Column(title, rows[name], COUNT))
    note += " Boundaries are numbers of responders"
    note += (
        ", given the other cohorts' data."
        if result.borrows and result.running.go_from is None
        else "."
    )
    if result.has_ended and (rows.date.isna() | rows.cutoff.isna()).any():
        note += " Where no date or data cut-off is shown, none was recorded."
    actions = rows.action.map(capitalised) + rows.overruled.map({True: ", overruled", False: ""})
    columns.insert(2, Column("Action", actions))
    return [
        Table(
            "The analyses" if result.has_ended else "The analyses so far",
            columns,
            note.strip(),
            grouped=True,
        ),
        *revisions(result),
    ]


def _when_held(row: Any) -> str:
    parts = [capitalised(analysis_name(row.analysis).removeprefix("the "))]
    parts += [f"month {row.month:g}"] if pd.notna(row.month) else []
    parts += [row.date] if pd.notna(row.date) else []
    return ", ".join(parts) + (f" (data cut-off {row.cutoff})" if pd.notna(row.cutoff) else "")


def revisions(result: Monitoring) -> list[Block]:
    rows = result.revisions
    if rows.empty:
        return []

    def counts(responders: pd.Series, patients: pd.Series) -> list[str]:
        return [f"{r}/{n}" for r, n in zip(responders, patients, strict=True)]

    columns = [
        Column("Analysis", rows.analysis.map(analysis_name).map(capitalised)),
        Column("Cohort", rows.cohort),
        Column("Recorded", counts(rows.responders, rows.patients)),
        Column("Revised", counts(rows.revised_responders, rows.revised_patients)),
        Column("Recorded action", rows.action.map(capitalised, na_action="ignore")),
        Column("Revised action", rows.revised_action.map(capitalised, na_action="ignore")),
        Column("Corrected", rows.corrected.map({True: "Yes", False: "No"})),
    ]
    note = (
        "Responders/evaluable patients, in the order in which the changes were seen. A corrected "
        "analysis was taken back, and has the revised action. Otherwise the recorded action "
        "stands, and the revised one is the rule's on the nearest counts that the later data allow."
    )
    return [Table("Changes to data on record", columns, note)]


def rules(result: Monitoring) -> list[Block]:
    design, [configured] = result.running, result.running.configured_methods
    lines, name = [], design.response_name
    # A repeated look is told once, as it was written.
    planned = result.design.alone(result.record.method)
    looks = planned.looks if any(look.every for look in planned.looks) else design.looks
    for number, look in enumerate(looks, 1):
        when = when_text(look, number == 1)
        if look.patients:
            when = f"at a cohort size of {in_order(look.patients)}"
            when += f", and again after every {look.every} more" if look.every else ""
            when += ", for each cohort by itself" if look.by_cohort else ""
        lines.append(
            " ".join([f"Interim analysis {number} is held {when}.", *stops_text(design, look)])
        )
    when = f"once every cohort has stopped or is complete, at a size of {in_order(design.patients)}"
    if design.final and design.final.by_cohort:
        when = "for each cohort by itself, when its enrolment and follow-up have ended"
    elif design.final:
        when = when_text(design.final, not design.looks)
    elif design.accrual:
        when = "once every cohort that was not stopped has ended enrolment and follow-up"
    final = (
        f"The final analysis is held {when}. {final_rule_text(design, configured.settings, 'is')}"
    )
    if goal := planned.calibrate:
        final += (
            f" The threshold was calibrated to a {result.design.error_name} of "
            f"{given_percent(goal.level)}."
        )
    model = (
        f"{configured.label}. {methods_text.likelihood_text(name)} The benchmark is "
        f"{in_order(design.benchmark, given_percent)}. "
        f"{METHODS[configured.method].model_text(configured.settings, name)}"
    )
    is_predicted = result.next_analysis and result.cohorts.predictive_prob.notna().all()
    prediction = (
        "The predictive probability of success averages over the posterior of the rates and the "
        "responses of the patients to come, with the whole final analysis run on each outcome. It "
        "assumes that no cohort stops at a later interim analysis."
    )
    return [
        *texts("paragraph", [*lines, final]),
        Text(model),
        *texts("paragraph", [prediction] if is_predicted else []),
        *texts("paragraph", filter(None, [" ".join(result.trial.derivation)])),
    ]

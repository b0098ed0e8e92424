"""The short report for a monitoring committee, and the final report of a trial."""

from dataclasses import replace

from basket.core.words import counted, given_percent
from basket.design.spec.files import design_fingerprint
from basket.design.spec.sections import analysis_name
from basket.methods.table import METHODS
from basket.monitoring.results import Monitoring
from basket.monitoring.two_stage import ADJUSTED
from basket.render.document import Document, Section, Table, Text, texts
from basket.render.paged.summary import Summary
from basket.reports import methods_text
from basket.reports.design.protocol import planned_rules
from basket.reports.monitoring import estimates
from basket.reports.monitoring import results as content
from basket.reports.monitoring.ahead import next_analyses
from basket.reports.monitoring.history import departures, error_rates, history, rules


def monitoring_document(result: Monitoring) -> Document:
    """Once the trial has ended, it is the final report."""
    data = {
        "Cohorts": result.cohorts,
        "Looks": result.looks,
        "Error rates": result.errors,
        "Revisions": result.revisions,
        "Two-stage inference": result.two_stage,
        "Estimates": result.estimates,
    }
    kept = ("Cohorts", "Looks")
    return Document(
        f"Basket trial {'final' if result.has_ended else 'monitoring'} report",
        _subtitle(result),
        _final_sections(result) if result.has_ended else _interim_sections(result),
        {name: x for name, x in data.items() if x is not None and (len(x) or name in kept)},
    )


def _subtitle(result: Monitoring) -> str:
    trial, stage = result.trial, "Between analyses"
    if result.has_ended or (result.analysis and not result.running.has_own_clocks):
        stage = analysis_name(result.analysis or "final").removeprefix("the ").capitalize()
    elif result.running.has_own_clocks:
        stage = "Analyses by cohort"
    parts = [stage, *([] if result.month is None else [f"month {result.month:g}"])]
    if result.analysis and (cutoff := result.record.analyses[-1].cutoff):
        parts.append(f"data cut-off {cutoff}")
    parts.append(
        f"{counted(sum(trial.patients), 'evaluable patient')} in {counted(len(trial), 'cohort')}"
    )
    return ", ".join([*parts, result.design.labels[result.record.method]])


def _provenance(result: Monitoring) -> Table:
    fingerprints = f"design {design_fingerprint(result.design)}, counts {result.trial.fingerprint}"
    return methods_text.provenance(result.design.seed, fingerprints, result.record.versions)


def _interim_sections(result: Monitoring) -> list[Section]:
    summary = Summary(content.finding(result))
    cohorts = summary.offer(content.cohort_table(result))
    paths = content.paths(result) if cohorts else summary.offer(content.paths(result))
    outlook = [*next_analyses(result), *content.needed(result), *content.pending(result)]
    return [
        # With a break after it, so short a report would end on a page that is all but empty.
        replace(summary.section(), own_page=False),
        Section("The cohorts", [*cohorts, *paths, *estimates.two_stage(result)]),
        Section("Departures", departures(result)),
        Section("Outlook", outlook),
        Section("Analyses so far", history(result)),
        Section("Rules and data", [*rules(result), _provenance(result)]),
    ]


def _final_sections(result: Monitoring) -> list[Section]:
    record = result.record
    planned = replace(
        result.design.alone(record.method), response_name=result.running.response_name
    )
    threshold = record.threshold[0] if len(set(record.threshold)) == 1 else record.threshold
    plan = planned_rules(planned, [threshold])
    if goal := planned.calibrate:
        level = given_percent(goal.level)
        plan.append(Text(f"The threshold was calibrated to a {planned.error_name} of {level}."))
    summary = Summary(content.finding(result))
    decisions = summary.offer(content.cohort_table(result))
    left = texts("item", result.departures) or [
        Text("The record shows no departure from the design.")
    ]

    [configured] = planned.configured_methods
    methods, sources = [METHODS[configured.method]], list(result.trial.derivation)
    if result.estimates is not None and not result.borrows:
        methods.append(other := METHODS[result.estimates.borrowed_by.iloc[0]])
        sources.append(
            f"The exploratory estimates are by {other.label}. "
            f"{other.model_text(configured.settings, planned.response_name)}"
        )
    cited = estimates.REFERENCES if (result.two_stage.basis == ADJUSTED).any() else ()
    return [
        replace(summary.section(), own_page=False),
        Section("The trial's decisions", decisions),
        Section("The design as planned", plan),
        Section("The analyses", [*history(result), *content.paths(result)]),
        Section("Departures", left),
        Section("Estimates", estimates.estimates(result)),
        Section("Error rates", error_rates(result)),
        Section("Data and methods", [*texts("paragraph", sources), _provenance(result)]),
        methods_text.references(methods, configured.settings, *cited),
    ]

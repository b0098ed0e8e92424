"""The short report for a monitoring committee."""

from dataclasses import replace

from basket.core.words import counted
from basket.design.spec.files import design_fingerprint
from basket.design.spec.sections import analysis_name
from basket.monitoring.results import Monitoring
from basket.render.document import Document, Section
from basket.render.paged.summary import Summary
from basket.reports import methods_text
from basket.reports.monitoring import results as content
from basket.reports.monitoring.history import departures, history, rules


def monitoring_document(result: Monitoring) -> Document:
    design, trial = result.design, result.trial
    stage = {None: "Between analyses", "final": "Final analysis"}.get(result.analysis)
    subtitle = [
        stage or analysis_name(str(result.analysis)).capitalize(),
        *([] if result.month is None else [f"month {result.month:g}"]),
        f"{counted(sum(trial.patients), 'evaluable patient')} in {counted(len(trial), 'cohort')}",
        design.labels[result.record.method],
    ]
    fingerprints = f"design {design_fingerprint(design)}, counts {trial.fingerprint}"
    provenance = methods_text.provenance(design.seed, fingerprints, result.record.versions)
    data = {"Cohorts": result.cohorts, "Looks": result.looks, "Error rates": result.errors}
    if len(result.revisions):
        data["Revisions"] = result.revisions
    summary = Summary(content.finding(result))
    cohorts = summary.offer(content.cohort_table(result))
    paths = content.paths(result) if cohorts else summary.offer(content.paths(result))
    return Document(
        "Basket trial monitoring report",
        ", ".join(subtitle),
        [
            # With a break after it, so short a report would end on a page that is all but empty.
            replace(summary.section(), own_page=False),
            Section("The cohorts", [*cohorts, *paths]),
            Section("Departures", departures(result)),
            Section("Outlook", [*content.needed(result), *content.pending(result)]),
            Section("Analyses so far", history(result)),
            Section("Rules and data", [*rules(result), provenance]),
        ],
        {name: table for name, table in data.items() if table is not None},
    )

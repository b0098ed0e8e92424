"""The efficacy section of a study report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from basket.core.words import given_percent
from basket.efficacy.summary import TABLES, Summary
from basket.readers.times.names import DAYS_A_MONTH, Kind
from basket.render.document import Block, Document, Section, Text, texts
from basket.reports import methods_text
from basket.reports.efficacy import included
from basket.reports.efficacy import results as content

if TYPE_CHECKING:
    from basket.analysis.results import Analysis
    from basket.monitoring.results import Monitoring

_OF_TIMES = (
    "Brookmeyer and Crowley (1982). A confidence interval for the median survival time. "
    "Biometrics 38, 29–41.",
    "Kaplan and Meier (1958). Nonparametric estimation from incomplete observations. Journal of "
    "the American Statistical Association 53, 457–481.",
    "Schemper and Smith (1996). A note on quantifying follow-up in studies of failure time. "
    "Controlled Clinical Trials 17, 343–346.",
)


def efficacy_document(
    summary: Summary, study: str, others: Sequence[tuple[Analysis | Monitoring, Document]] = ()
) -> Document:
    """`others` are results to include, each with its own report."""
    times = content.event_times(summary)
    mismatches = included.disagreements(summary, [result for result, _ in others])
    opening: list[Block] = [*content.finding(summary), *mismatches]
    opening.append(content.study_table(summary, study))
    cited = [
        *([methods_text.CLOPPER] if len(summary.response) else []),
        *(_OF_TIMES if times else ()),
    ]
    sections = [
        Section("Summary", opening),
        Section("Response", content.response(summary)),
        Section("Change in tumour size", content.waterfalls(summary)),
    ]
    sections = [each for each in sections if each.blocks]
    for each in times:
        # On a new page, so that one endpoint's table is not read as the next one's.
        if len(times) > 1:
            sections[-1] = replace(sections[-1], own_page=True)
        sections.append(Section(each.label, content.time_to_event(summary, each)))
    sections.append(Section("Swimmer plot", content.swimmer_plot(summary)))
    sections.append(Section("Methods and data", _methods(summary)))
    tables = {name.replace("_", " ").capitalize(): getattr(summary, name) for name in TABLES}
    data = {name: table for name, table in tables.items() if len(table)}
    for result, document in others:
        own = [each for each in document.sections if each.title == "References"]
        cited += [x.text for each in own for x in each.blocks if isinstance(x, Text)]
        told = texts("item", summary.derivation)
        rest = [
            replace(
                each, blocks=[x for x in each.blocks if not (isinstance(x, Text) and x in told)]
            )
            for each in document.sections
            if each.title != "References"
        ]
        sections += included.sections_of(result, document.subtitle, rest)
        data |= document.data
    sections.append(Section("References", texts("item", sorted(set(cited)))))
    known = summary.facts
    subtitle = [known.population, known.cutoff and f"Data cut-off {known.cutoff}"]
    return Document("Efficacy results", " · ".join(filter(None, subtitle)), sections, data)


def _methods(summary: Summary) -> list[Block]:
    level = given_percent(summary.level)
    sentences = [
        "These results are descriptive. Those of a cohort use its own patients alone, and the "
        "overall ones pool all patients, whatever their cohort."
    ]
    if len(summary.response):
        sentences.append(
            f"Response rates have two-sided {level} exact confidence intervals (Clopper and "
            "Pearson 1934)."
        )
    if summary.response.p_value.notna().any():
        sentences.append("Each is compared with its benchmark by a one-sided exact binomial test.")
    if times := content.event_times(summary):
        sentences.append(
            f"Times to an event are in months of {DAYS_A_MONTH} days, and are estimated by the "
            f"method of Kaplan and Meier (1958). The {level} confidence intervals use Greenwood's "
            "variance on the log-log scale, and those of medians follow Brookmeyer and Crowley "
            "(1982). Where a curve stays at exactly one half, the median is the midpoint of that "
            "stretch. Median follow-up is by the reverse Kaplan–Meier method (Schemper and Smith "
            "1996)."
        )
    if any(each.kind is Kind.DOR for each in times):
        sentences.append("Duration of response is among responders only.")
    software = ", ".join(f"{name} {summary.versions[name]}" for name in ("basket", "scipy"))
    return [
        Text(" ".join(sentences)),
        *texts("item", [*summary.derivation, f"Software: {software}."]),
    ]

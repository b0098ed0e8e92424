"""A Bayesian analysis, or a monitored trial's report, as sections of the efficacy report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from basket.analysis.results import Analysis
from basket.core.words import capitalised, given_percent, listed
from basket.efficacy.summary import Summary
from basket.render.document import Section, Text, texts

if TYPE_CHECKING:
    from basket.monitoring.results import Monitoring


def name_of(result: Analysis | Monitoring) -> str:
    if isinstance(result, Analysis):
        return "Bayesian analysis"
    return "final report" if result.has_ended else "monitoring report"


def disagreements(summary: Summary, included: Iterable[Analysis | Monitoring]) -> list[Text]:
    """A warning for each whose counts or benchmarks are not those of the summary."""
    rows, warnings = list(summary.response.iloc[:-1].itertuples()), []
    counts = {row.cohort: f"{row.responders}/{row.patients}" for row in rows}
    benchmarks = {row.cohort: given_percent(row.benchmark) for row in rows if row.benchmark > 0}
    for each in included if rows else ():
        trial, name = each.trial, name_of(each)
        theirs = {cohort: trial.data_label(row) for row, cohort in enumerate(trial.cohorts)}
        if differing := _differences(counts, theirs, counts | theirs):
            warnings.append(
                f"The counts of the response table differ from those of the {name} for "
                f"{differing}. Check that the data cut, population and response are the same."
            )
        has_benchmark = not isinstance(each, Analysis) or each.has_benchmark
        theirs = dict(zip(trial.cohorts, map(given_percent, trial.benchmarks), strict=True))
        shared = [cohort for cohort in benchmarks if has_benchmark and cohort in theirs]
        if differing := _differences(benchmarks, theirs, shared):
            warnings.append(
                f"The benchmarks of the response table differ from those of the {name} for "
                f"{differing}. Check which the protocol specifies."
            )
    return texts("warning", warnings)


def _differences(own: dict[str, str], theirs: dict[str, str], cohorts: Iterable[str]) -> str:
    return listed(
        f"{name} ({own.get(name, 'absent')} against {theirs.get(name, 'absent')})"
        for name in cohorts
        if own.get(name) != theirs.get(name)
    )


def sections_of(
    result: Analysis | Monitoring, subtitle: str, sections: Sequence[Section]
) -> list[Section]:
    """Each heading says which report it is from. The first opens with that one's subtitle."""
    first, *rest = sections
    first = replace(first, blocks=[Text(f"{subtitle}."), *first.blocks])
    name = capitalised(name_of(result))
    return [
        replace(x, title=f"{name}: {x.title[0].lower()}{x.title[1:]}", own_page=False)
        for x in (first, *rest)
    ]

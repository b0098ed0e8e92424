"""A Bayesian analysis, or a monitored trial's report, as sections of the efficacy report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from basket.analysis.results import Analysis
from basket.core.words import capitalised, listed
from basket.efficacy.summary import Summary
from basket.render.document import Section, Text

if TYPE_CHECKING:
    from basket.monitoring.results import Monitoring


def name_of(result: Analysis | Monitoring) -> str:
    if isinstance(result, Analysis):
        return "Bayesian analysis"
    return "final report" if result.has_ended else "monitoring report"


def other_counts(summary: Summary, included: Iterable[Analysis | Monitoring]) -> list[Text]:
    """A warning for each that does not rest on the summary's responders and patients."""
    rows = summary.response.iloc[:-1]
    own = {row.cohort: f"{row.responders}/{row.patients}" for row in rows.itertuples()}
    warnings = []
    for each in included if own else ():
        trial = each.trial
        theirs = {name: trial.data_label(row) for row, name in enumerate(trial.cohorts)}
        differing = [
            f"{name} ({theirs.get(name, 'absent')} there, {own.get(name, 'absent')} here)"
            for name in own | theirs
            if own.get(name) != theirs.get(name)
        ]
        if differing:
            text = (
                f"The {name_of(each)} rests on "
                f"other counts than the response table: {listed(differing)}. Check that both are "
                "of the same data cut, population and response."
            )
            warnings.append(Text(text, "warning"))
    return warnings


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

"""Tables as study reports lay them out: cohorts across, "n (%)", "NE", and footnotes on method."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from basket.core.words import as_heading, counted, given_percent, one_decimal, percent
from basket.efficacy.summary import OVERALL, Summary
from basket.readers.efficacy.patient_data import EventTimes
from basket.readers.times.names import DAYS_A_MONTH, Kind
from basket.render.document import ABSENT, P_VALUE, Column, Format, Table
from basket.reports.analysis.results import ABBREVIATIONS

NOT_ESTIMABLE = "NE"
_CELL = Format(str)
_MOST_ACROSS = 7
_INDENT = "\u2003"

# A row's label, and its cells. A heading has none.
Row = tuple[str, Sequence[str]]


def months(value: float) -> str:
    return NOT_ESTIMABLE if np.isnan(value) else one_decimal(value)


def _percentage(share: float) -> str:
    return NOT_ESTIMABLE if np.isnan(share) else percent(share).removesuffix("%")


def _n_and_percent(counts: Iterable[int], totals: Iterable[int]) -> list[str]:
    return [
        f"{n:,}\xa0({_percentage(n / total)})" if n else "0"
        for n, total in zip(counts, totals, strict=True)
    ]


def _limits(lower: Iterable[str], upper: Iterable[str]) -> list[str]:
    return [f"({low},\xa0{high})" for low, high in zip(lower, upper, strict=True)]


def _interval_row(summary: Summary, rows: pd.DataFrame, mark: str) -> Row:
    cells = _limits(map(_percentage, rows.lower), map(_percentage, rows.upper))
    return f"{_INDENT}{given_percent(summary.level)} CI [{mark}]", cells


def _across(
    summary: Summary, title: str, patients: Iterable[int], rows: Sequence[Row], notes: Sequence[str]
) -> Table:
    names = [*summary.cohorts, OVERALL]
    headings = [f"{name}\n(N={n:,})" for name, n in zip(names, patients, strict=True)]
    columns = [Column("", [label for label, _ in rows])]
    # With one cohort, all together would only repeat it.
    for position, heading in enumerate(headings[: 1 if len(names) == 2 else None]):
        columns.append(Column(heading, [x[position] if x else "" for _, x in rows], _CELL))
    return Table(title, columns, footnotes=notes, most_across=_MOST_ACROSS)


def response_table(summary: Summary) -> Table:
    found, name = summary.response, summary.response_name
    rows: list[Row] = []
    if len(summary.best_response):
        rows.append(("Best overall response, n (%)", ()))
    for category, own in summary.best_response.groupby("category", sort=False):
        rows.append((f"{_INDENT}{category}", _n_and_percent(own.patients, found.patients)))
    rows += [
        (f"{as_heading(name)}, n (%)", _n_and_percent(found.responders, found.patients)),
        _interval_row(summary, found, "a"),
    ]
    terms = [f"{name}, {ABBREVIATIONS[name]}"] if name in ABBREVIATIONS else []
    notes = ["[a] Clopper–Pearson exact confidence interval."]
    if found.benchmark.notna().any():
        benchmarks = [ABSENT if np.isnan(x) else given_percent(x) for x in found.benchmark]
        p_values = [ABSENT if np.isnan(x) else P_VALUE.text(x) for x in found.p_value]
        rows += [(f"{_INDENT}Benchmark", benchmarks), (f"{_INDENT}p-value [b]", p_values)]
        notes.append(
            "[b] One-sided exact binomial test against the benchmark, with no adjustment for "
            "multiplicity or for interim analyses."
        )
    control = summary.disease_control
    if len(control) and name != "DCR":
        mark = "abc"[len(notes)]
        cells = _n_and_percent(control.with_control, control.patients)
        rows += [(f"DCR, n (%) [{mark}]", cells), _interval_row(summary, control, "a")]
        terms.append(f"DCR, {ABBREVIATIONS['DCR']}")
        notes.append(
            f"[{mark}] A best overall response of stable disease or better, including "
            "non-CR/non-PD, with no further condition on its duration."
        )
    terms += [
        "CI, confidence interval",
        *(["NE, not estimable"] if 0 in set(found.patients) else []),
    ]
    lead = f"{'; '.join(terms)}. Percentages are of N.{_denominator(summary)}"
    title = "Best overall response" if len(summary.best_response) else f"Observed {name}"
    return _across(summary, f"{title} by cohort", found.patients, rows, [lead, *notes])


def _denominator(summary: Summary) -> str:
    responses = summary.patient_data.responses if summary.patient_data else None
    if responses is None:
        return ""
    if not responses.not_evaluable_left_out:
        return " A patient whose response is not evaluable or missing counts as a non-responder."
    left_out = counted(int((~responses.is_counted).sum()), "patient")
    return f" N leaves out {left_out} whose response is not evaluable or missing."


def time_table(summary: Summary, times: EventTimes) -> Table:
    found = summary.time_to_event[summary.time_to_event.parameter == times.name]
    level = given_percent(summary.level)
    limits = _limits(map(months, found.median_lower), map(months, found.median_upper))
    rows: list[Row] = [
        ("Events, n (%)", _n_and_percent(found.events, found.patients)),
        ("Censored, n (%)", _n_and_percent(found.censored, found.patients)),
        ("Median, months [a]", list(map(months, found["median"]))),
        (f"{_INDENT}{level} CI [b]", limits),
    ]
    landmarks = summary.landmarks[summary.landmarks.parameter == times.name]
    for month, own in landmarks.groupby("month"):
        when = f"{month:g} month{'' if month == 1 else 's'}"
        rows += [
            (f"{times.state} at {when}, % [a]", list(map(_percentage, own.event_free))),
            _interval_row(summary, own, "b"),
            (f"{_INDENT}At risk, n", [f"{n:,}" for n in own.at_risk]),
        ]
    rows.append(("Median follow-up, months [c]", list(map(months, found.median_follow_up))))
    who = " N is the number of responders." if times.kind is Kind.DOR else ""
    notes = [
        f"CI, confidence interval; NE, not estimable. A month is {DAYS_A_MONTH} days.{who}",
        "[a] Kaplan–Meier estimate. After the last follow-up a rate is not estimable, unless it "
        "has reached 0.",
        "[b] On the log-log scale with Greenwood's variance; for the median, by Brookmeyer and "
        "Crowley's method.",
        "[c] Reverse Kaplan–Meier estimate.",
    ]
    return _across(summary, times.label, found.patients, rows, notes)

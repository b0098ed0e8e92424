"""What is said and shown about a summary, on the page and in its report."""

import functools
from collections.abc import Iterator

import numpy as np

from basket.core.words import as_heading, counted, given_percent, listed, percent
from basket.efficacy.summary import OVERALL, Summary
from basket.readers.efficacy.patient_data import EventTimes
from basket.readers.times.names import Kind
from basket.render.document import Block, Table, Text, facts, figures, texts
from basket.reports.charts.efficacy import kaplan_meier, rates, swimmer, waterfall
from basket.reports.efficacy import tables
from basket.reports.tabs import Tabs

NOT_STATED = "Not stated"
_MOST_NAMES = 3


def event_times(summary: Summary) -> tuple[EventTimes, ...]:
    return summary.patient_data.event_times if summary.patient_data else ()


def finding(summary: Summary) -> list[Text]:
    sentences = [*_response_finding(summary)]
    sentences += [_time_finding(summary, each) for each in event_times(summary)]
    return [
        Text(" ".join(sentences) or f"The data hold {_size(summary)}.", "finding"),
        *texts("warning", summary.warnings),
    ]


def _size(summary: Summary) -> str:
    patients, cohorts = sum(summary.patients), len(summary.cohorts)
    return f"{counted(patients, 'patient')} in {counted(cohorts, 'cohort')}"


def _response_finding(summary: Summary) -> Iterator[str]:
    if summary.response.empty or not summary.response.patients.any():
        return
    cohorts, overall = summary.response.iloc[:-1].dropna(subset="rate"), summary.response.iloc[-1]
    yield (
        f"Overall, the observed {summary.response_name} was {percent(overall.rate)} "
        f"({overall.responders:,}/{overall.patients:,}; {given_percent(summary.level)} CI "
        f"{percent(overall.lower)} to {percent(overall.upper)})."
    )
    if cohorts.rate.nunique() > 1:
        ends = []
        for rate in (cohorts.rate.min(), cohorts.rate.max()):
            names = list(cohorts.cohort[cohorts.rate == rate])
            where = listed(names) if len(names) <= _MOST_NAMES else counted(len(names), "cohort")
            ends.append(f"{percent(rate)} in {where}")
        yield "It ranged from {} to {}.".format(*ends)


def _time_finding(summary: Summary, times: EventTimes) -> str:
    table = summary.time_to_event
    row = table[(table.parameter == times.name) & (table.cohort == OVERALL)].iloc[0]
    name = times.name if times.kind and times.kind.name in times.name else times.label
    name = name.lower() if name.startswith("Time ") and name[1:].islower() else name
    if np.isnan(row["median"]):
        return f"The median {name} was not reached ({counted(row.events, 'event')})."
    lower, upper = map(tables.months, (row.median_lower, row.median_upper))
    return (
        f"The median {name} was {tables.months(row['median'])} months "
        f"({given_percent(summary.level)} CI {lower} to {upper})."
    )


def study_table(summary: Summary, study: str = "") -> Table:
    known = summary.facts
    assessed = [each for each in known.endpoints if each.assessor is not None]
    assessors: dict[str, list[str]] = {}
    for each in assessed:
        assessors.setdefault(each.assessor or NOT_STATED, []).append(each.name)
    assessor = "; ".join(
        name if len(assessors) == 1 else f"{name} ({listed(endpoints)})"
        for name, endpoints in assessors.items()
    )
    return facts(
        "Study and analysis",
        [
            ("Study", study or known.study or NOT_STATED),
            ("Data cut-off", known.cutoff or NOT_STATED),
            ("Population", f"{known.population or NOT_STATED}: {_size(summary)}"),
            *((f"Endpoint: {each.name}", each.source) for each in known.endpoints),
            *([("Assessor", assessor)] if assessor else []),
        ],
    )


def response(summary: Summary) -> list[Block]:
    if summary.response.empty:
        return []
    note = (
        f"With {given_percent(summary.level)} Clopper–Pearson confidence intervals. In brackets, "
        "responders/patients."
    )
    title = f"Observed {summary.response_name} with exact intervals"
    return [tables.response_table(summary), *figures(title, rates.forest(summary), note)]


def curves(summary: Summary, times: EventTimes) -> list[Block]:
    drawn = summary.curves[times.name]
    note = "Tick marks show censored times."
    if not all(map(kaplan_meier.is_drawn_in_full, drawn.values())):
        note = (
            f"A curve of over {kaplan_meier.MOST_STEPS:,} times has too "
            "many to draw: it is shown on a fine grid, without marks for censoring."
        )
    if times.kind is Kind.DOR:
        note += " Responders only."
    if empty := [name for name in summary.cohorts if name not in drawn]:
        note += f" There is no curve for {listed(empty)}, with no such patients."
    charts = kaplan_meier.charts(summary, times)
    return [*figures(f"Kaplan–Meier plot: {times.label}", charts, note)]


def time_to_event(summary: Summary, times: EventTimes) -> list[Block]:
    """The picture comes first, unless it is of so many panels that it would hide the table."""
    table, plots = tables.time_table(summary, times), curves(summary, times)
    is_one_panel = len(summary.cohorts) <= kaplan_meier.MOST_IN_ONE_PANEL
    return [*plots, table] if is_one_panel else [table, *plots]


def waterfalls(summary: Summary) -> list[Block]:
    data = summary.patient_data
    if data is None or data.best_change is None:
        return []
    drawn = int((~np.isnan(data.best_change)).sum())
    if not drawn:
        return [Text("There is no waterfall plot: no patient has a change after baseline.", "note")]
    if drawn > waterfall.MOST_PATIENTS:
        return [_too_many("waterfall", drawn, waterfall.MOST_PATIENTS)]
    note = (
        "Each bar is one patient's best percentage change from baseline. The dotted lines are "
        "RECIST's thresholds of −30% and +20%."
    )
    if data.responses:
        note += " A bar's colour, and the mark below it, give the best overall response."
    if absent := len(data.cohort) - drawn:
        note += f" Not shown: {counted(absent, 'patient')} with no such measurement."
    if np.nanmax(data.best_change) > waterfall.HIGHEST:
        note += f" A bar is cut at +{waterfall.HIGHEST}%, and marked * if it goes beyond."
    blocks: list[Block] = [
        *figures("Waterfall plot of all patients", [waterfall.overall(data)], note)
    ]
    if len(data.cohorts) > 1:
        note = "Below each cohort, the number of its patients who are shown."
        blocks += figures("Waterfall plot by cohort", waterfall.by_cohort(data), note)
    return blocks


def swimmer_plot(summary: Summary) -> list[Block]:
    data = summary.patient_data
    if data is None or (bars := swimmer.time_to_draw(data)) is None:
        return []
    drawn = int((~np.isnan(bars.months)).sum())
    if drawn > swimmer.MOST_PATIENTS:
        return [_too_many("swimmer", drawn, swimmer.MOST_PATIENTS)]
    note = "Each bar is one patient."
    if data.responses:
        note += " Its colour, and the mark before it, give the best overall response."
    if data.responses and data.first_response is None:
        note += " The data do not give the time of a response."
    if absent := len(data.cohort) - drawn:
        note += f" Not shown: {counted(absent, 'patient')} with no such time."
    return [*figures(f"Swimmer plot: {bars.label}", swimmer.charts(data, bars), note)]


def _too_many(plot: str, patients: int, most: int) -> Text:
    return Text(
        f"The {plot} plot is left out: {patients:,} patients are too many to draw, and the limit "
        f"is {most:,}. Filter the data to some cohorts for it.",
        "note",
    )


def data(summary: Summary) -> list[Block]:
    return [study_table(summary), *texts("item", summary.derivation)]


def printed(summary: Summary) -> list[Block]:
    """What a terminal or a notebook shows."""
    blocks: list[Block] = [*finding(summary)]
    if len(summary.response):
        blocks.append(tables.response_table(summary))
    return [*blocks, *(tables.time_table(summary, each) for each in event_times(summary))]


def tabs(summary: Summary) -> Tabs:
    patients, found = summary.patient_data, Tabs()
    if len(summary.response):
        found["Response"] = functools.partial(response, summary)
    for times in event_times(summary):
        found[as_heading(times.name)] = functools.partial(time_to_event, summary, times)
    if patients and patients.best_change is not None:
        found["Waterfall plot"] = functools.partial(waterfalls, summary)
    if patients and swimmer.time_to_draw(patients):
        found["Swimmer plot"] = functools.partial(swimmer_plot, summary)
    return found | {"Study and data": functools.partial(data, summary)}

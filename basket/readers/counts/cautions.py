"""Signs that rows are not the patients to analyse, or hold no response."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from basket.core.errors import InputError
from basket.core.words import counted
from basket.readers import responses
from basket.readers.cells import match_key, parse_rate
from basket.readers.choices import Question, quoted
from basket.readers.counts import columns
from basket.readers.counts.columns import SAMPLE_ROWS, holds_responses
from basket.readers.table import Table
from basket.readers.tables.headers import names_categories
from basket.readers.vocabulary import (
    Role,
    category,
    is_population,
    says_censoring,
    says_event,
    says_time,
    words,
)

_POPULATION_FLAG = re.compile(
    r"(?:saf|m?itt|fas|pp|eff|rand|enrl|eval|res?p?ev|trt)\w*fl|\w*(?:eval|pop)fl|safety.*|.*population"
    r"|per.?protocol.*|.*analysis.?set",
    re.IGNORECASE,
)
NEVER_TREATED = re.compile(
    r"screen(?:ing)?.?fail\w*|scrnfail|not.?(?:assigned|treated)|notassgn", re.I
)
_OTHER_FLAGS = ("", "NA", "0", "1")
_VISIT_WORDS = {
    *("visit", "avisit", "month", "week", "day", "cycle", "time", "timepoint", "date"),
    *("assessment", "scan", "monat", "woche", "visite", "mois", "semaine", "semana", "mes"),
}


def is_population_flag(name: str) -> bool:
    return bool(_POPULATION_FLAG.fullmatch(name)) or is_population(name)


def outside_population(patients: Table, cohort: str) -> Iterator[str]:
    """A notice for each flag that leaves out counted patients, and one for screen failures."""
    for name, cells in patients.columns.items():
        values = patients.distinct(name) if is_population_flag(name) else ()
        if any(values) and all(responses.is_yes_or_no(v) or v in _OTHER_FLAGS for v in values):
            inside = list(filter(responses.is_response, values)) or ["Y"]
            if outside := sum(cell not in inside for cell in cells):
                yield (
                    f"The counts include {counted(outside, 'patient')} outside the population of "
                    f'"{name}". To leave them out, use the filter {name}={inside[0]}.'
                )
    for name in (cohort, *patients.columns):
        if failures := list(filter(NEVER_TREATED.fullmatch, patients.distinct(name))):
            outside = sum(map(patients.columns[name].count, failures))
            yield (
                f'The counts include {counted(outside, "patient")} with "{failures[0]}" in '
                f'"{name}". To leave them out, filter on {name} and keep its other values.'
            )
            return


def other_responses(patients: Table, response: str) -> Iterator[str]:
    """A second assessment, or a column that says whether a response was confirmed."""
    others = []
    for name in patients.columns:
        is_confirmation = {"confirmed", "confirmation"} & set(words(name))
        is_other = patients.columns[name] != patients.columns[response]
        values = patients.distinct(name)[:20]
        is_worded = is_confirmation or (len(values) > 1 and any(map(category, values)))
        if is_other and holds_responses(patients, name) and is_worded:
            others.append(name)
    if others:
        yield f"Other columns that hold responses, and were not used: {quoted(others)}."


def possible_visits(table: Table, used: Sequence[str]) -> Iterator[str]:
    """Where nothing identifies a patient, a column of times suggests that rows are visits."""
    for name in table.columns:
        is_named = bool(_VISIT_WORDS & set(words(name))) and len(table.distinct(name)) > 1
        if name not in used and (is_named or _starts_again(table.columns[name][:SAMPLE_ROWS])):
            yield (
                f'"{name}" looks like visits, and each row was counted as a patient. If a patient '
                "has several rows, give only the best response of each."
            )


def check_not_waterfall(table: Table, candidates: Sequence[str]) -> None:
    """Refuses tumour change in one of the `candidates`, which is no category of response."""
    for name in candidates:
        cells = [c for c in table.columns[name][:SAMPLE_ROWS] if not responses.is_not_evaluable(c)]
        changes = [parse_rate(cell.replace("–", "-").rstrip("% ")) for cell in cells]
        known = [change for change in changes if change is not None]
        has_shrinkage = any(change < 0 and change != -1 for change in known)
        if len(known) == len(cells) and has_shrinkage and min(known) >= -100:
            raise InputError(
                f'"{name}" seems to hold tumour change, as for a waterfall plot, and that does not '
                "tell a response, which also depends on new lesions and on confirmation. Add each "
                "patient's best response, or choose it as the response column."
            )


def check_not_time_to_event(table: Table) -> None:
    """A flag for an event or for censoring holds 0 and 1, as a response may."""
    flags = [name for name in table.columns if _is_event_flag(table, name)]
    censoring = list(filter(says_censoring, flags))
    times = [
        name
        for name in table.columns
        if (says_time(name) or (censoring and name.upper() == "AVAL"))
        and name not in flags
        and not columns.holds_text(table, name)
    ]
    if not (flags and times):
        return
    named = columns.with_role(table, Role.RESPONSE, Role.RESPONDERS, Role.RATE)
    has_categories = any(names_categories(columns.sample(table, name)) for name in table.columns)
    if (
        not any(any(table.columns[name]) for name in named if name not in flags)
        and not has_categories
    ):
        raise Question(
            f'These seem to be time-to-event data: "{times[0]}" holds times, and '
            f'"{(censoring or flags)[0]}" says whether each ended in an event. Neither is a tumour '
            "response. Give a file of best responses, such as ADRS, unless a column has them.",
            "response_column",
        )


def censoring_as_response(response: str) -> Iterator[str]:
    if says_censoring(response):
        yield f'"{response}" seems to mark censored times, and was counted as a response.'


def _is_event_flag(table: Table, column: str) -> bool:
    """ADaM may number many reasons for censoring. Other flags have two values at most."""
    if words(column) == ["outcome"]:
        return table.is_flag(column)
    if not says_event(column):
        return False
    values = [value for value in table.distinct(column) if not responses.is_missing(value)]
    are_codes = columns.holds_text(table, column) or set(map(match_key, values)) <= set("012")
    return says_censoring(column) or (are_codes and len(values) <= 2)


def _starts_again(cells: Sequence[str]) -> bool:
    """As 2, 4, 6, 2, 4 does: it rises, and falls only to start from the bottom."""
    found = [re.fullmatch(r"\D*(\d{1,4})", cell) for cell in cells]
    numbers = [int(match[1]) for match in found if match]
    if len(numbers) < len(cells) or len(set(numbers)) < 3:
        return False
    steps = Counter(
        "restart" if later == min(numbers) else "rise" if later > earlier else "other"
        for earlier, later in pairwise(numbers)
    )
    return steps["rise"] >= steps["restart"] > 0 and steps["other"] <= len(numbers) / 10

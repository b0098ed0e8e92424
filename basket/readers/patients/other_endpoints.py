"""Refuse tumour change and times to an event, whose columns can pass for a response."""

from collections.abc import Iterator, Sequence

from basket.core.errors import InputError
from basket.readers import responses
from basket.readers.cells import match_key, parse_rate
from basket.readers.choices import Question
from basket.readers.table import InputTable
from basket.readers.tables import columns
from basket.readers.tables.columns import SAMPLE_ROWS
from basket.readers.tables.headers import names_categories
from basket.readers.vocabulary import (
    Role,
    says_censoring,
    says_event,
    says_time,
    words,
)


def check_not_waterfall(table: InputTable, candidates: Sequence[str]) -> None:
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
                "patient's best response, or choose it as the response column. The Efficacy page "
                "and the summarize command draw the plot."
            )


def check_not_time_to_event(table: InputTable) -> None:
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
            "response. Give a file of best responses, such as ADRS, unless a column has them. "
            "The Efficacy page and the summarize command give Kaplan–Meier results.",
            "response_column",
        )


def censoring_as_response(response: str) -> Iterator[str]:
    if says_censoring(response):
        yield f'"{response}" seems to mark censored times, and was counted as a response.'


def _is_event_flag(table: InputTable, column: str) -> bool:
    """ADaM may number many reasons for censoring. Other flags have two values at most."""
    if words(column) == ["outcome"]:
        return table.is_flag(column)
    if not says_event(column):
        return False
    values = [value for value in table.distinct(column) if not responses.is_missing(value)]
    are_codes = columns.holds_text(table, column) or set(map(match_key, values)) <= set("012")
    return says_censoring(column) or (are_codes and len(values) <= 2)

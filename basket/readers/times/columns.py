"""Which columns hold times to an event, and which flag goes with each."""

from collections.abc import Sequence
from typing import NamedTuple

from basket.core.errors import InputError
from basket.readers.cells import is_date
from basket.readers.choices import NO_COLUMN, Answer, Choices, ClosedQuestion, quoted
from basket.readers.table import InputTable
from basket.readers.tables.columns import sample
from basket.readers.times.event_flags import given_flags, is_flag, suits
from basket.readers.times.names import Kind, Name, parse_name

# These need no flag. They only mark a swimmer plot, unless the user asks for them.
_OF_A_SWIMMER_PLOT = (Kind.TREATMENT, Kind.TTR)


class Pairs(NamedTuple):
    flag_of: dict[str, str]
    """By column of times."""
    unpaired: list[str]
    """Columns of times, such as PFS, for which the table has no flag."""


def name_of(table: InputTable, column: str) -> Name:
    return parse_name(table.headers[column])


def flag_columns(table: InputTable) -> list[str]:
    return [column for column in table.columns if is_flag(table, column)]


def time_columns(table: InputTable) -> list[str]:
    """Those whose header names a usual time, or else only says that it is one."""
    named, unnamed = [], []
    for column in table.columns:
        name, cells = name_of(table, column), sample(table, column)
        has_digits = any(letter.isdigit() for cell in cells for letter in cell)
        if name.flag_words or name.says_date or not has_digits or is_flag(table, column):
            continue
        if name.kind:
            named.append(column)
        elif name.says_time and not name.other_words:
            unnamed.append(column)
    has_endpoint = any(name_of(table, each).kind not in _OF_A_SWIMMER_PLOT for each in named)
    return named if has_endpoint else [*unnamed, *named]


def given_times(table: InputTable, choices: Choices) -> list[str]:
    """Those of the user's that are columns of this table."""
    columns = {name.casefold(): name for name in table.columns}
    names = dict.fromkeys(name.casefold() for name in choices.time_columns or ())
    return [columns[name] for name in names if name in columns]


def pair_with_flags(table: InputTable, choices: Choices) -> Pairs:
    """For a table with a row for each patient, which may hold several times side by side."""
    found = time_columns(table)
    if choices.time_columns is None:
        times = [each for each in found if name_of(table, each).kind not in _OF_A_SWIMMER_PLOT]
    else:
        times = given_times(table, choices)
    given = list(dict.fromkeys(each.column for each in given_flags(table, choices)))
    flags = [flag for flag in dict.fromkeys([*given, *flag_columns(table)]) if flag not in times]
    paired = {time: choices.flag_of[time] for time in times if time in choices.flag_of}
    if len(times) == len(given) == 1:
        paired.setdefault(times[0], given[0])
    for time in times:
        namesakes = [flag for flag in flags if _are_namesakes(table, time, flag)]
        namesakes = [flag for flag in namesakes if flag in given] or namesakes
        if len(namesakes) == 1:
            paired.setdefault(time, namesakes[0])
    paired |= _in_order_given(times, given, paired, choices)

    unpaired = []
    for time in times:
        if time in paired:
            continue
        spare = [flag for flag in flags if flag not in paired.values()]
        rivals = [each for each in {*times, *found} if each != time and each not in paired]
        if flag := _only_flag(table, time, spare, rivals, choices):
            paired[time] = flag
        elif name_of(table, time).kind:
            unpaired.append(time)
    return Pairs({time: paired[time] for time in times if paired.get(time)}, unpaired)


def check_not_dates(table: InputTable) -> None:
    """For a table in which no times were found."""
    dates = [
        column
        for column in table.columns
        if column in table.sheet.date_origins or any(map(is_date, sample(table, column)))
    ]
    if len(dates) > 1 and (flags := flag_columns(table)):
        raise InputError(
            f'"{flags[0]}" seems to mark events, but {quoted(dates)} hold dates, and no column '
            'holds durations. Add one such as "PFS (days)": the date of the event or of censoring, '
            "minus the date of the start, plus 1."
        )


def _are_namesakes(table: InputTable, time: str, flag: str) -> bool:
    """As pfs_time and pfs_status are."""
    one, other = name_of(table, time), name_of(table, flag)
    return one.kind is not None and (one.kind, one.other_words) == (other.kind, other.other_words)


def _in_order_given(
    times: Sequence[str], flags: Sequence[str], paired: dict[str, str], choices: Choices
) -> dict[str, str]:
    """The user's times and flags whose names do not pair them."""
    times = [time for time in times if time not in paired]
    flags = [flag for flag in flags if flag not in paired.values()]
    if choices.time_columns is None or not times or len(times) != len(flags):
        return {}
    if len(times) > 1 and choices.event_columns and choices.censor_columns:
        raise InputError(
            f"It is not clear which of {quoted(flags)} goes with which of {quoted(times)}. Give "
            'them all as event columns, in the order of the times; "COLUMN=0" makes 0 the event.'
        )
    return dict(zip(times, flags, strict=True))


def _only_flag(
    table: InputTable, time: str, spare: list[str], rivals: list[str], choices: Choices
) -> str:
    """The one flag that suits this time and no other. Asks if there is a doubt."""
    kind = name_of(table, time).kind
    suitable = [flag for flag in spare if suits(table, flag, kind)]
    if len(suitable) == 1 and not any(
        suits(table, suitable[0], name_of(table, each).kind) for each in rivals
    ):
        return suitable[0]
    if not spare and choices.time_columns is None:
        return NO_COLUMN
    if not spare:
        raise InputError(
            f'No column is known to say which times in "{time}" ended in an event. Name it as the '
            "event column, or as the censor column."
        )
    answers = [
        Answer(
            f'"{flag}"',
            f'--time-column "{time}" and --event-column or --censor-column "{flag}"',
            "flag_of",
            {time: flag},
        )
        for flag in dict.fromkeys([*suitable, *spare])
    ]
    usage = '--time-column with the times to keep, or "" for none'
    answers.append(Answer("None: leave these times out", usage, "flag_of", {time: NO_COLUMN}))
    question = f'Which column says whether the time in "{time}" ended in an event?'
    raise ClosedQuestion(question, f"Event flag of {time}", answers)

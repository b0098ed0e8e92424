"""Which columns hold times to an event, and which flag goes with each."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from basket.core.errors import InputError
from basket.readers.cells import is_date
from basket.readers.choices import NO_COLUMN, Answer, Choices, ClosedQuestion, quoted
from basket.readers.table import InputTable
from basket.readers.tables.columns import sample
from basket.readers.times.flags import given_flags, is_flag, may_be_flag, suits
from basket.readers.times.names import Kind, Name, parse_name
from basket.readers.vocabulary import words

# These need no flag. They only mark a swimmer plot, unless the user asks for them.
_OF_A_SWIMMER_PLOT = (Kind.TREATMENT, Kind.TTR)
_OF_A_CALENDAR = (["day"], ["week"], ["month"], ["year"])


class Pairs(NamedTuple):
    flag_of: dict[str, str]
    """By column of times."""
    unpaired: list[str]
    """Columns that seem to hold times to an event, and were left out for want of a flag."""


def name_of(table: InputTable, column: str) -> Name:
    return parse_name(table.headers[column])


def flag_columns(table: InputTable) -> list[str]:
    return [column for column in table.columns if is_flag(table, column)]


def possible_flags(table: InputTable) -> list[str]:
    return [column for column in table.columns if may_be_flag(table, column)]


def time_columns(table: InputTable) -> list[str]:
    """Those whose header names a usual time. Then those that only say that they are a time, or
    that have a flag of the same name, as "PFS2 (months)" may."""
    named, others, flags = [], [], possible_flags(table)
    for column in table.columns:
        name, cells = name_of(table, column), sample(table, column)
        has_digits = any(letter.isdigit() for cell in cells for letter in cell)
        if name.flag_words or name.says_date or not has_digits or column in flags:
            continue
        if name.kind:
            named.append(column)
        elif name.says_time:
            has_namesake = any(_are_namesakes(table, column, flag) for flag in flags)
            others += [column] if has_namesake or not name.other_words else []
    # Beside another time, a bare "Year" is more likely to be a date.
    durations = [each for each in others if words(each) not in _OF_A_CALENDAR]
    return [*named, *durations] or others


def usual_endpoints(table: InputTable, but: Collection[Kind | None]) -> list[str]:
    """The columns of PFS, OS and the like, other than of these kinds."""
    others = (None, *_OF_A_SWIMMER_PLOT, *but)
    return [each for each in time_columns(table) if name_of(table, each).kind not in others]


def given_times(table: InputTable, choices: Choices) -> list[str]:
    """Those of the user's that are columns of this table."""
    named = map(table.column_named, choices.time_columns or ())
    return list(dict.fromkeys(filter(None, named)))


def pair_with_flags(table: InputTable, choices: Choices) -> Pairs:
    """For a table with a row for each patient, which may hold several times side by side."""
    found = time_columns(table)
    if choices.time_columns is None:
        times = [each for each in found if name_of(table, each).kind not in _OF_A_SWIMMER_PLOT]
    else:
        times = given_times(table, choices)
    given = [each.column for each in given_flags(table, choices)]
    flags = [flag for flag in dict.fromkeys([*given, *possible_flags(table)]) if flag not in times]
    paired = _as_given(table, times, given, choices)
    paired |= {time: choices.flag_of[time] for time in times if time in choices.flag_of}
    for time in times:
        namesakes = [flag for flag in flags if _are_namesakes(table, time, flag)]
        namesakes = [flag for flag in namesakes if flag in given] or namesakes
        if len(namesakes) == 1:
            paired.setdefault(time, namesakes[0])

    unpaired = []
    for time in (each for each in times if each not in paired):
        kind, spare = name_of(table, time).kind, [x for x in flags if x not in paired.values()]
        if kind is None and paired and choices.time_columns is None:
            # Beside PFS, a bare "Follow-up" is an endpoint only if a flag is left for it.
            spare = [flag for flag in spare if flag in given or _is_general(table, flag)]
        rivals = [each for each in {*times, *found} if each != time and each not in paired]
        if flag := _only_flag(table, time, spare, rivals, given):
            paired[time] = flag
        elif spare or (kind and flags) or choices.time_columns:
            raise _question(table, time, [*spare, *flags])
        elif kind:
            unpaired.append(time)
    if choices.time_columns is None and any(
        _is_general(table, x) for x in flags if x not in paired.values()
    ):
        # A header such as "Survival from first dose (months)" is too unusual to take unasked.
        others = [each for each in table.columns if each not in (*found, *flags)]
        unpaired += [each for each in others if _may_be_time(table, each)]
    return Pairs({time: paired[time] for time in times if paired.get(time)}, unpaired)


def check_not_dates(table: InputTable) -> None:
    """For a table in which no times were found."""
    dates = [
        column
        for column in table.columns
        if column in table.sheet.date_origins or any(map(is_date, sample(table, column)))
    ]
    if len(dates) > 1 and (flags := possible_flags(table)):
        raise InputError(
            f'"{flags[0]}" seems to mark events, but {quoted(dates)} hold dates, and no column '
            'holds durations. Add one such as "PFS (days)": the date of the event or of censoring, '
            "minus the date of the start, plus 1."
        )


def _may_be_time(table: InputTable, column: str) -> bool:
    return bool(name_of(table, column).unit) and "age" not in words(column)


def _are_namesakes(table: InputTable, time: str, flag: str) -> bool:
    """As pfs_time and pfs_status are."""
    one, other = name_of(table, time), name_of(table, flag)
    is_same = (one.kind, one.other_words) == (other.kind, other.other_words)
    return is_same and bool(one.kind or one.other_words)


def _is_general(table: InputTable, flag: str) -> bool:
    name = name_of(table, flag)
    return is_flag(table, flag) and not name.kind and "ongoing" not in name.flag_words


def _as_given(
    table: InputTable, times: Sequence[str], flags: Sequence[str], choices: Choices
) -> dict[str, str]:
    """A flag for each of the user's times goes with it in order, unless their names pair them."""
    has_order = len(flags) == 1 or not (choices.event_columns and choices.censor_columns)
    if choices.time_columns is None or len(times) != len(flags) or not has_order:
        return {}
    if all(any(_are_namesakes(table, time, flag) for flag in flags) for time in times):
        return {}
    return dict(zip(times, flags, strict=True))


def _only_flag(
    table: InputTable, time: str, spare: list[str], rivals: list[str], given: list[str]
) -> str | None:
    """The one flag that suits this time and no other, if there is no doubt of it."""
    name = name_of(table, time)
    suitable = [flag for flag in spare if suits(table, flag, name.kind)]
    suitable = [flag for flag in suitable if flag in given] or suitable
    if len(suitable) != 1 or any(suits(table, suitable[0], name_of(table, x).kind) for x in rivals):
        return None
    [flag] = suitable
    # "PFS (BICR)" is not the flag of "PFS (investigator)".
    own_words = name_of(table, flag).other_words
    return (
        flag if flag in given or (is_flag(table, flag) and own_words <= name.other_words) else None
    )


def _question(table: InputTable, time: str, flags: list[str]) -> InputError:
    if not flags:
        return InputError(
            f'No column is known to say which times in "{time}" ended in an event. Name it as the '
            "event column, or as the censor column."
        )
    answers = [
        Answer(
            f'"{flag}"',
            f'every time to keep with its flag, as in --time-column "{time}" --event-column '
            f'"{flag}=VALUE", where VALUE marks an event',
            "flag_of",
            {time: flag},
        )
        for flag in dict.fromkeys(flags)
    ]
    usage = '--time-column with the times to keep, or "" for none'
    answers.append(Answer("None: leave these times out", usage, "flag_of", {time: NO_COLUMN}))
    question = f'Which column says whether the time in "{time}" ended in an event?'
    return ClosedQuestion(question, f"Event flag of {time}", answers)

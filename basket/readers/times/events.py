"""Which times ended in an event. Flags run both ways, so their direction is never a guess.

It is settled by the user, by ADaM's CNSR, by values such as "Dead" and "Alive", or by a header such
as "Death". Otherwise the user is asked, and sees the number of events under each answer.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array
from basket.core.errors import InputError
from basket.core.words import counted
from basket.readers.cells import match_key
from basket.readers.choices import Answer, Choices, ClosedQuestion, quoted
from basket.readers.patients.records import parameter_column
from basket.readers.responses import is_missing
from basket.readers.table import InputTable
from basket.readers.times import flags
from basket.readers.times.columns import given_times
from basket.readers.times.durations import rows_where
from basket.readers.times.flags import DEATH, EVENT, NO, PROGRESSION, YES, among, saying
from basket.readers.times.names import Kind, has_legend, parse_name
from basket.readers.vocabulary import says_censoring, words

# These say nothing of the direction.
_NEUTRAL_WORDS = {"flag", "fl", "indicator", "ind"}
_NAMES_THE_TIME = re.compile(r"inv|investigator|bicr|irc|independent|central|review|pfs\d")
# Death does not end a time to progression, nor does progression end survival.
_NO_EVENT_OF = {Kind.TTP: DEATH, Kind.OS: PROGRESSION}


class Events(NamedTuple):
    is_event: Array
    derivation: str
    warnings: tuple[str, ...] = ()


def read_events(
    table: InputTable, time: str, flag: str, kind: Kind | None, choices: Choices
) -> Events:
    """`table` has the rows that have a value in the column `time`, which is of this `kind`."""
    counts = Counter(table.columns[flag])
    if rows := _rows_with(table, flag, set(filter(is_missing, counts))):
        raise InputError(f'"{flag}" is missing in {rows}. Say whether each is an event.')
    if len(counts) > flags.MOST_VALUES:
        raise InputError(f'"{flag}" has {len(counts):,} different values, too many for a flag.')
    stated = events = _as_stated(table, flag, kind)
    if time in choices.events_of:
        events = list(choices.events_of[time])
    elif given := _rule_for(table, time, flag, choices):
        events = _as_given(table, given, kind)
    if events is None:
        raise _question(table, time, flag, counts)

    def described(values: Collection[str]) -> str:
        total = counted(sum(counts[value] for value in values), "patient")
        return f"{quoted(sorted(values))} ({total})" if values else "none"

    censored = [value for value in counts if value not in events]
    derivation = f'in "{flag}", events are {described(events)} and censored {described(censored)}'
    warnings = []
    if stated is not None and set(stated) != set(events):
        warnings.append(
            f'"{flag}" was read as you said, which is not what its name or its values suggest: '
            f"{derivation}. Check that the events are not the censored times."
        )
    if kind and not flags.suits(table, flag, kind):
        warnings.append(
            f'"{flag}" gives the events of {kind.value.lower()}, though it seems to be the flag of '
            "another endpoint. Check that it is the right one."
        )
    is_event = np.array([cell in events for cell in table.columns[flag]], bool)
    return Events(is_event, derivation, tuple(warnings))


def _rule_for(table: InputTable, time: str, flag: str, choices: Choices) -> flags.GivenFlag | None:
    """One status may serve PFS and OS, each with its own values, in the order of the times."""
    given, times = flags.given_flags(table, choices), given_times(table, choices)
    own = list(dict.fromkeys(each for each in given if each.column == flag))
    if len(own) < 2:
        return next(iter(own), None)
    if len(given) == len(times) and not (choices.event_columns and choices.censor_columns):
        rule = given[times.index(time)]
        if rule.column == flag:
            return rule
    raise InputError(
        f'"{flag}" is given as a flag in different ways. Give it once, or as an event column for '
        "each of the times, in their order."
    )


def _as_given(table: InputTable, given: flags.GivenFlag, kind: Kind | None) -> list[str] | None:
    """The values that are events. None if that is still open."""
    flag, values = given.column, table.distinct(given.column)
    keys, marking = set(map(match_key, values)), YES
    if given.values:
        marking = frozenset(map(match_key, given.values))
        _check_not_misspelt(flag, given.values, values)
        # "COLUMN=0" holds for a flag of Y and N too.
        marking = marking.union(
            *(each for each in (YES, NO) if marking & each and keys <= YES | NO)
        )
    elif keys <= YES | NO:
        marking = YES
    elif given.marks_events:
        # Of 1 and 2, R takes 2 for the event and others take 1.
        return _worded_events(values, kind)
    elif _is_cnsr(flag) or (says_censoring(flag) and "0" in keys):
        return _zeros(table, flag)
    elif keys != {"1", "2"}:
        return _worded_events(values, kind)
    return [value for value in values if (match_key(value) in marking) == given.marks_events]


def _check_not_misspelt(flag: str, named: Collection[str], values: Collection[str]) -> None:
    """Nobody may have a code yet, or have died. But "Dead" must not miss those who "Died"."""
    absent = [each for each in named if not among(values, {match_key(each)})]
    others = [each for each in values if not among(named, {match_key(each)})]
    for each in absent:
        is_code = match_key(each).isdecimal() or match_key(each) in YES | NO
        meanings = [pattern for pattern in (DEATH, PROGRESSION) if saying(pattern, [each])]
        if not (is_code or meanings) or any(saying(pattern, others) for pattern in meanings):
            raise InputError(f'No row has "{each}" in "{flag}". Check how it is spelled there.')


def _as_stated(table: InputTable, flag: str, kind: Kind | None) -> list[str] | None:
    """The values that are events, if the data settle it."""
    values, header = table.distinct(flag), table.headers[flag]
    keys, name = set(map(match_key, values)), parse_name(header)
    if (worded := _worded_events(values, kind)) is not None:
        return worded if flags.suits(table, flag, kind) else None
    if has_legend(header):
        return None
    if _is_cnsr(flag) and all(key.isdecimal() for key in keys):
        # Outside ADTTE, 1 and 2 with no 0 may be R's codes, and not two reasons for censoring.
        is_adam = parameter_column(table) is not None
        return among(values, {"0"}) if is_adam or keys != {"1", "2"} else None
    said = name.flag_words - _NEUTRAL_WORDS
    # Another word, such as "no" or "free", may turn the flag round.
    if not keys <= YES | NO or not all(map(_NAMES_THE_TIME.fullmatch, name.other_words)):
        return None
    if said and all(map(EVENT.fullmatch, said)):
        return among(values, YES)
    if said in ({"ongoing"}, {"alive"}) or (said == {"censored"} and not keys & {"0", "1"}):
        return among(values, NO)
    return among(values, NO) if name.kind is Kind.TREATMENT and not said else None


def _is_cnsr(flag: str) -> bool:
    return any(word.endswith("cnsr") for word in words(flag))


def _zeros(table: InputTable, flag: str) -> list[str]:
    """ADaM gives an event 0, and numbers the reasons for censoring from 1."""
    _check_known(table, flag, lambda value: match_key(value).isdecimal())
    return among(table.distinct(flag), {"0"})


def _worded_events(values: Collection[str], kind: Kind | None) -> list[str] | None:
    is_in_doubt = kind in _NO_EVENT_OF and saying(_NO_EVENT_OF[kind], values)
    return saying(EVENT, values) if all(map(flags.is_worded, values)) and not is_in_doubt else None


def _check_known(table: InputTable, flag: str, is_known: Callable[[str], bool]) -> None:
    """The value itself is not printed, as it may be a note on a patient."""
    unknown = {value for value in table.distinct(flag) if not is_known(value)}
    if rows := _rows_with(table, flag, unknown):
        raise InputError(
            f'"{flag}" has a value in {rows} that is not known to be an event or censoring. '
            "Correct it, so that the flag has one value for each."
        )


def _rows_with(table: InputTable, flag: str, values: Collection[str]) -> str:
    if not values:
        return ""
    return rows_where(table.numbers, [cell in values for cell in table.columns[flag]])


def _question(table: InputTable, time: str, flag: str, counts: Counter[str]) -> ClosedQuestion:
    answers = []
    for events, option, value in _ways_to_read(table, flag, counts):
        which = f"{quoted(events)} {'is an event' if len(events) == 1 else 'are events'}"
        total = (
            f"{counted(sum(counts[each] for each in events), 'event')} in {len(table):,} patients"
        )
        usage = f'{option} "{value}"'
        label = f"{which if events else 'All are censored'}: {total}"
        answers.append(Answer(label, usage, "events_of", {time: tuple(events)}))
    question = f'Which value of "{flag}" marks an event in "{time}", and not censoring?'
    return ClosedQuestion(question, f"Events in {flag}", answers)


def _ways_to_read(
    table: InputTable, flag: str, counts: Counter[str]
) -> list[tuple[list[str], str, str]]:
    """Each as the values that are events, the option that says so, and its value."""
    keys = sorted(set(map(match_key, counts)))
    if set(keys) <= YES | NO:
        return [
            (among(counts, YES), "--event-column", flag),
            (among(counts, NO), "--censor-column", flag),
        ]
    if _is_cnsr(flag) and "0" in keys:
        _zeros(table, flag)
    if len(keys) == 1:
        given = f"{flag}={keys[0]}"
        return [(list(counts), "--event-column", given), ([], "--censor-column", given)]
    is_short = all(re.fullmatch(r"\w{1,3}|[^\d]{1,20}", key) for key in keys)
    if len(keys) == 2 and is_short:
        return [(among(counts, {key}), "--event-column", f"{flag}={key}") for key in keys]
    is_coded = sum(counts[value] for value in among(counts, YES | NO)) > len(table) / 2
    _check_known(
        table, flag, lambda x: match_key(x) in YES | NO if is_coded else flags.is_worded(x)
    )
    kinds = dict.fromkeys(tuple(saying(each, counts)) for each in (DEATH, PROGRESSION, EVENT))
    return [(list(x), "--event-column", f"{flag}={','.join(x)}") for x in kinds if x]

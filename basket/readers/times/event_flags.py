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
from basket.readers.responses import is_missing
from basket.readers.table import InputTable
from basket.readers.times.durations import rows_where
from basket.readers.times.names import Kind, parse_name
from basket.readers.vocabulary import says_censoring, words

_MOST_VALUES = 12
_YES = {"1", "y", "yes", "true", "t"}
_NO = {"0", "n", "no", "false", "f"}
_DEATH = re.compile("death|died|dead|deceased|dthfl")
_ALIVE = re.compile("alive|living")
_PROGRESSION = re.compile("(?:disease )?progress(?:ed|ion|ive disease)|pd|relapsed?")
_EVENT = re.compile(f"events?|evt|{_DEATH.pattern}|{_PROGRESSION.pattern}")
_CENSORED = re.compile(
    f"censor(?:ed)?|{_ALIVE.pattern}|ongoing|no event|(?:progression|event) free"
    "|not progressed|no progression|lost to follow ?up"
)
_LEGEND = re.compile(r"=|\d\W*[^\W\d]|[^\W\d] ?: ?\d")
# These say nothing of the direction.
_NEUTRAL_WORDS = {"flag", "fl", "indicator", "ind"}


class GivenFlag(NamedTuple):
    """A column that the user named as marking events, or censoring."""

    column: str
    marks_events: bool
    values: tuple[str, ...] = ()
    """Those that do the marking, if they are not 1 or Y."""


class Events(NamedTuple):
    is_event: Array
    derivation: str
    warnings: tuple[str, ...] = ()


def given_flags(table: InputTable, choices: Choices) -> list[GivenFlag]:
    """Those of the user's that are columns of this table."""
    columns = {name.casefold(): name for name in table.columns}
    found = []
    for texts, marks_events in ((choices.event_columns, True), (choices.censor_columns, False)):
        for text in texts:
            name, _, values = text.rpartition("=")
            if text.casefold() in columns:
                found.append(GivenFlag(columns[text.casefold()], marks_events))
            elif column := columns.get(name.strip().casefold()):
                # A value may itself hold a comma.
                is_one = values in table.distinct(column)
                listed = [values] if is_one else [each.strip() for each in values.split(",")]
                found.append(GivenFlag(column, marks_events, tuple(listed)))
    return found


def is_flag(table: InputTable, column: str) -> bool:
    """Whether its header and its values suit an event flag."""
    name = parse_name(table.headers[column])
    values = [value for value in table.distinct(column) if not is_missing(value)]
    if name.says_date or name.unit or not 0 < len(values) <= _MOST_VALUES:
        return False
    if name.flag_words:
        return bool(name.kind) or not name.other_words
    # As in the pair OS and OS.time.
    is_yes_or_no = set(map(match_key, values)) <= _YES | _NO
    return bool(name.kind) and is_yes_or_no and (name.kind is Kind.TREATMENT or not name.says_time)


def suits(table: InputTable, flag: str, kind: Kind | None) -> bool:
    """A flag for death alone is not that of PFS, nor is one for progression that of OS."""
    name = parse_name(table.headers[flag])
    if name.kind or kind is None:
        return kind is None or name.kind is kind
    said = {*name.flag_words, *map(_plain, table.distinct(flag))}
    if any(map(_PROGRESSION.fullmatch, said)) or "ongoing" in name.flag_words:
        return kind is not Kind.OS
    is_vital = any(_DEATH.fullmatch(each) or _ALIVE.fullmatch(each) for each in said)
    return kind is Kind.OS or not is_vital


def read_events(table: InputTable, flag: str, kind: Kind | None, choices: Choices) -> Events:
    """`table` has the rows that have a time. `kind` is that of the time."""
    counts = Counter(table.columns[flag])
    if rows := _rows_with(table, flag, list(filter(is_missing, counts))):
        raise InputError(f'"{flag}" is missing in {rows}. Say whether each is an event.')
    if len(counts) > _MOST_VALUES:
        raise InputError(f'"{flag}" has {len(counts):,} different values, too many for a flag.')
    given = [each for each in given_flags(table, choices) if each.column == flag]
    if len(set(given)) > 1:
        raise InputError(f'"{flag}" is given twice as a flag, in different ways. Give it once.')
    events = _as_given(table, given[0]) if given else _as_stated(table, flag, kind)
    if events is None:
        raise _question(table, flag, counts)

    def described(values: Collection[str]) -> str:
        total = counted(sum(counts[value] for value in values), "patient")
        return f"{quoted(sorted(values))} ({total})" if values else "none"

    censored = [value for value in counts if value not in events]
    derivation = f'in "{flag}", events are {described(events)} and censored {described(censored)}'
    warnings = []
    if (stated := _as_stated(table, flag, kind)) is not None and set(stated) != set(events):
        warnings.append(
            f'"{flag}" was read as you said, which is not what its name or its values suggest: '
            f"{derivation}. Check that the events are not the censored times."
        )
    is_event = np.array([cell in events for cell in table.columns[flag]], bool)
    return Events(is_event, derivation, tuple(warnings))


def _as_given(table: InputTable, given: GivenFlag) -> list[str] | None:
    """The values that are events. None if that is still open."""
    flag, values = given.column, table.distinct(given.column)
    keys = set(map(match_key, values))
    if given.values:
        marking = set(map(match_key, given.values))
        if marking.isdisjoint(keys) and not marking <= _YES | _NO:
            held = quoted(sorted(values))
            raise InputError(f'No row has {quoted(given.values)} in "{flag}", which holds {held}.')
    elif keys <= _YES | _NO:
        marking = _YES
    elif given.marks_events:
        # Of 1 and 2, R takes 2 for the event and others take 1.
        return _worded_events(values)
    elif _is_cnsr(flag) or (says_censoring(flag) and "0" in keys):
        return _zeros(table, flag)
    elif keys == {"1", "2"}:
        marking = _YES
    else:
        return _worded_events(values)
    return [value for value in values if (match_key(value) in marking) == given.marks_events]


def _as_stated(table: InputTable, flag: str, kind: Kind | None) -> list[str] | None:
    """The values that are events, if the data settle it."""
    values = table.distinct(flag)
    keys = set(map(match_key, values))
    if not keys <= _YES | _NO and (worded := _worded_events(values)) is not None:
        # Death does not end a time to progression.
        has_deaths = any(_DEATH.fullmatch(_plain(value)) for value in values)
        return (
            worded if suits(table, flag, kind) and not (has_deaths and kind is Kind.TTP) else None
        )
    if _is_cnsr(flag) and not keys & {"y", "n", "yes", "no", "true", "false"}:
        return _zeros(table, flag) if all(key.isdecimal() for key in keys) else None
    header = table.headers[flag]
    name = parse_name(header)
    said = name.flag_words - _NEUTRAL_WORDS
    # A legend, or another word such as "no", may turn the flag round.
    if not keys <= _YES | _NO or name.other_words or _LEGEND.search(header):
        return None
    is_worded = not keys & {"0", "1"}
    if said and all(map(_EVENT.fullmatch, said)):
        return _among(values, _YES)
    if said in ({"ongoing"}, {"alive"}) or (said == {"censored"} and is_worded):
        return _among(values, _NO)
    return _among(values, _NO) if name.kind is Kind.TREATMENT and not said else None


def _is_cnsr(flag: str) -> bool:
    return any(word.endswith("cnsr") for word in words(flag))


def _zeros(table: InputTable, flag: str) -> list[str]:
    """ADaM gives an event 0, and numbers the reasons for censoring from 1."""
    _check_known(table, flag, lambda value: match_key(value).isdecimal())
    return _among(table.distinct(flag), {"0"})


def _among(values: Collection[str], keys: Collection[str]) -> list[str]:
    return [value for value in values if match_key(value) in keys]


def _plain(value: str) -> str:
    """cBioPortal writes "1:DECEASED"."""
    return " ".join(words(re.sub(r"^\d ?[:=] ?", "", value)))


def _is_worded(value: str) -> bool:
    return bool(_EVENT.fullmatch(_plain(value)) or _CENSORED.fullmatch(_plain(value)))


def _worded_events(values: Collection[str]) -> list[str] | None:
    if not all(map(_is_worded, values)):
        return None
    return [value for value in values if _EVENT.fullmatch(_plain(value))]


def _check_known(table: InputTable, flag: str, is_known: Callable[[str], bool]) -> None:
    unknown = [value for value in table.distinct(flag) if not is_known(value)]
    if rows := _rows_with(table, flag, unknown):
        raise InputError(
            f'"{flag}" holds {quoted(unknown)} in {rows}, which is not known to be an event or '
            "censoring. Correct it, so that the flag has one value for each."
        )


def _rows_with(table: InputTable, flag: str, values: Collection[str]) -> str:
    if not values:
        return ""
    return rows_where(table.numbers, [cell in values for cell in table.columns[flag]])


def _question(table: InputTable, flag: str, counts: Counter[str]) -> InputError:
    keys = {match_key(value) for value in counts}
    if _is_cnsr(flag) and "0" in keys:
        _zeros(table, flag)
    if keys <= _YES | _NO:
        yes, no = _among(counts, _YES), _among(counts, _NO)
        ways = [(yes, "event_columns", flag), (no, "censor_columns", flag)]
    elif len(keys) <= 2:
        ways = [(_among(counts, {key}), "event_columns", f"{flag}={key}") for key in sorted(keys)]
        if len(keys) == 1:
            ways.append(([], "censor_columns", ways[0][2]))
    else:
        is_coded = sum(counts[value] for value in _among(counts, _YES | _NO)) > len(table) / 2
        _check_known(
            table, flag, lambda x: match_key(x) in _YES | _NO if is_coded else _is_worded(x)
        )
        return InputError(
            f'"{flag}" holds {quoted(sorted(counts))}, and which are events depends on the '
            "endpoint. Give the flag one value for events and one for censoring."
        )
    answers = []
    for events, choice, value in ways:
        which = f"{quoted(events)} is an event" if events else "All are censored"
        total = counted(sum(counts[each] for each in events), "event")
        usage = f'--{choice.removesuffix("s").replace("_", "-")} "{value}"'
        answers.append(
            Answer(f"{which}: {total} in {len(table):,} patients", usage, choice, (value,))
        )
    question = f'Which value of "{flag}" marks an event, and not a censored time?'
    return ClosedQuestion(question, f"Events in {flag}", answers)

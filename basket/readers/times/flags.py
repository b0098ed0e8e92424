"""Columns that may flag events: their usual values, and which endpoint each can belong to."""

import re
from collections.abc import Collection
from typing import NamedTuple

from basket.readers.cells import match_key
from basket.readers.choices import Choices
from basket.readers.responses import is_missing
from basket.readers.table import InputTable
from basket.readers.times.names import Kind, parse_name
from basket.readers.vocabulary import words

MOST_VALUES = 12
YES = frozenset({"1", "y", "yes", "true", "t"})
NO = frozenset({"0", "n", "no", "false", "f"})

DEATH = re.compile("death|died|dead|deceased|dthfl")
PROGRESSION = re.compile("(?:disease )?progress(?:ed|ion|ive disease)|pd|relapsed?")
EVENT = re.compile(f"events?|evt|{DEATH.pattern}|{PROGRESSION.pattern}")
_ALIVE = re.compile("alive|living")
_CENSORED = re.compile(
    f"censor(?:ed)?|{_ALIVE.pattern}|ongoing|no event|(?:progression|event) free"
    "|not progressed|no progression|lost to follow ?up"
)


class GivenFlag(NamedTuple):
    """A column that the user named as marking events, or censoring."""

    column: str
    marks_events: bool
    values: tuple[str, ...] = ()
    """Those that do the marking, if they are not 1 or Y."""


def given_flags(table: InputTable, choices: Choices) -> list[GivenFlag]:
    """Those of the user's that are columns of this table."""
    found = []
    for texts, marks_events in ((choices.event_columns, True), (choices.censor_columns, False)):
        for text in texts:
            name, _, values = text.rpartition("=")
            if column := table.column_named(text):
                found.append(GivenFlag(column, marks_events))
            elif column := table.column_named(name):
                # A value may itself hold a comma.
                is_one = match_key(values) in map(match_key, table.distinct(column))
                listed = [values] if is_one else [each.strip() for each in values.split(",")]
                found.append(GivenFlag(column, marks_events, tuple(listed)))
    return found


def is_flag(table: InputTable, column: str) -> bool:
    """Whether its header says no more than that, and its values are few enough."""
    name, values = parse_name(table.headers[column]), _values(table, column)
    if name.says_date or name.unit or not 0 < len(values) <= MOST_VALUES:
        return False
    if name.flag_words:
        return bool(name.kind) or not name.other_words
    # As in the pair OS and OS.time.
    is_yes_or_no = set(map(match_key, values)) <= YES | NO
    return bool(name.kind) and is_yes_or_no and (name.kind is Kind.TREATMENT or not name.says_time)


def may_be_flag(table: InputTable, column: str) -> bool:
    """Enough to offer it, as "Alive at cut-off" is."""
    if is_flag(table, column):
        return True
    name, values = parse_name(table.headers[column]), _values(table, column)
    if not 0 < len(values) <= MOST_VALUES:
        return False
    if not name.flag_words:
        return all(map(is_worded, values)) and bool(saying(_CENSORED, values))
    return all(match_key(each) in YES | NO or is_worded(each) for each in values)


def suits(table: InputTable, flag: str, kind: Kind | None) -> bool:
    """A flag for death alone is not that of PFS, nor is one for progression that of OS."""
    name = parse_name(table.headers[flag])
    if name.kind or kind is None:
        return kind is None or name.kind is kind
    said = {*name.flag_words, *map(plain, table.distinct(flag))}
    if any(map(PROGRESSION.fullmatch, said)) or "ongoing" in name.flag_words:
        return kind is not Kind.OS
    is_vital = any(DEATH.fullmatch(each) or _ALIVE.fullmatch(each) for each in said)
    return kind is Kind.OS or not is_vital


def plain(value: str) -> str:
    """cBioPortal writes "1:DECEASED"."""
    return " ".join(words(re.sub(r"^\d ?[:=] ?", "", value)))


def is_worded(value: str) -> bool:
    return bool(EVENT.fullmatch(plain(value)) or _CENSORED.fullmatch(plain(value)))


def saying(pattern: re.Pattern[str], values: Collection[str]) -> list[str]:
    return [value for value in values if pattern.fullmatch(plain(value))]


def among(values: Collection[str], keys: Collection[str]) -> list[str]:
    return [value for value in values if match_key(value) in keys]


def _values(table: InputTable, column: str) -> list[str]:
    """Enough of them to tell whether there are too many."""
    return [value for value in table.distinct(column)[: 2 * MOST_VALUES] if not is_missing(value)]

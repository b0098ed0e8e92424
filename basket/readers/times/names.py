"""What a header, or the name of an ADaM parameter, says about a time to an event."""

import functools
import re
from enum import Enum
from typing import NamedTuple

from basket.readers.vocabulary import NAME_CACHE_SIZE, words

DAYS_A_MONTH = 30.4375
MONTHS_IN = {"days": 1 / DAYS_A_MONTH, "weeks": 7 / DAYS_A_MONTH, "months": 1.0, "years": 12.0}


class Kind(Enum):
    """The usual times, each with its name in full. A report has them in this order."""

    DOR = "Duration of response"
    TTR = "Time to response"
    PFS = "Progression-free survival"
    TTP = "Time to progression"
    EFS = "Event-free survival"
    DFS = "Disease-free survival"
    RFS = "Relapse-free survival"
    OS = "Overall survival"
    TREATMENT = "Time on treatment"


_OF_A_RESPONSE = "(?:(?:first|confirmed|objective|overall|tumou?r) )*response"
_KINDS = {
    kind: re.compile(rf"\b(?:{names})\b")
    for kind, names in {
        Kind.DOR: f"c?dor|duration of {_OF_A_RESPONSE}|response duration",
        Kind.TTR: f"ttr|time to {_OF_A_RESPONSE}",
        Kind.PFS: "pfs|progression free(?: survival)?",
        Kind.TTP: "ttp|time to (?:disease )?progression",
        Kind.EFS: "efs|event free survival",
        Kind.DFS: "dfs|disease free(?: survival)?",
        Kind.RFS: "rfs|(?:relapse|recurrence) free(?: survival)?",
        Kind.OS: "os|overall survival|time to death",
        Kind.TREATMENT: "trtdur|(?:duration (?:of|on)|on) (?:study )?(?:treatment|therapy)"
        "|(?:treatment|therapy) duration",
    }.items()
}
_UNITS = {
    "days": re.compile("days?|tagen?|jours?|dias?"),
    "weeks": re.compile("weeks?|wks?|wochen?|semaines?|semanas?"),
    "months": re.compile("months?|mos?|mths?|mons?|monaten?|mois|mes(?:es)?"),
    "years": re.compile("years?|yrs?|jahren?|annees?|anos?"),
}
_LETTER_UNITS = {"d": "days", "w": "weeks", "m": "months", "y": "years"}
_TIME = re.compile(r"times?|futime|tte|aval|duration|survival|surv|follow|up|followup|fu")
_FLAG = re.compile(
    r"cnsr|cens(?:or(?:ed|ing)?)?|events?|evt|stat(?:us)?|fustat|flag|fl|indicator|ind|vital"
    r"|death|died|dead|deceased|dthfl|alive|progress(?:ed|ion)|relapsed?|ongoing"
)
_DATE = re.compile(r"date|a?dtc?")
_FILLER = re.compile(r"in|of|to|or|by|per|is|has|the|yn|y|n|yes|\d+")
# As in PFSTIME and oscnsr.
_JOINED = re.compile(r"(pfs|os|dor|ttp|efs|dfs|rfs|ttr|surv)([a-z]{2,})")
_IN_BRACKETS = re.compile(r"[(\[].*?[)\]]")


class Name(NamedTuple):
    kind: Kind | None
    unit: str | None
    says_time: bool
    says_date: bool
    flag_words: frozenset[str]
    other_words: frozenset[str]
    """Such as "investigator", which tell two columns of one kind apart."""


@functools.lru_cache(maxsize=NAME_CACHE_SIZE)
def parse_name(name: str) -> Name:
    text = " ".join(_split(words(name))).replace("yes no", "yn")
    kind = next((each for each, pattern in _KINDS.items() if pattern.search(text)), None)
    said = _KINDS[kind].sub(" ", text).split() if kind else text.split()
    units = {unit for word in said if (unit := _unit_of_word(word))}
    # What stands in brackets may be a legend, such as "(1 = event, 0 = censored)".
    outside = set(_split(words(_IN_BRACKETS.sub(" ", name))))
    flag_words = set(filter(_FLAG.fullmatch, said))
    says_time = bool(units) or any(map(_TIME.fullmatch, said))
    if "to" in said and says_time:  # "Time to event" is no flag.
        flag_words = set()
    return Name(
        kind,
        units.pop() if len(units) == 1 else None,
        says_time,
        any(map(_DATE.fullmatch, said)),
        frozenset(flag_words),
        frozenset(word for word in said if word in outside and not _is_known(word)),
    )


def unit_named(text: str) -> str | None:
    """The unit that the whole text names, as AVALU's "DAYS" does."""
    word = " ".join(words(text.replace("(s)", "")))
    return _unit_of_word(word) or _LETTER_UNITS.get(word)


def _unit_of_word(word: str) -> str | None:
    return next((unit for unit, pattern in _UNITS.items() if pattern.fullmatch(word)), None)


def _is_known(word: str) -> bool:
    patterns = (_TIME, _FLAG, _DATE, _FILLER, *_UNITS.values())
    return any(pattern.fullmatch(word) for pattern in patterns)


def _split(said: list[str]) -> list[str]:
    parts: list[str] = []
    for word in said:
        if (joined := _JOINED.fullmatch(word)) and _is_known(joined[2]):
            parts += joined.groups()
        elif word[:-1] == "trtdur" and word[-1] in _LETTER_UNITS:  # ADSL's TRTDURD is in days.
            parts += ["trtdur", _LETTER_UNITS[word[-1]]]
        else:
            parts.append(word)
    return parts

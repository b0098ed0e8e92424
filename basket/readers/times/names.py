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


# The words between, such as "investigator assessed", are left to tell two times apart.
_OF_A_RESPONSE = r"(?= (?:(?!loss|end|progression|after)\w+ ){0,4}response\b)"
_BY_WHOM = "(?:inv|irc|irf|icr|bicr)?"
_KINDS = {
    kind: re.compile(rf"\b(?:{names})\b")
    for kind, names in {
        Kind.DOR: f"c?dor{_BY_WHOM}|duration of{_OF_A_RESPONSE}|response duration",
        Kind.TTR: f"ttr{_BY_WHOM}|time to{_OF_A_RESPONSE}",
        Kind.PFS: f"pfs{_BY_WHOM}|progress(?:ion)? free(?: survival)?"
        "|time to (?:disease )?progression or death",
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
_PREPOSITIONS = {"from", "after", "at", "since", "per", "within"}
_DATE = re.compile(r"date|a?dtc?")
_FILLER = re.compile(r"in|of|to|or|by|per|is|has|the|yn|y|n|yes|disease|response|\d+")
# As in PFSTIME and oscnsr.
_JOINED = re.compile(r"(pfs|os|dor|ttp|efs|dfs|rfs|ttr|surv)([a-z]{2,})")
_IN_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_LEGEND = re.compile(r"=|\b\d\W+[^\W\d]|[^\W\d] ?: ?\d")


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
    flag_words = set(filter(_FLAG.fullmatch, said))
    says_time = any(_TIME.fullmatch(word) or _unit_of_word(word) for word in said)
    if "to" in said and says_time:  # "Time to event" is no flag.
        flag_words = set()
    no_legend = _IN_BRACKETS.sub(lambda part: "" if has_legend(part[0]) else part[0], name)
    named = set(_split(words(no_legend)))
    return Name(
        kind,
        _stated_unit(name),
        says_time,
        any(map(_DATE.fullmatch, said)),
        frozenset(flag_words),
        frozenset(word for word in said if word in named and not _is_known(word)),
    )


def has_legend(header: str) -> bool:
    """As "Status (1 = event, 0 = censored)" has."""
    return bool(_LEGEND.search(header))


def _stated_unit(name: str) -> str | None:
    """As in "PFS (months)" and "Days to death", and not in "PFS from Day 1" or "OS at 2 years"."""
    parts = [x for each in _IN_BRACKETS.findall(name) for x in re.split("[,;]", each[1:-1])]
    units = {unit_named(part) for part in parts if len(part.strip()) > 1}
    said = _split(words(_IN_BRACKETS.sub(" ", name)))
    has_number = any(word.isdecimal() for word in said)
    for position, word in enumerate(said):
        is_in_a_phrase = has_number or bool(_PREPOSITIONS & set(said[:position]))
        if not is_in_a_phrase or said[position - 1 : position] == ["in"]:
            units.add(_unit_of_word(word))
    units -= {None}
    return units.pop() if len(units) == 1 else None


def unit_named(text: str) -> str | None:
    """The unit that the whole text names, as AVALU's "DAYS" does."""
    said = [each for each in words(text) if each not in ("s", "in", "study", "calendar")]
    word = " ".join(said)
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

"""What a row's name hints at, where the table's arithmetic leaves a doubt."""

import re
from collections.abc import Sequence

from basket.readers.counts.cohorts import Cohort
from basket.readers.vocabulary import says_total, words

# "ALL" is also a leukaemia, so these words mark a total only where the counts agree.
_TOTAL_WORDS = {
    *("all", "total", "totals", "subtotal", "overall", "pooled", "combined"),
    *("whole", "entire", "both", "population", "alle", "tous", "ensemble"),
}
_REMAINDER_WORDS = {"other", "others", "remaining", "andere", "anderen", "autres"}
_JOINER = re.compile(r"[+&/]|\b(?:and|or)\b")
# A group for each site, so that NSCLC is seen to lie within Lung.
_SITE = re.compile(
    r"\b(?:(lung|n?sclc)|(colo|rect|crc)|(breast|tnbc)|(bil[ei]|cholangio)|(thyroid|atc)"
    r"|(skin|melanom)|(\w*sarcom|bone)|(brain|glio)|(gastric|stomach)|(liver|hepato|hcc)"
    r"|(kidney|renal)|(bladder|urothel)|(ovar)|(cervi)|(endometr|uter)|(prostat)|(pancrea)"
    r"|(o?esophag)|(salivary)|(myelom)|(mesothel))"
)


def may_be_total(name: str) -> bool:
    said = set(words(name))
    return not said & _REMAINDER_WORDS and bool(not name or says_total(name) or said & _TOTAL_WORDS)


def is_peer(row: Cohort, rows: Sequence[Cohort]) -> bool:
    """Named as one more cohort: "All other tumours", "Arm C" after "Arm B", Lung after Colon."""
    name, others = row.name, [other.name for other in rows]
    stems = {re.sub(r"(?:\d+|\b[A-Z])$", "#", each) for each in (name, *others)}
    own, theirs = _sites(name), _sites(" ".join(others))
    is_other_site = bool(own and theirs) and not own & theirs and not may_be_total(name)
    return len(stems) == 1 or is_other_site or bool(set(words(name)) & _REMAINDER_WORDS)


def joins(name: str, others: Sequence[str]) -> list[str]:
    """The others that a name such as "Cohorts 1+2" or "CR/CRi" joins."""
    pieces = [words(piece)[-1:] for piece in _JOINER.split(name)]
    if len(pieces) < 2 or not all(pieces):
        return []
    found = [[other for other in others if last in words(other)] for (last,) in pieces]
    return [each[0] for each in found] if all(len(each) == 1 for each in found) else []


def _sites(text: str) -> set[int | None]:
    return {match.lastindex for match in _SITE.finditer(text.casefold())}

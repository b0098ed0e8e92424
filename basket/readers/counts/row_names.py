"""What a row's name hints at, where the table's arithmetic leaves a doubt."""

import re
from collections.abc import Sequence

from basket.readers.vocabulary import words

_EVERYONE = "(?:cohorts|baskets|patients|subjects|participants|groups|arms|tumou?rs|tumou?r types)"
_PLAIN_TOTAL = re.compile(
    rf"(?:(?:grand |sub ?)?totals?|overall|sum|all {_EVERYONE}|gesamt|summe|insgesamt|totale"
    rf"|合计|总计|合計)(?: (?:of |all |of all )?{_EVERYONE}| population)?"
    r"(?: n(?: \d+)?)?(?: [a-h])?"
)
# "ALL" is also a leukaemia, so these words mark a total only where the counts agree.
_TOTAL_WORDS = {
    *("all", "total", "totals", "subtotal", "overall", "pooled", "combined"),
    *("whole", "entire", "alle", "tous", "ensemble"),
}
_REMAINDER_WORDS = {"other", "others", "remaining", "andere", "anderen", "autres"}
# A group for each site, so that NSCLC is seen to lie within Lung.
_SITE = re.compile(
    r"\b(?:(lung|n?sclc)|(colo|rect|crc)|(breast|tnbc)|(bil[ei]|cholangio)|(thyroid|atc)"
    r"|(skin|melanom)|(\w*sarcom|bone)|(brain|glio)|(gastric|stomach)|(liver|hepato|hcc)"
    r"|(kidney|renal)|(bladder|urothel)|(ovar)|(cervi)|(endometr|uter)|(prostat)|(pancrea)"
    r"|(o?esophag)|(salivary)|(myelom)|(mesothel))"
)


def says_total(name: str) -> bool:
    return bool(_PLAIN_TOTAL.fullmatch(" ".join(words(name))))


def may_be_total(name: str) -> bool:
    said = set(words(name))
    return not said & _REMAINDER_WORDS and bool(not name or says_total(name) or said & _TOTAL_WORDS)


def is_peer(name: str, others: Sequence[str]) -> bool:
    """Named as one more cohort: "All other tumours", "Arm C" after "Arm B", Lung after Colon."""
    stems = {re.sub(r"(?:\d+|\b[A-Z])$", "#", each) for each in (name, *others)}
    own, theirs = _sites(name), _sites(" ".join(others))
    is_other_site = bool(own and theirs) and not own & theirs and not may_be_total(name)
    return len(stems) == 1 or is_other_site or bool(set(words(name)) & _REMAINDER_WORDS)


def _sites(text: str) -> set[int | None]:
    return {match.lastindex for match in _SITE.finditer(text.casefold())}

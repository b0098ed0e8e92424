"""What a row's label says it is: a total, a population, or one more cohort."""

import functools
import re
from collections.abc import Sequence

from basket.readers.cells import split_size
from basket.readers.tables.counts import CohortRow
from basket.readers.vocabulary import NAME_CACHE_SIZE, is_population, says_total, words

_TOTAL_WORDS = {
    *("all", "total", "totals", "subtotal", "overall", "pooled", "combined", "whole", "entire"),
    *("both", "alle", "tous", "ensemble", "totaal", "totalt", "razem", "celkem", "yhteensa"),
    *("toplam", "итого", "всего", "합계", "全体"),
}
_POPULATION_WORDS = {"population", "set", "fas", "itt", "mitt", "pps", "saf"}
# What else the label of a total or a population holds, and a tumour's name does not.
_QUALIFIERS = {
    *("full", "analysis", "efficacy", "safety", "response", "evaluable", "treated", "enrolled"),
    *("modified", "intent", "intention", "to", "treat", "per", "protocol", "study", "trial"),
    *("patients", "subjects", "participants", "cohort", "cohorts", "baskets", "the", "of", "as"),
}
# "All tumour types" is everyone, where "All sarcomas" may be one cohort.
_ANY_TUMOUR = {
    *("tumour", "tumours", "tumor", "tumors", "cancer", "cancers", "solid", "type", "types"),
    *("histologies", "indications", "arms", "groups", "comers", "n"),
}
_REMAINDER_WORDS = {"other", "others", "remaining", "andere", "anderen", "autres"}
# A group for each site, so that NSCLC is seen to lie within Lung.
_SITE = re.compile(
    r"\b(?:(lung|n?sclc)|(colo|rect|crc)|(breast|tnbc)|(bil[ei]|cholangio)|(thyroid|atc)"
    r"|(skin|melanom)|(\w*sarcom|bone)|(brain|glio)|(gastric|stomach)|(liver|hepato|hcc)"
    r"|(kidney|renal)|(bladder|urothel)|(ovar)|(cervi)|(endometr|uter)|(prostat)|(pancrea)"
    r"|(o?esophag)|(salivary)|(myelom)|(mesothel))"
)


@functools.lru_cache(maxsize=NAME_CACHE_SIZE)
def names_a_total(name: str) -> bool:
    """As "Pooled", "All solid tumours" and "Full analysis set" do, and as no name at all does.

    "ALL" is also a leukaemia, and "Pooled rare tumours" or "Total gastrectomy" may be a cohort.
    """
    label = split_size(name)[0]
    if not name or says_total(name) or is_population(label):
        return True
    if not _has_total_word(name):
        return False
    return set(words(label)) <= _TOTAL_WORDS | _POPULATION_WORDS | _QUALIFIERS | _ANY_TUMOUR


@functools.lru_cache(maxsize=NAME_CACHE_SIZE)
def resembles_a_total(name: str) -> bool:
    """The same, or as "All sarcomas" and "Sarcomas overall" do, which are only asked about."""
    if names_a_total(name):
        return True
    if not _has_total_word(name):
        return False
    said = words(split_size(name)[0])
    return said[0] in ("all", "total", "subtotal", "pooled") or said[-1] in _TOTAL_WORDS - {"all"}


def _has_total_word(name: str) -> bool:
    label = split_size(name)[0]
    return bool(words(label)) and may_be_total(name) and not re.search(r"\bALL\b", label)


@functools.lru_cache(maxsize=NAME_CACHE_SIZE)
def may_be_total(name: str) -> bool:
    """Whether any word of the name is one that totals and populations have."""
    said = set(words(name))
    if said & _REMAINDER_WORDS:
        return False
    has_word = bool(said & (_TOTAL_WORDS | _POPULATION_WORDS))
    return has_word or not name or says_total(name) or is_population(name)


def is_named_like(row: CohortRow, rows: Sequence[CohortRow]) -> bool:
    """Named as one more cohort: "All other tumours", "Arm C" after "Arm B", Lung after Colon."""
    name, others = row.name, [other.name for other in rows]
    stems = set(map(_stem, (name, *others)))
    own, theirs = _sites(name), set[int | None]().union(*map(_sites, others))
    is_other_site = bool(own and theirs) and not own & theirs and not may_be_total(name)
    return len(stems) == 1 or is_other_site or bool(set(words(name)) & _REMAINDER_WORDS)


@functools.lru_cache(maxsize=NAME_CACHE_SIZE)
def _stem(name: str) -> str:
    """The name without what numbers it."""
    return re.sub(r"\d+|\b[A-Z]$", "#", split_size(name)[0])


@functools.lru_cache(maxsize=NAME_CACHE_SIZE)
def _sites(name: str) -> frozenset[int | None]:
    return frozenset(match.lastindex for match in _SITE.finditer(name.casefold()))

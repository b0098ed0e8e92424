"""What the usual column names mean."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple


class Role(Enum):
    COHORT = auto()
    RESPONDERS = auto()
    PATIENTS = auto()
    RATE = auto()
    BENCHMARK = auto()
    PATIENT_ID = auto()
    RESPONSE = auto()


class Meaning(NamedTuple):
    """A column that is not `sure` is offered but never assumed. The lowest `rank` is preferred."""

    role: Role | None
    sure: bool = True
    rank: int = 0


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LONGEST_NAME = 120
_FILLER = _set("n no nr num number numbers of count counts the with for in a who anzahl")
_PEOPLE = _set("patients subjects participants pts pats patienten pacientes pazienti")
_SIZE = _PEOPLE | _set(
    "total size sample samplesize trials denominator denom npat npats npts nsubj ntotal ntot "
    "npatients nsubjects bign freq frequency 患者数 例数 样本量 症例数"
)
_POPULATION = _set(
    "enrolled enroled enrollment enrolment evaluable evaluated eval assessable assessed treated "
    "dosed analysed analyzed randomised randomized accrued recruited eligible itt mitt fas "
    "auswertbar"
)
_RESPONDER = _set(
    "responders responder responded responding successes nresp nresponders repondeurs "
    "respondedores 缓解例数 缓解人数 奏効例数"
)
_RESPONSE = _RESPONDER | _set("responses response resp success ansprechen reponses respuestas")
_QUALIFIER = _set(
    "objective overall best confirmed observed tumor tumour recist investigator central bicr "
    "irc efficacy set population analysis or cr pr and r percent pct flag status"
)
_OTHER_MEASURE = _set(
    "non not un nonresponders without complete partial minor duration time date days weeks "
    "months median mean ci lower upper expected"
)
_RATE = _set("rate rates percent pct percentage proportion orr rr")
_BENCHMARK = _set("benchmark benchmarks p0 pi0 π0 q0 theta0 θ0 h0 null historical historic")
_BENCHMARK_QUALIFIER = _RATE | _set("response control hypothesis value reference soc under")

# Compared without spaces, each tier preferred to the next.
_COHORT_TIERS = [
    re.compile(f"(?:{names})s?(?:name|label|id|no|number|code)?")
    for names in (
        "cohort|basket|kohorte|cohorte|队列|コホート",
        "(?:primary)?(?:tumou?r|cancer|disease)(?:type|subtype|site|group)?|tumtype?|histology"
        "|histologies|histologie|indication|indikation|subtype|diagnosis|entity|瘤种",
        "arm|group|subgroup|stratum|strata|gruppe",
        "actarm|armcd|trt(?:01)?[pa]?|treatment(?:arm|group)?|name|label|type",
    )
]
_PATIENT_ID_TIERS = [
    re.compile(names)
    for names in (
        "usubjid|uniquesubject(?:id|identifier)",
        "(?:subject|subj|patient|pat|pt|participant|case)(?:id|identifier|no|nr|num|number|code)?"
        "|(?:subject|patient|participant)(?:name|initials)|(?:first|last|full|sur)name|initials"
        "|(?:screening|randomi[sz]ation|hospital|medicalrecord)(?:id|no|number)|pid|mrn",
        "id|recordid",
    )
]
_NUMBER_SIGN = re.compile(r"#$|\b[nN]°$")
_NO_RESPONSE = re.compile(r"(?<![a-z])no[ _-]?(?:(?:objective|confirmed)[ _])?resp", re.IGNORECASE)
_RESPONSE_TIERS = [re.compile("avalc"), re.compile("c?bor|bestresp|rsstresc|outcome|rsp|respfl")]


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", name[:_LONGEST_NAME])
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    plain = unicodedata.normalize("NFC", unaccented).casefold()
    return re.findall(r"[^\W_]+", plain.replace("%", " percent ").replace("#", " n "))


def says_percent(name: str) -> bool:
    return bool({"percent", "pct", "percentage"} & set(words(name)))


def meaning(name: str) -> Meaning:
    # "#" and "N°" number things, where "n" counts them.
    found = _meaning(tuple(words(_NUMBER_SIGN.sub(" no ", name[:_LONGEST_NAME]))))
    # Without a full stop, "No response" may be the number of responses or its opposite.
    return found._replace(sure=False) if _NO_RESPONSE.search(name[:_LONGEST_NAME]) else found


def roles_named(cells: Iterable[str]) -> set[Role]:
    """The roles that a row would name, were it the header."""
    found = [meaning(cell) for cell in cells if cell]
    return {each.role for each in found if each.role and each.sure}


def _meaning(all_words: tuple[str, ...]) -> Meaning:
    joined = "".join(all_words)
    for role, tiers in (
        (Role.COHORT, _COHORT_TIERS),
        (Role.PATIENT_ID, _PATIENT_ID_TIERS),
        (Role.RESPONSE, _RESPONSE_TIERS),
    ):
        for rank, tier in enumerate(tiers):
            if tier.fullmatch(joined):
                return Meaning(role, rank=rank)
    if re.fullmatch("[rxy]i?|[rxyn]n(?:percent)?|crpr(?:n|npercent)?", joined):
        return Meaning(Role.RESPONDERS)
    if joined in ("n", "ni", "count", "npercent"):
        return Meaning(Role.PATIENTS)

    said = set(all_words) - _FILLER
    if said & _BENCHMARK or joined in ("referencerate", "controlrate"):
        return Meaning(Role.BENCHMARK, said <= _BENCHMARK | _BENCHMARK_QUALIFIER)
    if said & _OTHER_MEASURE:
        return Meaning(None)
    sure = said <= _RESPONSE | _SIZE | _POPULATION | _QUALIFIER | _RATE
    if said & _POPULATION and not said & (_RESPONDER | _RATE) and "responses" not in said:
        return Meaning(Role.PATIENTS, sure)
    if said & _RATE and "n" not in all_words:
        return Meaning(Role.RATE, sure)
    if said & _RESPONSE or "orr" in said or {"cr", "pr"} <= said:
        return Meaning(Role.RESPONDERS, sure)
    if said & _POPULATION or (said and said <= _SIZE):
        return Meaning(Role.PATIENTS, sure)
    return Meaning(None)

"""What the usual column names mean."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from basket.readers.cells import split_size, without_footnote_signs


class Role(Enum):
    COHORT = auto()
    RESPONDERS = auto()
    PATIENTS = auto()
    RATE = auto()
    BENCHMARK = auto()
    PATIENT_ID = auto()
    RESPONSE = auto()


class Category(Enum):
    """A kind of response that a column or a row may count."""

    COMPLETE = auto()
    PARTIAL = auto()
    OTHER_RESPONSE = auto()  # Such as sCR or VGPR, which usually count.
    LESSER_RESPONSE = auto()  # Minor or unconfirmed, which usually do not.
    STABLE = auto()
    PROGRESSIVE = auto()
    NO_RESPONSE = auto()
    NOT_EVALUABLE = auto()
    COMBINED = auto()  # Such as CR + PR + SD, whose patients are in other columns too.


class Meaning(NamedTuple):
    """A column that is not `sure` is offered but never assumed. The lowest `rank` is preferred."""

    role: Role | None
    sure: bool = True
    rank: int = 0


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LONGEST_NAME = 120
NAME_CACHE_SIZE = 8192  # More than a table has columns.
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
    "irc efficacy set population analysis or cr pr cri scr vgpr mr and r percent pct flag status"
)
_OTHER_MEASURE = _set(
    "non not un nonresponders without complete partial minor duration time date days weeks "
    "months median mean ci lower upper expected"
)
_RATE = _set("rate rates percent pct percentage proportion orr rr")
_BENCHMARK = _set("benchmark benchmarks p0 pi0 π0 q0 theta0 θ0 h0 null historical historic")
_BENCHMARK_QUALIFIER = _RATE | _set("response control hypothesis value reference soc under")
_ATTRIBUTES = _set(
    "age weight height dose site center centre ecog stage grade lines days weeks months years "
    "day week month year visit cycle duration pfs os survival"
)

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
_CONFIDENCE = re.compile(r"(?:\d\d ?% ?)?\b(?:CI|KI|IC|confidence interval)\b", re.IGNORECASE)
_DEFINITION = re.compile(r"(?<=\w) \([^()%]*\d ?%[^()%]*\)")
_NUMBER_AND_PERCENT = re.compile(r"\b(?:no|nr|number|count)\b\.?(?= ?[(\[]%)", re.IGNORECASE)

_EVERYONE = "(?:cohorts|baskets|patients|subjects|participants|groups|arms|tumou?rs|tumou?r types)"
_PLAIN_TOTAL = re.compile(
    rf"(?:(?:grand |sub ?)?totals?|overall|sum|all {_EVERYONE}|gesamt|summe|insgesamt|totale"
    rf"|合计|总计|合計)(?: (?:of |all |of all )?{_EVERYONE}| population)?"
    r"(?: n(?: \d+)?)?(?: [a-h])?"
)
_PART = re.compile(
    r"\W*(?:(?:of which|of whom|of these|thereof|including|incl|davon|darunter|dont|di cui"
    r"|among (?:them|these|whom)|subset (?:with|of)"
    r"|de l[oa]s (?:cuales|que)|dos quais|waarvan|varav|w tym|из них|в том числе)\b|其中|うち)",
    re.IGNORECASE,
)
_JOINER = re.compile(r"[+&/]|\b(?:and|or)\b")

_ARM = re.compile(
    r"(?:descriptionof)?(?:act|actual|planned|assigned|randomi[sz]ed|randomi[sz]ation|rand|study)?"
    r"(?:arm|trt(?:\d\d)?[pa]?n?|treat|treatment|tx|rx|drug|regimen|therapy|intervention"
    r"|allocation|behandlung|traitement|tratamiento|bras)"
    r"(?:arm|group|grp|cd|code|name|assigned|assignment|received|(?:for)?period\d+)?"
)
_MENTIONS_ARM = re.compile(
    r"\b(?:arms?|(?:ex)?trt|treatments?|therapy|drug|regimen|intervention|random\w*|allocat\w*"
    r"|assign\w*|(?:study|trial|dose) (?:group|medication)|behandlung\w*|traitement|tratamiento)\b"
)
_MENTIONS_CONTROL = re.compile(r"\b(?:pla[cz]ebo|controls?|comparator)\b")
_CONTROL_AS_OUTCOME = re.compile(r"\b(?:disease|tumou?r|local|locoregional|pain|symptom) control")
_CONTROL = re.compile(
    r"(?:(?:arm )?\w )?(?:active )?(?:ctrl|pbo|soc|bsc"
    r"|standard of care|standard (?:therapy|treatment|arm)|observation|best supportive care"
    r"|(?:investigator|physician) ?s choice)(?: arm| group)?"
)
_NEVER_TREATED = re.compile(
    r"screen(?:ing)?.?fail\w*|scrnfail|not.?(?:assigned|treated)|notassgn", re.IGNORECASE
)
_CENSORING = _set("cnsr censor censored censoring cens")
_EVENT = _CENSORING | _set(
    "event events status death died dead deceased alive progressed progression relapse ongoing "
    "pfs os dfs efs"
)
_TIME = _set("time times futime days weeks months years duration survival pfs os dfs efs dor ttp")

# A category's name is compared without spaces, and without the words around it.
_AROUND_CATEGORY = (
    _set("n nr num number of count with best overall bor recist percent pct rate confirmed")
    | _PEOPLE
)
_A_RESPONSE = "(?:responses?|remissions?|responders?)"
_CATEGORIES = {
    category: re.compile(f"(?:response)?(?:{names})(?:no)?")
    for category, names in {
        Category.COMPLETE: f"crs?|rc|(?:cr)?complete{_A_RESPONSE}?(?:cr)?|完全(?:缓解|奏効)",
        Category.PARTIAL: f"prs?|rp|(?:pr)?partial{_A_RESPONSE}?(?:pr)?|部分(?:缓解|奏効)",
        Category.STABLE: "sd|(?:sd)?stable(?:disease)?(?:sd)?|nc|nochange|noncrnonpd|ned",
        Category.PROGRESSIVE: "pd|(?:pd)?(?:disease)?progressi(?:ve|on)(?:disease)?(?:pd)?",
        Category.NO_RESPONSE: "(?:non|not?|without)(?:an?)?(?:objective)?resp(?:onses?|onders?"
        "|onding)?|failures?|sd(?:or)?pd|pdsd",
        Category.NOT_EVALUABLE: "(?:ne|na|nd|missing|unk|unknown|(?:not|non|un|in)(?:evaluable"
        "|evaluated|assessed|assessable|done|available|applicable)|or)+",
        Category.COMBINED: "dcr|cbr|diseasecontrol.*|clinicalbenefit.*|(?:[a-z]*)crpr(?:or)?sd.*"
        "|.*orbetter|atleast.*",
        Category.LESSER_RESPONSE: f"u[cp]r|pru|mr|(?:minor|minimal|mixed){_A_RESPONSE}(?:mr)?"
        f"|unconfirmed(?:[cp]r|complete|partial|{_A_RESPONSE}).*|[cp]runconfirmed",
        Category.OTHER_RESPONSE: "(?:[scnmpi]|vg|near|verygood|stringent)?[cp]r"
        "(?:[ihpltu]|mrd[a-z]*)?|[cp](?:m|cy|h)r|mlfs|mmr|vgr|cr(?:or)?cr[ihp].*|cr(?:in)?complete.+|crpartial.+"
        f"|.*(?:complete|partial).*{_A_RESPONSE}.*",
    }.items()
}


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", _without_footnote(name))
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    plain = unicodedata.normalize("NFC", unaccented).casefold()
    return re.findall(r"[^\W_]+", plain.replace("%", " percent ").replace("#", " n "))


def joins(name: str, others: Sequence[str]) -> list[str]:
    """The others that a name such as "Cohorts 1+2" or "CR/CRi" joins."""
    pieces = [words(piece)[-1:] for piece in _JOINER.split(name)]
    if len(pieces) < 2 or not all(pieces):
        return []
    found = [[other for other in others if last in _word_set(other)] for (last,) in pieces]
    return [each[0] for each in found] if all(len(each) == 1 for each in found) else []


# Each row is compared with every other, so a name is taken apart only once.
@functools.lru_cache(maxsize=NAME_CACHE_SIZE)
def _word_set(name: str) -> frozenset[str]:
    return frozenset(words(name))


def _without_footnote(name: str) -> str:
    # "#" stands for a number, and is a footnote sign only after one.
    return "#".join(map(without_footnote_signs, name[:_LONGEST_NAME].split("#")))


@functools.lru_cache(maxsize=NAME_CACHE_SIZE)
def category(name: str) -> Category | None:
    if says_part(name):
        return Category.COMBINED
    plain = _plain_header(name)
    said = [word for word in words(plain) if word not in _AROUND_CATEGORY]
    # With a full stop, "No. responses" is their number.
    if re.match(r"no\. ", plain, re.IGNORECASE) or words(plain)[:2] == ["no", "of"]:
        said = said[1:]
    joined = "".join(said)
    found = next((kind for kind, names in _CATEGORIES.items() if names.fullmatch(joined)), None)
    if "complete" in joined and "partial" in joined:
        return None  # All responders.
    return Category.COMBINED if found and plain.startswith(("≥", ">")) else found


@functools.lru_cache(maxsize=NAME_CACHE_SIZE)
def holds_percentages(name: str) -> bool:
    """As "CR (%)" says, and "CR, n (%)" does not."""
    said = words(_plain_header(name))
    return bool(_RATE & set(said)) and "n" not in said


def _plain_header(name: str) -> str:
    """The header without its "(N=19)", "95% CI" and "(≥30% decrease)"."""
    plain = _DEFINITION.sub(" ", _CONFIDENCE.sub(" ", split_size(name[:_LONGEST_NAME])[0]))
    return _NUMBER_AND_PERCENT.sub("n", plain)


def is_population(name: str) -> bool:
    """As "Evaluable" and "ITT set" are."""
    return bool(_POPULATION & set(words(name))) and meaning(name) == Meaning(Role.PATIENTS)


def describes_a_patient(name: str) -> bool:
    return bool(_ATTRIBUTES & set(words(name)))


def says_arm(name: str) -> bool:
    """As the headers "TRT01P" and "Treatment group" do."""
    return bool(_ARM.fullmatch("".join(words(name)))) or words(name) == ["placebo"]


def mentions_arm(name: str) -> bool:
    """As the headers "Trial arm" and "Randomised to" do, and also "Treatment line"."""
    return bool(_MENTIONS_ARM.search(" ".join(words(name))))


def mentions_control(value: str) -> bool:
    """As "Placebo + chemotherapy" and "Control (docetaxel)" do, and "Disease control" does not."""
    return bool(_MENTIONS_CONTROL.search(_CONTROL_AS_OUTCOME.sub("", " ".join(words(value)))))


def says_control(value: str) -> bool:
    """The same, or a usual name for a control, such as "Standard of care"."""
    name = " ".join(words(split_size(value)[0]))
    return mentions_control(value) or bool(_CONTROL.fullmatch(name))


def says_never_treated(value: str) -> bool:
    """As "Screen failure" and "Not assigned" do."""
    return bool(_NEVER_TREATED.fullmatch(value))


def says_censoring(name: str) -> bool:
    return any(word.endswith("cnsr") or word in _CENSORING for word in words(name))


def says_event(name: str) -> bool:
    """As the headers "CNSR" and "OS status" do, and "Response status" does not."""
    return (says_censoring(name) or bool(_EVENT & set(words(name)))) and not meaning(name).role


def says_time(name: str) -> bool:
    return bool(_TIME & set(words(name)))


def says_unassessed(name: str) -> bool:
    """As "Not evaluable" does, where "Unknown" and "Missing" may be said of any variable."""
    return any(word == "ne" or "evalua" in word or "assess" in word for word in words(name))


def says_total(name: str) -> bool:
    return bool(_PLAIN_TOTAL.fullmatch(" ".join(words(name))))


def says_part(name: str) -> bool:
    """As "of which squamous" does."""
    return bool(_PART.match(name))


def says_percent(name: str) -> bool:
    return bool({"percent", "pct", "percentage"} & set(words(name)))


@functools.lru_cache(maxsize=NAME_CACHE_SIZE)
def meaning(name: str) -> Meaning:
    # "#" and "N°" number things, where "n" counts them.
    found = _meaning(tuple(words(_NUMBER_SIGN.sub(" no ", _plain_header(name)))))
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
    if joined.startswith("measuretypecountofparticipants"):  # A trial registry's outcome.
        return Meaning(Role.RESPONDERS)
    if joined in ("n", "ni", "count", "npercent"):
        return Meaning(Role.PATIENTS)

    said = set(all_words) - _FILLER
    if said & _BENCHMARK or joined in ("referencerate", "controlrate"):
        return Meaning(Role.BENCHMARK, said <= _BENCHMARK | _BENCHMARK_QUALIFIER)
    if {"complete", "partial"} <= said:
        said = said - {"complete", "partial"} | {"cr", "pr"}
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

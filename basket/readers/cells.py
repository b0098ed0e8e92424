"""Every source's cells become clean text, and text becomes numbers by one set of rules."""

import datetime
import re
import unicodedata
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

import pandas as pd

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00\x1a\u00ad\u200b\ufeff]")
_SPACING = re.compile(r"[\t\n\v\f\r\x85\xa0\u2028\u2029\u202f]+")
_PLAIN_FORMS = str.maketrans("．·∙，％／（）［］＝−", "...,%/()[]=-")

_LONGEST_COUNT = 100
_LONGEST_NAME = 300
_DECIMAL = r"(?:\d{1,20}(?:[.,]\d{0,30})?|[.,]\d{1,30})"
_NUMBER = re.compile(rf"[+-]?{_DECIMAL}(?:[eE][+-]?\d{{1,2}})?")
_WITH_ZERO_DECIMALS = re.compile(r"(\d+)[.,]0+")
_GROUPED = re.compile(r"[1-9]\d?[.,]\d{3}")
_FRACTION = r"(?P<count>\d{1,9}) ?(?:/|of|out of) ?(?P<total>\d{1,9})"
_PERCENT = rf"(?P<percent>{_DECIMAL}) ?%?"
_LEVEL = r"(?:\d\d ?% ?)?(?:CI|KI|IC|CrI)[,:]? ?"
_RANGE = rf"(?:{_LEVEL})?(?P<low>{_DECIMAL}) ?%? ?(?:[-–—~;,]|to) *(?P<high>{_DECIMAL}) ?%?"
_INTERVAL = rf"[,;]? *[(\[]? *{_RANGE} *[)\]]?"
_COUNT = rf"(?:{_FRACTION}|(?P<alone>\d{{1,9}}))"
_PEOPLE = r" ?(?:[Pp]atients?|[Pp]articipants?|[Ss]ubjects?|[Pp]ts|Pat\.|例)"
_COUNT_FORMS = [
    re.compile(form)
    for form in (
        _FRACTION,
        rf"{_COUNT},? *[(\[] *{_PERCENT} *[)\]](?:{_INTERVAL})?",
        rf"{_COUNT},? +(?P<percent>{_DECIMAL}) ?%(?:{_INTERVAL})?",
        rf"{_COUNT},? *[(\[] *{_PERCENT}(?:[,;] | ?[(\[]| (?=\d\d ?%)){_RANGE}[)\]]{{1,2}}",
        rf"{_COUNT} *[(\[] *{_RANGE} *[)\]]",
        rf"{_PERCENT} ?[(\[] *{_FRACTION} *[)\]](?:{_INTERVAL})?",
        rf"(?P<percent>{_DECIMAL}) ?% ?[(\[] *(?P<alone>\d{{1,9}}) *[)\]]",
        rf"(?P<alone>\d{{1,9}}){_PEOPLE}",
        r"[(\[]? ?[nN] ?= ?(?P<alone>\d{1,9}) ?[)\]]?",
    )
]
_RATE_FIRST = re.compile(rf"({_DECIMAL}) ?(%?)(?: *[(\[].*)?")
_ESTIMATE = re.compile(rf"{_DECIMAL} ?%? *[(\[] *(?:{_LEVEL})?{_DECIMAL} ?%? ?(?:[-–—~;,)]|to)")
_SIGNS = "*†‡§¶#‖⁰¹²³⁴-⁹ᵃ-ᵛᶜᶠʰʲˡⁿ"
_SIGN = re.compile(rf" ?[{_SIGNS}]+(?:,[{_SIGNS}]+)*(?![\d{_SIGNS}])")
_LETTER = re.compile(r"(?<=[\d)\]%]) ?(?:\^?[a-h](?:,[a-h])*\^?|[(\[][a-h][)\]])(?=$|/| ?[(\[])")
_SIZE_IN_NAME = re.compile(
    r"(?:[ ,;:]*[(\[] ?|[ ,;:]+|^)[nN] ?= ?(\d{1,9})(?:[,;] [\d.]+ ?%)? ?[)\]]?(?:,? ?n ?\(%\))?$"
    rf"| *\((\d{{1,9}}){_PEOPLE}\)$"
)
_DASHES = ("-", "–", "—", "−", "--")
_MONTH = r"(?:jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
_DATE = re.compile(
    rf"\d{{1,2}}[-. ]*{_MONTH}.*|{_MONTH}[-. ]*\d.*|\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}( .*)?"
    r"|\d{1,2}月\d{1,2}日",
    re.IGNORECASE,
)


class Count(NamedTuple):
    """A count as a table prints it: 8, 8/19, 8/19 (42%) or 8 (42.1) [20.3-66.5]."""

    value: int | float
    total: int | None = None
    percent: Decimal | None = None
    interval: tuple[Decimal, Decimal] | None = None


def clean_text(text: str) -> str:
    """The text in Unicode's composed form, without invisible characters or outer spaces."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _SPACING.sub(" ", _INVISIBLE.sub("", text))).strip()


def indent(text: str) -> int:
    """How far a cell's text is set in, in spaces."""
    space = text[: len(text) - len(text.lstrip())] if text.strip() else ""
    return len(re.sub("[\t\u2003\u3000]", "  ", space))


def cell_text(value: Any) -> str:
    """A typed value as a person would write it: 2.0 is "2", and a missing value is ""."""
    if isinstance(value, str):
        return clean_text(value)
    if isinstance(value, bytes):
        return clean_text(value.decode(errors="replace"))
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, Real) and not isinstance(value, Integral):
        return str(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return clean_text(str(value))


def parse_number(text: str) -> Decimal | None:
    text = text.translate(_PLAIN_FORMS)
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def parse_count(text: str) -> Count | None:
    if len(text) > _LONGEST_COUNT:
        return None
    if text.isascii() and text.isdigit() and len(text) < 10:
        return Count(int(text))
    text = _LETTER.sub("", without_footnote_signs(text.translate(_PLAIN_FORMS)))
    if may_be_thousands(text):
        return None
    if (number := parse_number(text)) is not None:
        return Count(int(number) if number == int(number) else float(number))
    for form in _COUNT_FORMS:
        if match := form.fullmatch(text):
            found = {part: parse_number(value) for part, value in match.groupdict("").items()}
            value = found.get("alone") or found.get("count") or 0
            total, low, high = (found.get(part) for part in ("total", "low", "high"))
            return Count(
                int(value),
                None if total is None else int(total),
                found.get("percent"),
                None if low is None or high is None else (low, high),
            )
    return None


def printed_rates(text: str) -> list[Decimal]:
    """The percentages that a cell of rates may mean: 0.4 is 40% or 0.4%."""
    if (count := parse_count(text)) and count.percent is not None:
        return [count.percent]
    match = _RATE_FIRST.fullmatch(
        without_footnote_signs(text[:_LONGEST_COUNT].translate(_PLAIN_FORMS))
    )
    if not match or (number := parse_number(match[1])) is None:
        return []
    if match[2] or number > 1:
        return [number.to_integral() if number == int(number) else number]
    return [number, Decimal(100 * int(number)) if number == int(number) else number.scaleb(2)]


def fits(percent: Decimal, count: int | float, total: int | float) -> bool:
    """Whether count/total, rounded or cut short, prints as `percent`."""
    error = abs(Decimal(100 * count) / Decimal(total) - percent)
    return error < last_digit(percent)


def last_digit(percent: Decimal) -> Decimal:
    """0.1 for 42.1. Digits beyond the second decimal are not relied on."""
    return max(Decimal(1).scaleb(int(percent.as_tuple().exponent)), Decimal("0.01"))


def without_footnote_signs(text: str) -> str:
    """The text without footnote signs, such as * or a raised letter."""
    return _SIGN.sub("", text)


def has_footnote(text: str) -> bool:
    return bool(_SIGN.search(text) or _LETTER.search(text))


def is_dash(text: str) -> bool:
    return text in _DASHES


def split_size(name: str) -> tuple[str, int | None]:
    """The name and the size in "Lung (N=19)" or "Lung, n = 19"."""
    plain = without_footnote_signs(name[-_LONGEST_NAME:])
    match = _SIZE_IN_NAME.search(plain.translate(_PLAIN_FORMS))
    return (plain[: match.start()], int(match[1] or match[2])) if match else (name, None)


def parse_rate(text: str, in_percent: bool = False) -> float | None:
    """0.15, 0,15 or 15%; also a bare 15 when the column is `in_percent`."""
    number = parse_number(text.rstrip("%％ "))
    if number is None:
        return None
    return float(number / 100 if in_percent or is_percentage(text) else number)


def is_percentage(text: str) -> bool:
    return text.endswith(("%", "％"))


def is_numeric(text: str) -> bool:
    # "1a" is more often a name than a count with a footnote.
    is_name = "a" <= text[-1:] <= "z"
    is_number = parse_rate(text) is not None or bool(_ESTIMATE.match(text.translate(_PLAIN_FORMS)))
    return is_number or (not is_name and bool(parse_count(text)))


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def may_be_thousands(text: str) -> bool:
    """1.000 is one in London and a thousand in Berlin."""
    return bool(_GROUPED.fullmatch(text))


def match_key(text: str) -> str:
    """Equal for values that differ only in letter case, or as 1 and 1.0 do."""
    whole_number = _WITH_ZERO_DECIMALS.fullmatch(text)
    return whole_number[1] if whole_number else text.casefold()

"""Rates are kept as proportions, and typed and shown as percentages."""

from collections.abc import Iterable, Mapping
from typing import Any

from basket.core.words import given_percent, listed


def as_percent(rate: float) -> float:
    return round(100.0 * rate, 10)


def as_rate(percent: float) -> float:
    return round(percent / 100, 12)


def as_text(values: float | tuple[float, ...] | None, percent: bool = False) -> str:
    """One number for all cohorts, or one for each with commas between."""
    if values is None:
        return ""
    values = values if isinstance(values, tuple) else (values,)
    return ", ".join(f"{as_percent(each) if percent else each:.12g}" for each in values)


def from_text(text: str, percent: bool = False) -> Any:
    """The reverse of `as_text`. What is not a number stays as typed, for an error to quote."""
    values = [_number(word, percent) for word in text.replace(",", " ").split()]
    if len(values) > 1:
        return values
    return values[0] if values else None


def _number(word: str, percent: bool) -> float | str:
    try:
        number = float(word.removesuffix("%") if percent else word)
    except ValueError:
        return word
    if percent:
        return as_rate(number)
    return int(number) if number.is_integer() else number


def proportion_warnings(rates: Mapping[str, Iterable[Any]]) -> list[str]:
    """For rates under 1%, which were most likely typed as proportions. The keys are labels."""
    small = {}
    for label, values in rates.items():
        if found := [each for each in values if isinstance(each, float) and 0 < each < 0.01]:
            small[label] = found[0]
    if not small:
        return []
    rate = next(iter(small.values()))
    return [
        f"Check {listed(small)}. Rates are typed as percentages, so {as_percent(rate):g} means "
        f"{given_percent(rate)}. If you meant {given_percent(100 * rate)}, type "
        f"{as_percent(100 * rate):g}."
    ]

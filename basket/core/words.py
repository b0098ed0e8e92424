"""Numbers and lists as they are worded everywhere."""

from collections.abc import Iterable

MAX_NAMES_LISTED = 8


def percent(rate: float) -> str:
    """An estimated rate, which never shows as 0% or 100% by rounding."""
    if 0 < rate < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= rate < 1 else f"{one_decimal(100 * rate)}%"


def one_decimal(value: float) -> str:
    """A half rounds up, as in SAS and so in study reports: 1 of 16 is 6.3%."""
    return f"{value * (1 + 1e-12):.1f}"


def given_percent(rate: float) -> str:
    """A rate that the user chose, with the digits that it has."""
    return f"{100 * rate:.4g}%"


def probability(value: float, digits: int = 3) -> str:
    """A probability, which never shows as 0 or 1."""
    rounded, least = round(value, digits), 10**-digits
    if rounded <= 0:
        return f"<{least:.{digits}f}"
    return f">{1 - least:.{digits}f}" if rounded >= 1 else f"{value:.{digits}f}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def as_heading(name: str) -> str:
    """A user's term at the start of a line. One such as "pCR rate" keeps its case."""
    return capitalised(name) if name.split()[0].islower() else name


def prob_above(quantity: str, bound: str = "benchmark") -> str:
    """Such as "Pr(ORR > 20%)"."""
    return f"Pr({quantity} > {bound})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = MAX_NAMES_LISTED) -> str:
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 2], f"{len(items) - most + 2} others"]
    if len(items) < 2:
        return "".join(items)
    separator = "; " if any("," in item for item in items) else ", "
    return f"{separator.join(items[:-1])} and {items[-1]}"


def duration(seconds: float) -> str:
    for unit, length in (("hour", 3600), ("minute", 60)):
        if seconds >= 1.5 * length:
            return counted(round(seconds / length), unit)
    return counted(max(1, round(seconds)), "second")


def time_left(fraction: float, elapsed: float) -> str:
    """A clause to follow the activity, once there is enough to judge by."""
    if fraction <= 0 or elapsed < 2:
        return ""
    return f", about {duration(elapsed * (1 - fraction) / fraction)} left"

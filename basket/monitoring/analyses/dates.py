"""The date of an analysis and of its data cut-off, which the record keeps for the final report."""

import datetime
from typing import Any

from basket.core.errors import InputError
from basket.monitoring.analyses.history import TrialHistory
from basket.monitoring.data.counts import Counts

Date = datetime.date | str


def checked_dates(
    date: Date | None, cutoff: Date | None, history: TrialHistory, counts: Counts
) -> dict[str, Any]:
    """Both as the record holds them. Raises InputError if they cannot follow its earlier ones."""
    names = {"date": "date of the analysis", "cutoff": "data cut-off"}
    found = {"date": _as_text(date, names["date"]), "cutoff": _as_text(cutoff, names["cutoff"])}
    if found["date"] and found["cutoff"] and found["cutoff"] > found["date"]:
        raise InputError(
            f"The data cut-off, {found['cutoff']}, is after the date of the analysis, "
            f"{found['date']}."
        )
    earlier = [each for each in history.held if each not in history.held_on(counts)]
    for field, given in found.items():
        latest = max((getattr(each, field) or "" for each in earlier), default="")
        if given and given < latest:
            raise InputError(
                f"The {names[field]}, {given}, is before the record's latest, {latest}."
            )
    return found


def _as_text(given: Date | None, name: str) -> str | None:
    if given is None:
        return None
    if isinstance(given, datetime.date):
        return given.isoformat()[:10]
    try:
        return datetime.date.fromisoformat(given.strip()).isoformat()
    except (AttributeError, ValueError):
        raise InputError(f"The {name} must be written as 2025-03-31, not {given!r}.") from None

"""The appendices that the report of an analysis can have."""

from collections.abc import Iterable

from basket.core.cohorts import one_each
from basket.core.errors import InputError
from basket.core.settings import Settings

# By the name that picks it, in the order of the report.
APPENDICES = {
    "methods": "Sensitivity to the method",
    "prior-sensitivity": "Sensitivity to the priors",
    "tipping-points": "Tipping-point analysis",
    "priors": "What the priors imply",
    "densities": "Posterior densities",
    "borrowing": "Borrowing",
    "diagnostics": "Diagnostics",
    "reproduce": "Reproducing this analysis",
}
DEFAULT_APPENDICES = ("methods", "reproduce")


def appendices_for(settings: Settings) -> dict[str, str]:
    """Those that an analysis with these settings can have. A tipping point needs a decision."""
    left_out = ["tipping-points"] if settings.estimate_only else []
    return {name: title for name, title in APPENDICES.items() if name not in left_out}


def appendices_named(given: str | Iterable[str]) -> list[str]:
    """In the report's order. "all" and "none" stand for what they say."""
    names = one_each(given, 1)
    if unknown := [name for name in names if name not in (*APPENDICES, "all", "none")]:
        known = ", ".join(APPENDICES)
        raise InputError(f"There is no appendix {unknown[0]!r}. Choose from {known}, all or none.")
    return [name for name in APPENDICES if name in names or "all" in names]

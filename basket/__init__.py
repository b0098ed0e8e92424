"""Analyse and design oncology basket trials. Names outside `__all__` are internal."""

import importlib
from typing import TYPE_CHECKING, Any

from basket.core.display import Displayable, Formatter
from basket.core.versions import VERSION

if TYPE_CHECKING:
    from basket.analysis.comparison import Comparison, compare
    from basket.analysis.results import Analysis
    from basket.analysis.run import analyze
    from basket.analysis.saved import load_analysis
    from basket.analysis.tipping import tipping_points
    from basket.core.errors import InputError
    from basket.core.settings import Settings
    from basket.design.results import Simulation
    from basket.design.simulation import simulate
    from basket.design.spec.design import Design
    from basket.design.spec.files import read_design
    from basket.efficacy.run import summarize
    from basket.efficacy.summary import Summary
    from basket.endpoints.response.trial import Trial
    from basket.monitoring.results import Monitoring
    from basket.monitoring.run import monitor
    from basket.readers import read_trial
    from basket.reports.export import write_report
    from basket.reports.notebook import figure

__version__ = VERSION

__all__ = [
    "Analysis",
    "Comparison",
    "Design",
    "InputError",
    "Monitoring",
    "Settings",
    "Simulation",
    "Summary",
    "Trial",
    "analyze",
    "compare",
    "figure",
    "load_analysis",
    "monitor",
    "read_design",
    "read_trial",
    "simulate",
    "summarize",
    "tipping_points",
    "write_report",
]

# Each name is imported at its first use, so that a command or a worker loads only what it needs.
_HOMES = {
    "Analysis": "analysis.results",
    "Comparison": "analysis.comparison",
    "Design": "design.spec.design",
    "InputError": "core.errors",
    "Monitoring": "monitoring.results",
    "Settings": "core.settings",
    "Simulation": "design.results",
    "Summary": "efficacy.summary",
    "Trial": "endpoints.response.trial",
    "analyze": "analysis.run",
    "compare": "analysis.comparison",
    "figure": "reports.notebook",
    "load_analysis": "analysis.saved",
    "monitor": "monitoring.run",
    "read_design": "design.spec.files",
    "read_trial": "readers",
    "simulate": "design.simulation",
    "summarize": "efficacy.run",
    "tipping_points": "analysis.tipping",
    "write_report": "reports.export",
}


def _formatter() -> Formatter:
    from basket.reports import notebook

    return notebook


Displayable.load_formatter = _formatter


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'basket' has no attribute {name!r}")
    return getattr(importlib.import_module(f"basket.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

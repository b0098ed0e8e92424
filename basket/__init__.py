"""Analyse and design oncology basket trials. Names outside `__all__` are internal."""

import importlib
from typing import TYPE_CHECKING, Any

from basket.common.versions import VERSION

if TYPE_CHECKING:
    from basket.analysis.comparison import Comparison, compare
    from basket.analysis.results import Analysis
    from basket.analysis.run import analyze
    from basket.analysis.saved import load_analysis
    from basket.analysis.tipping import tipping_points
    from basket.common.errors import InputError
    from basket.design.files import read_design
    from basket.design.monitoring.results import Monitoring
    from basket.design.monitoring.run import monitor
    from basket.design.results import Simulation
    from basket.design.simulation import simulate
    from basket.design.spec import Design
    from basket.export import write_report
    from basket.notebook import figure
    from basket.readers import read_trial
    from basket.settings import Settings
    from basket.trial import Trial

__version__ = VERSION

__all__ = [
    "Analysis",
    "Comparison",
    "Design",
    "InputError",
    "Monitoring",
    "Settings",
    "Simulation",
    "Trial",
    "analyze",
    "compare",
    "figure",
    "load_analysis",
    "monitor",
    "read_design",
    "read_trial",
    "simulate",
    "tipping_points",
    "write_report",
]

# Each name is imported at its first use, so that a command or a worker loads only what it needs.
_HOMES = {
    "Analysis": "analysis.results",
    "Comparison": "analysis.comparison",
    "Design": "design.spec",
    "InputError": "common.errors",
    "Monitoring": "design.monitoring.results",
    "Settings": "settings",
    "Simulation": "design.results",
    "Trial": "trial",
    "analyze": "analysis.run",
    "compare": "analysis.comparison",
    "figure": "notebook",
    "load_analysis": "analysis.saved",
    "monitor": "design.monitoring.run",
    "read_design": "design.files",
    "read_trial": "readers",
    "simulate": "design.simulation",
    "tipping_points": "analysis.tipping",
    "write_report": "export",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'basket' has no attribute {name!r}")
    return getattr(importlib.import_module(f"basket.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

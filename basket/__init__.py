"""Analyse and design oncology basket trials. Names outside `__all__` are internal."""

from basket.analysis.comparison import Comparison, compare
from basket.analysis.results import Analysis
from basket.analysis.run import analyze
from basket.analysis.saved import load_analysis
from basket.common.errors import InputError
from basket.common.versions import VERSION
from basket.design.files import read_design
from basket.design.results import Simulation
from basket.design.simulation import simulate
from basket.design.spec import Design
from basket.export import write_report
from basket.readers import read_trial
from basket.settings import Settings
from basket.trial import Trial

__version__ = VERSION

__all__ = [
    "Analysis",
    "Comparison",
    "Design",
    "InputError",
    "Settings",
    "Simulation",
    "Trial",
    "analyze",
    "compare",
    "load_analysis",
    "read_design",
    "read_trial",
    "simulate",
    "write_report",
]

"""Analyse and design oncology basket trials. Names outside `__all__` are internal."""

from basket.analysis import analyze
from basket.comparison import Comparison, compare
from basket.design.files import read_design
from basket.design.results import Simulation
from basket.design.simulation import simulate
from basket.design.spec import Design
from basket.errors import InputError
from basket.readers import read_trial
from basket.report.files import write_report
from basket.results import Analysis
from basket.saved import load_analysis
from basket.settings import Settings
from basket.trial import Trial
from basket.versions import VERSION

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

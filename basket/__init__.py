"""Analyse and design oncology basket trials. Names outside `__all__` are internal."""

from basket.analysis import analyze
from basket.comparison import Comparison, compare
from basket.errors import InputError
from basket.readers import read_trial
from basket.results import Analysis
from basket.settings import Settings
from basket.trial import Trial
from basket.versions import VERSION

__version__ = VERSION

__all__ = [
    "Analysis",
    "Comparison",
    "InputError",
    "Settings",
    "Trial",
    "analyze",
    "compare",
    "read_trial",
]

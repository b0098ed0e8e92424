"""Get the samplers ready while the visitor is still choosing data and settings."""

import contextlib
import functools
import threading
from concurrent.futures import ThreadPoolExecutor

from basket.analysis.run import analyze
from basket.core.errors import InputError
from basket.core.progress import Progress
from basket.core.settings import Settings
from basket.endpoints.response.trial import Trial
from basket.methods.table import DEFAULT_METHOD
from basket.render.document import Figure
from basket.render.screen import plotly_figure
from basket.reports.analysis import results as content
from basket.ui.jobs import Job
from basket.ui.state import Visitor

USUAL_COHORTS = 6
_SHORT = Settings(
    gibbs_iterations=200, gibbs_burn_in=0, nuts_iterations=1100, nuts_warmup=1000, chains=2
)
_REHEARSALS = ThreadPoolExecutor(1)
_started = threading.Event()


def start() -> None:
    _started.set()
    _prepare(USUAL_COHORTS, DEFAULT_METHOD)


def prepare_for(me: Visitor) -> None:
    if not _started.is_set():
        return
    with contextlib.suppress(InputError):  # The page explains entries that are at fault.
        if (request := me.workspace.analysis_request()).engine == "mcmc":
            _prepare(len(request.trial), request.method)


@functools.cache
def _prepare(cohorts: int, method: str) -> None:
    """A short analysis of made-up counts compiles and loads all that a real one will need."""
    names = tuple(map(str, range(cohorts)))
    trial = Trial(names, (2,) * cohorts, (10,) * cohorts)
    _REHEARSALS.submit(Job(None, lambda: True).run, functools.partial(_rehearse, trial, method))


def _rehearse(trial: Trial, method: str, progress: Progress) -> None:
    result = analyze(trial, method, "mcmc", _SHORT, progress=progress)
    for block in (*content.forest(result)[:1], *content.clustering(result)):
        if isinstance(block, Figure):
            plotly_figure(block.chart).to_json()

"""Work that runs beside the page, so that it survives clicks and page changes."""

import functools
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from basket.core.errors import InputError, WorkerLost
from basket.core.progress import Progress
from basket.core.words import duration

T = TypeVar("T")

# Long enough for a browser to reconnect after a fault in the network.
ABANDONED_SECONDS = 20
LONGEST_JOB_SECONDS = 3600
# Work is refused if its estimated processor time is longer than this.
MAX_CORE_SECONDS = 1800

CLOSING = threading.Event()


class Stopped(Exception):
    """The job was ended early, for the reason given."""


class Job:
    def __init__(
        self, request: Any, is_present: Callable[[], bool], awaited_seconds: float = math.inf
    ) -> None:
        self._awaited_until = time.monotonic() + awaited_seconds
        self.request, self.future = request, Future[Any]()
        self.fraction, self.activity = 0.0, "Waiting for other visitors' work to finish"
        self.early_result: Any = None
        """Of the latest stage, if the work has stages."""
        self._is_present, self._last_present = is_present, time.monotonic()
        self._started: float | None = None
        self._cancelled = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started if self._started else 0

    def cancel(self) -> None:
        self._cancelled = True
        self.future.cancel()

    def run(self, work: Callable[[Progress], Any]) -> Any:
        self._started = time.monotonic()
        self._report(0, "Starting")
        return work(self._report)

    def run_stages(self, stages: Callable[[Progress], Iterator[Any]], progress: Progress) -> Any:
        for self.early_result in stages(progress):
            self._started = time.monotonic()  # Each stage has a pace of its own.
        return self.early_result

    def _report(self, fraction: float, activity: str) -> None:
        if self._is_present():
            self._last_present = time.monotonic()
        if self._cancelled or CLOSING.is_set() or time.monotonic() > self._awaited_until:
            raise Stopped("Cancelled.")
        if time.monotonic() - self._last_present > ABANDONED_SECONDS:
            raise Stopped("The work was stopped because the browser lost its connection.")
        if self.elapsed > LONGEST_JOB_SECONDS:
            raise Stopped(
                f"The work was stopped at this server's limit of {duration(LONGEST_JOB_SECONDS)}. "
                "The basket command has no limit."
            )
        self.fraction, self.activity = fraction, activity


class Queue:
    """Runs `workers` jobs at once, and holds at most `places`, running or waiting."""

    def __init__(self, workers: int, places: int) -> None:
        self._executor = ThreadPoolExecutor(workers)
        self._places = threading.BoundedSemaphore(places)

    def submit(self, job: Job, work: Callable[[Progress], Any]) -> Job:
        if self._places.acquire(blocking=False):
            job.future = self._executor.submit(job.run, work)
            job.future.add_done_callback(lambda _: self._places.release())
        else:
            job.future.set_exception(Stopped("The server is busy. Try again in a minute."))
        return job


# Separate, so that a long simulation or report never holds up an analysis or a quick download.
ANALYSES = Queue(workers=4, places=32)
SIMULATIONS = Queue(workers=2, places=6)
REPORTS = Queue(workers=2, places=8)
DOWNLOADS = Queue(workers=4, places=12)


def too_long(seconds: float) -> str:
    return (
        f"This could take {duration(seconds)} of processor time, and a shared server allows "
        f"{duration(MAX_CORE_SECONDS)}."
    )


@dataclass
class Task(Generic[T]):
    """One visitor's latest result of one kind, and the job that may replace it."""

    queue: Queue
    is_present: Callable[[], bool]
    result: T | None = None
    request: Any = None
    """What `result` answers."""
    job: Job | None = None
    tried: Any = None
    """The latest request, whatever became of it."""
    failure: Exception | None = None
    is_partial: bool = False
    """Whether `result` is that of an early stage."""

    def start(self, request: Any, work: Callable[[Progress], T], seconds: float = 0) -> None:
        """`seconds` is the processor time that the work is estimated to take."""
        self._submit(Job(request, self.is_present), work, seconds)

    def start_in_stages(
        self, request: Any, stages: Callable[[Progress], Iterator[T]], seconds: float = 0
    ) -> None:
        """Each result that `stages` yields is shown at once, until the next replaces it."""
        job = Job(request, self.is_present)
        self._submit(job, functools.partial(job.run_stages, stages), seconds)

    def _submit(self, job: Job, work: Callable[[Progress], T], seconds: float) -> None:
        self.cancel()
        self.tried, self.failure = job.request, None
        if seconds > MAX_CORE_SECONDS:
            self.failure = InputError(f"{too_long(seconds)} The basket command has no such limit.")
        else:
            self.job = self.queue.submit(job, work)

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()
            self.job, self.failure = None, Stopped("Cancelled.")

    def hold(self, request: Any, result: T | None) -> None:
        self.cancel()
        self.request = self.tried = request
        self.result, self.failure, self.is_partial = result, None, False

    @property
    def has_news(self) -> bool:
        """Whether a stage has ended whose result is not yet taken."""
        early = self.job.early_result if self.job else None
        return early is not None and early is not self.result

    def collect(self, patience: float = 0) -> None:
        """Take the job's outcome if it comes within `patience` seconds."""
        if (job := self.job) is None:
            return
        is_done = wait([job.future], patience).done
        if self.has_news:
            self.result, self.request, self.is_partial = job.early_result, job.request, True
        if not is_done:
            return
        self.job = None
        try:
            self.result, self.request, self.is_partial = job.future.result(), job.request, False
        except (InputError, Stopped, WorkerLost) as error:
            self.failure = error
        except Exception:
            logging.getLogger("basket").exception("A job failed")
            self.failure = Stopped("The work failed. The server's log says where.")

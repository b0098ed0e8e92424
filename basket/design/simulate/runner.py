"""Simulate in chunks on an executor. Sums are added in a fixed order, whoever computes them."""

import contextlib
import functools
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import loky
import threadpoolctl

from basket.core.arrays import added, slices
from basket.core.errors import WorkerLost
from basket.core.progress import POLL_SECONDS, Progress
from basket.design.simulate.chunks import chunk_size, seconds_per_trial
from basket.design.simulate.trials import Outcomes, run_trials
from basket.design.simulate.workers import POOL, SharedState, stop_if_withdrawn, ticket
from basket.design.spec.plan import SimulationCondition

# A record of arrays that can be added across chunks.
Sums = TypeVar("Sums")

# Chunks handed over at once to a caller's executor, whose size is unknown.
CHUNKS_IN_FLIGHT = 256

# Work shorter than this is done before worker processes could start.
WORTH_WORKERS_SECONDS = 2.0

# It knows the libraries that the imports above have loaded. It is made now, since listing them
# can deadlock with a thread that loads one.
_LIBRARIES = threadpoolctl.ThreadpoolController()
ONE_BLAS_THREAD = SharedState(lambda: _LIBRARIES.limit(limits=1, user_api="blas"))


class Work(NamedTuple):
    """A chunk for one worker."""

    task: Callable[[Progress], Any]
    seconds: float


def run_chunk(task: Callable[[Progress], Any], progress: Progress) -> Any:
    # Chunks fill the cores already, and one thread always adds in the same order.
    with ONE_BLAS_THREAD:
        return task(progress)


def _sums(
    condition: SimulationCondition,
    trials: slice,
    summarise: Callable[[SimulationCondition, Outcomes], Sums],
    progress: Progress,
) -> Sums:
    return summarise(condition, run_trials(condition, trials, progress))


def _works(
    condition: SimulationCondition, summarise: Callable[[SimulationCondition, Outcomes], Sums]
) -> Iterator[Work]:
    seconds = seconds_per_trial(condition.plan)
    for trials in slices(condition.replicates, chunk_size(condition.plan)):
        task = functools.partial(_sums, condition, trials, summarise)
        yield Work(task, (trials.stop - trials.start) * seconds)


class Runner:
    def __init__(self, executor: Executor | None, total_seconds: float, progress: Progress) -> None:
        self._total, self._done, self._progress = total_seconds, 0.0, progress
        self._fraction = 0.0
        self._executor, self._in_flight = executor, CHUNKS_IN_FLIGHT
        if executor is None and total_seconds > WORTH_WORKERS_SECONDS and loky.cpu_count() > 1:
            self._executor, self._in_flight = POOL, 3 * loky.cpu_count()

    def run(
        self,
        conditions: Sequence[SimulationCondition],
        summarise: Callable[[SimulationCondition, Outcomes], Sums],
        activity: str,
    ) -> Iterator[Sums]:
        """Each condition's sums as soon as they are whole, so the caller need not keep them."""
        works = (work for condition in conditions for work in _works(condition, summarise))
        with contextlib.closing(self.results(works, activity)) as results:
            for condition in conditions:
                chunks = -(-condition.replicates // chunk_size(condition.plan))
                yield functools.reduce(added, islice(results, chunks))

    def results(self, works: Iterable[Work], activity: str) -> Generator[Any, None, None]:
        """What each task returns, in order."""
        self.report(activity)
        with contextlib.closing(self._finished(iter(works), activity)) as finished:
            for work, result in finished:
                self.advance(work.seconds, activity)
                yield result

    def _finished(
        self, works: Iterator[Work], activity: str
    ) -> Generator[tuple[Work, Any], None, None]:
        if self._executor is None:
            for work in works:
                yield work, run_chunk(work.task, lambda *_: self.report(activity))
            return
        pending: deque[tuple[Work, Future[Any]]] = deque()
        with ticket() as number:
            stop = functools.partial(stop_if_withdrawn, number)
            try:
                while True:
                    for work in islice(works, self._in_flight - len(pending)):
                        pending.append((work, self._executor.submit(run_chunk, work.task, stop)))
                    if not pending:
                        return
                    work, future = pending[0]
                    while not wait([future], POLL_SECONDS).done:
                        self.report(activity)
                    pending.popleft()
                    yield work, future.result()
            except BrokenExecutor as error:
                raise WorkerLost from error
            finally:
                for _, future in pending:
                    future.cancel()

    def advance(self, seconds: float, activity: str) -> None:
        """Count so much of the estimated work as done."""
        self._done += seconds
        self.report(activity)

    def expect(self, seconds: float) -> None:
        """So much work remains, as far as can now be told."""
        self._total = self._done + seconds

    def report(self, activity: str) -> None:
        """The fraction never falls. If more work is expected than before, it waits for that."""
        self._fraction = max(self._fraction, min(self._done / self._total, 1))
        self._progress(self._fraction, activity)

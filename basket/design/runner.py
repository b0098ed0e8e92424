"""Run studies in chunks on an executor. Sums are added in a fixed order, whoever computes them."""

import contextlib
import functools
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from itertools import islice
from typing import NamedTuple, TypeVar

import loky
import threadpoolctl

from basket.common.arrays import added, slices
from basket.common.errors import WorkerLost
from basket.common.progress import POLL_SECONDS, Progress
from basket.design.cost import chunk_size, seconds_per_trial
from basket.design.plan import Study
from basket.design.trials import Outcomes, run_trials
from basket.design.workers import POOL, Held, stop_if_withdrawn, ticket

# A record of arrays that can be added across chunks.
Sums = TypeVar("Sums")

# Chunks handed over at once to a caller's executor, whose size is unknown.
CHUNKS_IN_FLIGHT = 256

# Work shorter than this is done before worker processes could start.
WORTH_WORKERS_SECONDS = 2.0

# It knows the libraries that the imports above have loaded. It is made now, since listing them
# can deadlock with a thread that loads one.
_LIBRARIES = threadpoolctl.ThreadpoolController()
ONE_BLAS_THREAD = Held(lambda: _LIBRARIES.limit(limits=1, user_api="blas"))


class Chunk(NamedTuple):
    study: Study
    trials: slice


def run_chunk(
    chunk: Chunk, summarise: Callable[[Study, Outcomes], Sums], progress: Progress
) -> Sums:
    # Chunks fill the cores already, and one thread always adds in the same order.
    with ONE_BLAS_THREAD:
        return summarise(chunk.study, run_trials(chunk.study, chunk.trials, progress))


class Runner:
    def __init__(self, executor: Executor | None, total_seconds: float, progress: Progress) -> None:
        self._total, self._done, self._progress = total_seconds, 0.0, progress
        self._executor, self._in_flight = executor, CHUNKS_IN_FLIGHT
        if executor is None and total_seconds > WORTH_WORKERS_SECONDS and loky.cpu_count() > 1:
            self._executor, self._in_flight = POOL, 3 * loky.cpu_count()

    def run(
        self,
        studies: Sequence[Study],
        summarise: Callable[[Study, Outcomes], Sums],
        activity: str,
    ) -> Iterator[Sums]:
        """Each study's sums as soon as they are whole, so that the caller need not keep them."""
        chunks = (
            Chunk(study, trials)
            for study in studies
            for trials in slices(study.replicates, chunk_size(study.plan))
        )
        self.report(activity)
        total: Sums | None = None
        with contextlib.closing(self._results(chunks, summarise, activity)) as results:
            for (study, trials), sums in results:
                total = sums if total is None else added(total, sums)
                self._done += (trials.stop - trials.start) * seconds_per_trial(study.plan)
                self.report(activity)
                if trials.stop == study.replicates:
                    yield total
                    total = None

    def _results(
        self,
        chunks: Iterator[Chunk],
        summarise: Callable[[Study, Outcomes], Sums],
        activity: str,
    ) -> Generator[tuple[Chunk, Sums], None, None]:
        if self._executor is None:
            for chunk in chunks:
                yield chunk, run_chunk(chunk, summarise, lambda *_: self.report(activity))
            return
        pending: deque[tuple[Chunk, Future[Sums]]] = deque()
        with ticket() as number:
            stop = functools.partial(stop_if_withdrawn, number)
            try:
                while True:
                    for chunk in islice(chunks, self._in_flight - len(pending)):
                        future = self._executor.submit(run_chunk, chunk, summarise, stop)
                        pending.append((chunk, future))
                    if not pending:
                        return
                    chunk, future = pending[0]
                    while not wait([future], POLL_SECONDS).done:
                        self.report(activity)
                    pending.popleft()
                    yield chunk, future.result()
            except BrokenExecutor as error:
                raise WorkerLost from error
            finally:
                for _, future in pending:
                    future.cancel()

    def report(self, activity: str) -> None:
        self._progress(min(self._done / self._total, 1), activity)

"""Run studies in chunks on an executor. Sums are added in a fixed order, whoever computes them."""

import contextlib
import os
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from itertools import islice

import loky
import threadpoolctl

from basket.common.arrays import slices
from basket.common.progress import Progress
from basket.design.calibration import count_barriers
from basket.design.cost import chunk_size, seconds_per_trial
from basket.design.measures import Sums, sum_outcomes
from basket.design.trials import Study, run_trials

POLL_SECONDS = 0.2
IDLE_WORKER_SECONDS = 300

# Chunks handed over at once to a caller's executor, whose size is unknown.
CHUNKS_IN_FLIGHT = 256

# Work shorter than this is done before worker processes could start.
WORTH_WORKERS_SECONDS = 2.0

# Made on import, since listing the loaded libraries can deadlock with a thread that loads one.
_LIBRARIES = threadpoolctl.ThreadpoolController()


def run_chunk(study: Study, trials: slice) -> Sums:
    # Chunks fill the cores already, and one thread always adds in the same order.
    with _LIBRARIES.limit(limits=1, user_api="blas"):
        outcomes = run_trials(study, trials)
        return (count_barriers if study.threshold is None else sum_outcomes)(study, outcomes)


class Runner:
    def __init__(self, executor: Executor | None, total_seconds: float, progress: Progress) -> None:
        self._total, self._done, self._progress = total_seconds, 0.0, progress
        self._executor, self._in_flight = executor, CHUNKS_IN_FLIGHT
        if executor is None and total_seconds > WORTH_WORKERS_SECONDS and loky.cpu_count() > 1:
            self._executor = loky.get_reusable_executor(
                timeout=IDLE_WORKER_SECONDS, initializer=_yield_to_analyses
            )
            self._in_flight = 3 * loky.cpu_count()

    def run(self, studies: Sequence[Study], activity: str) -> list[Sums]:
        chunks = (
            (number, trials)
            for number, study in enumerate(studies)
            for trials in slices(study.replicates, chunk_size(study.plan))
        )
        totals: list[Sums] = [{} for _ in studies]
        self._report(activity)
        with contextlib.closing(self._results(studies, chunks, activity)) as results:
            for number, trials, sums in results:
                totals[number] = {key: totals[number].get(key, 0) + sums[key] for key in sums}
                self._done += (trials.stop - trials.start) * seconds_per_trial(studies[number].plan)
                self._report(activity)
        return totals

    def _results(
        self, studies: Sequence[Study], chunks: Iterator[tuple[int, slice]], activity: str
    ) -> Generator[tuple[int, slice, Sums], None, None]:
        if self._executor is None:
            yield from ((n, trials, run_chunk(studies[n], trials)) for n, trials in chunks)
            return
        pending: deque[tuple[int, slice, Future[Sums]]] = deque()
        try:
            while True:
                for number, trials in islice(chunks, self._in_flight - len(pending)):
                    future = self._executor.submit(run_chunk, studies[number], trials)
                    pending.append((number, trials, future))
                if not pending:
                    return
                while not wait([pending[0][2]], POLL_SECONDS).done:
                    self._report(activity)
                number, trials, future = pending.popleft()
                yield number, trials, future.result()
        finally:
            for *_, future in pending:
                future.cancel()

    def _report(self, activity: str) -> None:
        self._progress(min(self._done / self._total, 1), activity)


def _yield_to_analyses() -> None:
    if hasattr(os, "nice"):
        os.nice(3)

"""The worker processes that all simulations of one program share.

They end with the last simulation that uses them, and with their parent however it ends.
"""

import contextlib
import itertools
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from multiprocessing.connection import Connection
from multiprocessing.reduction import ForkingPickler
from typing import Any, ParamSpec, TypeVar

import loky

from basket.core.subprocesses import end_with_parent
from basket.design.simulate.interrupts import interrupts_blocked_in_children, interrupts_deferred

P = ParamSpec("P")
T = TypeVar("T")

IDLE_SECONDS = 300

# A simulation takes a numbered ticket. To stop its running chunks it writes the number in this
# shared table, at a place that is not needed again until so many more simulations have started.
_TICKET_PLACES = 1024
_tickets = itertools.count(1)
_withdrawn: Any = multiprocessing.RawArray("q", _TICKET_PLACES)


class Withdrawn(Exception):
    """Ends a chunk whose result nobody waits for."""


@contextlib.contextmanager
def ticket() -> Iterator[int]:
    number = next(_tickets)
    try:
        yield number
    finally:
        _withdrawn[number % _TICKET_PLACES] = number


def stop_if_withdrawn(number: int, fraction: float, activity: str) -> None:
    """A chunk's progress callback. In the processes of a caller's executor it never stops one."""
    if _withdrawn[number % _TICKET_PLACES] == number:
        raise Withdrawn


class SharedState:
    """A state of the whole process, entered by its first user and left by its last."""

    def __init__(self, state: Callable[[], contextlib.AbstractContextManager[object]]) -> None:
        self._state, self._users = state, 0
        self._lock, self._exits = threading.Lock(), contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._exits.enter_context(self._state())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._exits.close()


class Pool(Executor):
    """Starts its processes when they are first needed, and anew after one was killed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._processes: loky.ProcessPoolExecutor | None = None
        self._lifeline: tuple[Connection, ...] = ()

    def submit(self, work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        # Any call may start processes. One left half started would print a traceback of its own.
        with interrupts_deferred(), interrupts_blocked_in_children(), self._lock:
            if self._processes:
                with contextlib.suppress(BrokenExecutor):
                    return self._processes.submit(work, *args, **kwargs)
            self._end()
            self._lifeline = multiprocessing.Pipe(duplex=False)
            self._processes = loky.ProcessPoolExecutor(
                timeout=IDLE_SECONDS,
                initializer=_start_worker,
                initargs=(self._lifeline[0], _Inherited(_withdrawn)),
            )
            return self._processes.submit(work, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        # Workers that are left half stopped keep the program from ending.
        with interrupts_deferred(), self._lock:
            self._end()

    def _end(self) -> None:
        if self._processes:
            self._processes.shutdown()
        for end in self._lifeline:
            end.close()
        self._processes, self._lifeline = None, ()


class _Inherited:
    """Hands shared memory to a starting worker, which loky's own pickling cannot do."""

    def __init__(self, shared: Any) -> None:
        self._shared = shared

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (bytes(ForkingPickler.dumps(self._shared)),)


def _start_worker(lifeline: Connection, withdrawn: Any) -> None:
    global _withdrawn
    _withdrawn = withdrawn
    end_with_parent(lifeline.recv)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer.
    if hasattr(os, "nice"):
        os.nice(3)  # An analysis on the same machine comes first.


POOL = Pool()
POOL_IN_USE = SharedState(lambda: POOL)

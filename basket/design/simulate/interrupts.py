"""Ctrl-C reaches every process of a terminal's job, and only the parent should answer it."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from multiprocessing import resource_tracker


@contextlib.contextmanager
def interrupts_deferred() -> Iterator[None]:
    """A Ctrl-C takes effect once the work inside is done. Only the main thread gets any."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    received: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if received:
            signal.raise_signal(signal.SIGINT)


@contextlib.contextmanager
def interrupts_blocked_in_children() -> Iterator[None]:
    """A process that is started inside inherits the block, so it holds from its first import."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows has no such block.
        yield
        return
    resource_tracker.ensure_running()  # Starting it inside would lift the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)

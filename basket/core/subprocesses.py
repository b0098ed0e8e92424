"""Run one function in a process of its own.

That is for native code, which cannot be interrupted, may crash, or needs settings that would hold
for a whole process. Arguments and results travel through pipes, and never touch the disk.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from basket.core.errors import WorkerLost
from basket.core.progress import POLL_SECONDS, Progress, no_progress

T = TypeVar("T")

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from basket.core.subprocesses import serve; serve()"
)


def run_in_subprocess(
    function: Callable[..., T],
    *arguments: Any,
    progress: Progress = no_progress,
    activity: str = "",
    environment: Mapping[str, str] | None = None,
) -> T:
    """The result of a module-level function, or its exception, or WorkerLost if it crashed.

    `progress` is called all the while, and the process ends as soon as that raises.
    """
    # Packed twice, so that the process watches for its parent's end before it imports anything.
    request = pickle.dumps(sys.path) + pickle.dumps(pickle.dumps((function, arguments)))
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _START],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # A library's message could quote the data.
        env=environment,
    )
    with process, ThreadPoolExecutor(1) as thread:
        try:
            answer = thread.submit(_exchange, process, request)
            while not wait([answer], POLL_SECONDS).done:
                progress(0, activity)
        finally:
            process.kill()
    succeeded, outcome = answer.result()
    if not succeeded:
        raise outcome
    return outcome


def _exchange(process: subprocess.Popen[bytes], request: bytes) -> tuple[bool, Any]:
    assert process.stdin and process.stdout
    try:
        process.stdin.write(request)
        process.stdin.flush()
        return pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        with contextlib.suppress(OSError):
            process.stdin.close()
        return False, WorkerLost()


def serve() -> None:
    """The other process's side."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Nothing printed may join the answer.
    try:
        packed = pickle.load(sys.stdin.buffer)
        lifeline = _detach_standard_input()
        end_with_parent(lambda: os.read(lifeline, 1))
        function, arguments = pickle.loads(packed)
        del packed
        outcome = True, function(*arguments)
    except Exception as error:
        outcome = False, error
    pickle.dump(outcome, answers)
    answers.flush()


def _detach_standard_input() -> int:
    """Move its pipe to another descriptor, and leave the null device in its place.

    On Windows, loading NumPy hangs while another thread waits on standard input.
    """
    pipe, null = os.dup(sys.stdin.fileno()), os.open(os.devnull, os.O_RDONLY)
    os.dup2(null, sys.stdin.fileno())
    os.close(null)
    return pipe


def end_with_parent(read_pipe: Callable[[], object]) -> None:
    """`read_pipe` waits on a pipe that the parent never writes to, and that closes when it dies."""

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            read_pipe()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

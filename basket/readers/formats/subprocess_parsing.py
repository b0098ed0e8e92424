"""Run a parser in a process of its own, which a damaged file may crash or stall without harm."""

import contextlib
import time
from collections.abc import Callable
from typing import Any

from basket.core.errors import InputError, WorkerLost
from basket.core.subprocesses import run_in_subprocess
from basket.readers.table import Sheet

_BASE_SECONDS = 30
_SECONDS_PER_MEGABYTE = 20
_MEMORY_BYTES = 4 * 2**30

Parser = Callable[[bytes, str | None], list[Sheet]]


def parse_in_subprocess(
    parser: Parser, kind: str, content: bytes, encoding: str | None
) -> list[Sheet]:
    """`kind` names the format in a message."""
    seconds = _BASE_SECONDS + _SECONDS_PER_MEGABYTE * len(content) // 2**20
    deadline = time.monotonic() + seconds

    def stop_if_late(*_: Any) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    try:
        sheets = run_in_subprocess(
            _parse, parser, content, encoding, seconds, progress=stop_if_late
        )
    except TimeoutError:
        raise InputError(
            f"Reading the {kind} file was stopped after {seconds} seconds. Either the file is "
            "damaged or incomplete, or this machine is too busy. Try again, or export it again."
        ) from None
    except WorkerLost:
        sheets = None
    if sheets is None:
        raise InputError(f"The {kind} file is damaged or incomplete. Export or copy it again.")
    return sheets


def _parse(
    parser: Parser, content: bytes, encoding: str | None, seconds: int
) -> list[Sheet] | None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A core dump would hold the data.
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    try:
        return parser(content, encoding)
    except (InputError, ImportError):  # A library that does not load is no fault of the file.
        raise
    except Exception:  # Damage shows in countless ways, and a library's message may quote a cell.
        return None

"""The standard streams, which the shell may have closed or joined to a file."""

import io
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from basket.core.files import check_distinct_files

STANDARD_INPUT, STANDARD_OUTPUT = 0, 1


def prepare() -> None:
    # Python gives None for a closed stream, and would then print messages among the results.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
    # The locale's encoding may lack a name's letters, or the Greek ones of the help.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")


def check_nothing_lost(inputs: Iterable[str], files: Mapping[str, str] | None = None) -> None:
    """Refuse standard output, or one of `files`, that would land on an input or on each other."""
    check_distinct_files(
        [STANDARD_INPUT if path == "-" else path for path in inputs],
        {"standard output": STANDARD_OUTPUT, **(files or {})},
    )

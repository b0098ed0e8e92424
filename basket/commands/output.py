"""What the commands that compute share: their output options, progress and messages."""

import argparse
import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from basket.analysis.comparison import Comparison
from basket.commands import streams
from basket.common.errors import InputError
from basket.common.files import check_writable, write_atomically
from basket.common.progress import Progress, no_progress
from basket.common.words import duration, time_left
from basket.export import (
    Result,
    check_heading,
    format_of,
    json_text,
    report_bytes,
)
from basket.render.document import Block, Text
from basket.render.plain import plain_text

LONG_SECONDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the result as JSON")
    group.add_argument(
        "--report",
        metavar="OUT",
        action="append",
        default=[],
        help="write a .pdf, .docx, .html, .xlsx, .csv or .json file; repeat it for several",
    )
    group.add_argument("--title", default="", help="the report's title")
    group.add_argument("--study", default="", metavar="ID", help="the study's identifier")


def check(options: argparse.Namespace, inputs: Iterable[str], draws: str | None = None) -> None:
    """Refuse before the work what would fail, or lose a file, after it."""
    check_heading(options.title, options.study)
    outputs: dict[str, str] = {}
    for path in options.report:
        format_of(path)
        name = f"--report {path}"
        outputs[f"the second {name}" if name in outputs else name] = path
    if draws in ("", "-"):
        raise InputError("--draws needs the name of a file, such as draws.csv.")
    if draws:
        check_writable(draws)
        outputs[f"--draws {draws}"] = draws
    streams.check_nothing_lost(inputs, outputs)


def deliver(
    options: argparse.Namespace,
    result: Result,
    blocks: Iterable[Block],
    comparison: Comparison | Sequence[str] = (),
    more_json: Mapping[str, object] | None = None,
    once_written: Callable[[], None] = lambda: None,
) -> None:
    """`once_written` comes before the printing, which a reader such as head may cut short."""
    blocks = list(blocks)
    for block in blocks:
        if isinstance(block, Text) and block.kind in ("warning", "note"):
            tell(f"{block.kind.capitalize()}: {block.text}")
    for path in options.report:
        kind = format_of(path)
        with progress_line() as progress:
            content = report_bytes(result, kind, options.title, options.study, comparison, progress)
        write_atomically(path, content)
        tell(f"Wrote {path}.")
    once_written()
    print(json_text(result, more_json) if options.json else plain_text(blocks))


def announce(seconds: float) -> None:
    """Say before long work how long it should take."""
    if seconds >= LONG_SECONDS:
        tell(f"This should take about {duration(seconds)}. Ctrl-C stops it.")


def tell(message: str) -> None:
    print(message, file=sys.stderr)


@contextlib.contextmanager
def progress_line() -> Iterator[Progress]:
    """One line that rewrites itself, on a terminal only."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    started = time.monotonic()

    def show(fraction: float, activity: str) -> None:
        line = f"{fraction:4.0%} {activity}{time_left(fraction, time.monotonic() - started)}"
        print(f"\r{line:79.79}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(f"\r{'':79}\r", end="", file=sys.stderr)

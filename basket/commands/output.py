"""What the commands that compute share: their output options, progress and messages."""

import argparse
import contextlib
import functools
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from basket.analysis.comparison import Comparison
from basket.commands import streams
from basket.core.errors import InputError, WorkerLost
from basket.core.files import check_writable, write_beside
from basket.core.progress import Progress, no_progress
from basket.core.words import duration, time_left
from basket.render.document import Block, Text
from basket.render.plain import plain_text
from basket.reports.export import (
    Included,
    Result,
    check_heading,
    format_of,
    json_text,
    report_bytes,
    write_result,
)

LONG_SECONDS = 10
# Work is timed for this long before its pace is believed.
PACE_SECONDS = 3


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
        check_writable(path)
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
    more_files: Iterable[Callable[[], bool]] = (),
    told: Sequence[Block] = (),
    appendices: Sequence[str] = (),
    include: Sequence[Included] = (),
) -> int:
    """Give the result, whatever becomes of its files, and return the exit status.

    Each of `more_files` writes one after the reports, and says whether it could. Files come before
    the printing, which a reader such as head may cut short. `told` are not told again.
    """
    blocks = list(blocks)
    tell_warnings(block for block in blocks if not (isinstance(block, Text) and block in told))
    written = []
    for path in options.report:
        asked = result, format_of(path), options.title, options.study, comparison
        make = functools.partial(report_bytes, *asked, appendices=appendices, include=include)
        written.append(save(path, make, result))
    written += [write() for write in more_files]
    print(json_text(result, more_json) if options.json else plain_text(blocks))
    return 0 if all(written) else 1


def save(path: str, make: Callable[[Progress], bytes], result: Result, done: str = "Wrote") -> bool:
    """Make and write one file of a result, or else say why not. True if it is at `path`."""
    try:
        with progress_line() as progress:
            content = make(progress)
    except (InputError, WorkerLost, OSError, MemoryError) as error:
        reason = str(error) or "The machine ran out of memory."
        tell(f"basket: Cannot make {path}. {reason}")
        return False
    try:
        write_result(result, path, content)
    except InputError as error:
        tell(f"basket: {error}")
        # That helps if only this file is in the way, as when Word has it open.
        with contextlib.suppress(InputError):
            tell(f"Kept it as {write_beside(path, content, 'new')} instead.")
        return False
    tell(f"{done} {path}.")
    return True


def tell_warnings(blocks: Iterable[Block]) -> None:
    for block in blocks:
        if isinstance(block, Text) and block.kind in ("warning", "note"):
            tell(f"{block.kind.capitalize()}: {block.text}")


def announcing(progress: Progress, clock: Callable[[], float] = time.monotonic) -> Progress:
    """Say how long the work will take at its measured pace, and again if that proves far out."""
    started, expected_end = clock(), 0.0

    def report(fraction: float, activity: str) -> None:
        nonlocal started, expected_end
        if fraction == 0:
            started = clock()  # Preparing says nothing of the pace.
        elapsed = clock() - started
        if fraction > 0 and elapsed >= PACE_SECONDS:
            end = elapsed / fraction
            if end - elapsed >= LONG_SECONDS and not expected_end / 2 <= end <= 2 * expected_end:
                expected_end = end
                left = f"At this pace, the rest should take about {duration(end - elapsed)}."
                # On a terminal it takes the place of the line of progress.
                tell(f"\r{left:79}" if sys.stderr.isatty() else left)
        progress(fraction, activity)

    return report


def tell(message: str) -> None:
    print(message, file=sys.stderr)


@contextlib.contextmanager
def progress_line() -> Iterator[Progress]:
    """Tells how long the work will take. A terminal also gets one line that rewrites itself."""
    if not sys.stderr.isatty():
        yield announcing(no_progress)
        return
    started = time.monotonic()

    def show(fraction: float, activity: str) -> None:
        line = f"{fraction:4.0%} {activity}{time_left(fraction, time.monotonic() - started)}"
        print(f"\r{line:79.79}", end="", file=sys.stderr, flush=True)

    try:
        yield announcing(show)
    finally:
        print(f"\r{'':79}\r", end="", file=sys.stderr)

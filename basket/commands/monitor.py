"""Apply a design's rule to a running trial."""

import argparse
import functools
from collections.abc import Callable
from typing import Any

from basket.commands import output, reading
from basket.common.files import check_apart, check_writable, explained, located, write_atomically
from basket.content import monitoring as content
from basket.content.monitoring_history import departures
from basket.design.files import read_design
from basket.design.monitoring.data import read_so_far
from basket.design.monitoring.record import Record, read_record, record_bytes
from basket.design.monitoring.run import monitor, seconds_to_monitor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN.toml", help="the design file")
    reading.add_arguments(parser)

    group = parser.add_argument_group("this look")
    group.add_argument(
        "--record",
        metavar="FILE.json",
        help="the trial's record: read if it exists, and written after any reports",
    )
    group.add_argument(
        "--at",
        metavar="LOOK",
        help="a look's number, final, or none to hold no analysis; by default, what is due",
    )
    group.add_argument("--month", type=float, help="months since the trial's start")
    group.add_argument(
        "--full-errors",
        action="store_true",
        help="after a departure, simulate the plan and its scenarios too, even if that is slow",
    )
    group.add_argument("--method", help="one of the design's methods; by default, the first")
    group.add_argument(
        "--pending-values",
        metavar="VALUES",
        type=lambda text: [value.strip() for value in text.split(",")],
        help="responses or columns that mark pending patients, besides Pending and Too early, "
        'separated by commas; "missing" is an empty response; "" takes nobody as pending',
    )
    _repeated(group, "--pending", "COHORT=N", int, "patients beyond FILE's with no outcome yet")
    _repeated(
        group, "--not-evaluable", "COHORT=N", int, "patients beyond FILE's who will give none"
    )

    group = parser.add_argument_group("changes, which the record keeps; each may be repeated")
    _repeated(group, "--name", "NAME=COHORT", str, "a name in FILE, and the design's for it")
    _repeated(group, "--size", "COHORT=N", int, "a planned size that has changed")
    _repeated(group, "--add", "NAME[=LIKE]", str, "a new cohort, and the one whose rules it takes")
    _repeated(group, "--overrule", "COHORT[=LOOK]", int, "it goes on despite a stop for futility")
    group.add_argument(
        "--drop",
        metavar="COHORT",
        action="append",
        default=[],
        help="closed outside the rule, with no decision",
    )
    output.add_arguments(parser)


def _repeated(group: Any, flag: str, form: str, kind: Callable[[str], object], help: str) -> None:
    def pair(text: str) -> tuple[str, object]:
        name, equals, value = text.rpartition("=")
        if not equals and "[" in form:
            return text, None
        try:
            if name.strip() and value.strip():
                return name.strip(), kind(value.strip())
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f'"{text}" is not {form}')

    group.add_argument(flag, metavar=form, type=pair, action="append", default=[], help=help)


def run(options: argparse.Namespace) -> int:
    inputs = [options.design, *reading.inputs(options)]
    output.check(options, [*inputs, *filter(None, [options.record])])
    record = _earlier(options.record, inputs) if options.record else None
    design = read_design(options.design)
    reader = functools.partial(read_so_far, pending_values=options.pending_values)
    trial = reading.read(options, reader)
    output.announce(seconds_to_monitor(design, options.method, record, options.full_errors))
    with output.progress_line() as progress:
        result = monitor(
            design,
            trial,
            record=record,
            at=options.at,
            month=options.month,
            method=options.method,
            pending=dict(options.pending),
            not_evaluable=dict(options.not_evaluable),
            names=dict(options.name),
            add=dict(options.add),
            sizes=dict(options.size),
            drop=options.drop,
            overrule=dict(options.overrule),
            full_errors=options.full_errors,
            progress=progress,
        )

    def keep_record() -> None:
        if options.record:
            write_atomically(options.record, record_bytes(result.record))
            output.tell(f"{'Updated' if record else 'Began'} the record {options.record}.")

    parts = [content.finding, content.standing, content.needed, content.pending, departures]
    blocks = (block for part in parts for block in part(result))
    output.deliver(options, result, blocks, once_written=keep_record)
    return 0


def _earlier(path: str, inputs: list[str]) -> Record | None:
    check_writable(path)
    check_apart(inputs, {f"--record {path}": path})
    with explained("read", path):
        exists = located(path).exists()
    return read_record(path) if exists else None

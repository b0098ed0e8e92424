"""Apply a design's rule to a running trial."""

import argparse
import functools
from collections.abc import Callable, Iterator
from typing import Any

from basket.commands import output, reading
from basket.core.errors import InputError
from basket.core.files import check_distinct_files, check_writable, read_if_present, write_beside
from basket.design.spec.files import read_design
from basket.monitoring import warnings
from basket.monitoring.actions import decide
from basket.monitoring.completion import complete, workload
from basket.monitoring.data.reading import read_so_far
from basket.monitoring.record import RecordFile, record_bytes
from basket.monitoring.request import Request, prepare
from basket.monitoring.results import Monitoring
from basket.monitoring.run import check_draws
from basket.render.document import Block
from basket.render.plain import plain_text
from basket.reports.monitoring import results as content
from basket.reports.monitoring.ahead import next_analyses
from basket.reports.monitoring.estimates import two_stage, with_and_without_borrowing
from basket.reports.monitoring.history import departures, error_rates, revisions

# The actions are told first if the rest is expected to take longer than this.
PROMPT_SECONDS = 2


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
        help="a look's number, final, or none to hold no analysis; by default, what is due; "
        "stating the latest one on record corrects it, as again does where looks are by cohort",
    )
    group.add_argument(
        "--prediction-draws",
        metavar="N",
        type=int,
        help="draws for the predictive probability, or 0 for the actions alone, at once; by "
        "default 10,000, or fewer for a slow method",
    )
    group.add_argument("--month", type=float, help="months since the trial's start")
    group.add_argument("--date", metavar="YYYY-MM-DD", help="the date of this analysis")
    group.add_argument("--cutoff", metavar="YYYY-MM-DD", help="the date of its data cut-off")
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
    check_draws(options.prediction_draws)
    request = _request(options)
    if options.record:
        for sentence in request.irreversible:
            output.tell(f"Warning: {sentence}")
    with output.progress_line() as progress:
        actions = decide(request, progress)
    work = workload(actions, options.prediction_draws, options.full_errors)
    told = _tell_actions(actions.result) if sum(work.seconds) > PROMPT_SECONDS else []
    with output.progress_line() as progress:
        result = complete(actions, work, progress)

    files = [functools.partial(_keep_record, request, result)] if options.record else []
    status = output.deliver(options, result, printed(result), more_files=files, told=told)
    for hint in _hints(request, result):
        output.tell(hint)
    return status


def printed(result: Monitoring) -> list[Block]:
    parts = [content.finding, content.cohort_table, next_analyses, content.needed, content.pending]
    parts += [two_stage, with_and_without_borrowing]
    blocks = [block for part in (*parts, revisions, departures) for block in part(result)]
    return blocks + ([] if result.departures else error_rates(result))


def _request(options: argparse.Namespace) -> Request:
    inputs = [options.design, *reading.inputs(options)]
    output.check(options, [*inputs, *filter(None, [options.record])])
    record = None
    if path := options.record:
        check_writable(path)
        check_distinct_files(inputs, {f"--record {path}": path})
        record = RecordFile(path, read_if_present(path))
    design = read_design(options.design)
    reader = functools.partial(read_so_far, pending_values=options.pending_values)
    return prepare(
        design,
        reading.read(options, reader),
        record=record,
        at=options.at,
        month=options.month,
        date=options.date,
        cutoff=options.cutoff,
        method=options.method,
        pending=dict(options.pending),
        not_evaluable=dict(options.not_evaluable),
        names=dict(options.name),
        add=dict(options.add),
        sizes=dict(options.size),
        drop=options.drop,
        overrule=dict(options.overrule),
    )


def _tell_actions(result: Monitoring) -> list[Block]:
    blocks = content.finding(result)
    output.tell(plain_text([*blocks, *content.cohort_table(result)]))
    output.tell_warnings(blocks)
    output.tell("The rest follows. For the actions alone, add --prediction-draws 0.")
    return blocks


def _keep_record(request: Request, result: Monitoring) -> bool:
    file = request.record_file
    assert file is not None
    if request.irreversible and file.content:
        try:
            copy = write_beside(file.path, file.content, "before")
        except InputError as error:
            output.tell(f"basket: {error} The record is left as it was.")
            return False
        output.tell(f"Kept the record as it was before this change in {copy}.")
    done = "Updated the record" if file.content else "Began the record"
    return output.save(str(file.path), lambda _: record_bytes(result.record), result, done)


def _hints(request: Request, result: Monitoring) -> Iterator[str]:
    """The options for what the warnings and notes advise."""
    if offer := request.correction:
        yield f"{offer.question} If so, run again with --at {offer.at}."
    if any("prediction draws" in each for each in result.notes):
        yield "Set the prediction draws with --prediction-draws N."
    if warnings.ONLY_THE_NULL in result.notes or warnings.NO_ERROR_RATES in result.warnings:
        yield "Ask for the full error rates with --full-errors."

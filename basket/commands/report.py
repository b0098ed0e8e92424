"""Report a monitored trial from its record alone. Once it has ended, that is the final report."""

import argparse

from basket.commands import output
from basket.commands.monitor import printed
from basket.monitoring.run import monitor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", metavar="RECORD.json", help="the trial's monitoring record")
    output.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    output.check(options, [options.record])
    with output.progress_line() as progress:
        result = monitor(record=options.record, at="none", progress=progress)
    return output.deliver(options, result, printed(result))

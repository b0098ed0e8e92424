"""Print the cohorts as they are read from a file."""

import argparse
import sys

from basket.commands import reading, streams
from basket.endpoints.response.trial import ASSUMED_BENCHMARK_NOTE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    streams.check_nothing_lost(reading.inputs(options))
    trial = reading.read(options)
    if trial.benchmark is None:
        print(ASSUMED_BENCHMARK_NOTE, file=sys.stderr)
    trial.to_frame().to_csv(sys.stdout, index=False, lineterminator="\n")
    return 0

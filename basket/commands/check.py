"""Print the cohorts as they are read from a file."""

import argparse
import sys

from basket.commands import reading, streams
from basket.endpoints.response.trial import DEFAULT_RESPONSE_NAME


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    streams.check_nothing_lost(reading.inputs(options))
    trial = reading.read(options)
    if trial.response_name != DEFAULT_RESPONSE_NAME:
        print(f'Reports will say "{trial.response_name}" in place of ORR.', file=sys.stderr)
    for warning in trial.warnings():
        print(warning, file=sys.stderr)
    trial.to_frame().to_csv(sys.stdout, index=False, lineterminator="\n")
    return 0

"""The `basket` command. Results go to standard output and all else to standard error."""

import argparse
import sys
from collections.abc import Sequence

from basket.commands import check
from basket.errors import InputError

COMMANDS = (check,)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="basket", description="Analyse and design basket trials.")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in COMMANDS:
        name = command.__name__.rpartition(".")[2]
        subparser = subparsers.add_parser(name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = parser.parse_args(arguments)
    try:
        return int(options.run(options))
    except InputError as error:
        print(f"basket: {error}", file=sys.stderr)
        return 2

"""The `basket` command. Results go to standard output and all else to standard error."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from basket.commands import analyze, app, check, simulate, verify
from basket.common.errors import InputError
from basket.common.versions import VERSION

COMMANDS = (app, check, analyze, simulate, verify)


def main(arguments: Sequence[str] | None = None) -> int:
    # The locale's encoding may lack a name's letters, or the Greek ones of the help.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    parser = argparse.ArgumentParser(prog="basket", description="Analyse and design basket trials.")
    parser.add_argument("--version", action="version", version=f"basket {VERSION}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in COMMANDS:
        name = command.__name__.rpartition(".")[2]
        # An abbreviation that works today could clash with an option added later.
        subparser = subparsers.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = parser.parse_args(arguments)
    try:
        return int(options.run(options))
    except InputError as error:
        print(f"basket: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("basket: stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader, such as head, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141

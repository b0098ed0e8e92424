"""The `basket` command. Results go to standard output and all else to standard error."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from basket.commands import streams
from basket.core.errors import InputError, WorkerLost
from basket.core.versions import VERSION

# Each is a module of this folder, which is loaded only when it is the one asked for.
COMMANDS = {
    "app": "Start the dashboard.",
    "check": "Print the cohorts as they are read from a file.",
    "summarize": "Give a study report's efficacy results: response, time to event and their plots.",
    "analyze": "Analyse a trial.",
    "simulate": "Simulate a design's operating characteristics.",
    "monitor": "Apply a design's rule to a running trial.",
    "report": "Report a monitored trial from its record alone.",
    "verify": "Run a saved analysis again, and say whether the results agree. Exits 1 if not.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    streams.prepare()
    try:
        options = _parse(sys.argv[1:] if arguments is None else arguments)
        status = int(options.run(options))
        print(end="", flush=True)
        return status
    except InputError as error:
        return _failed(2, str(error))
    except KeyboardInterrupt:
        return _failed(130, "stopped.")
    except WorkerLost as error:
        return _failed(1, str(error))
    except MemoryError:
        return _failed(1, "The machine ran out of memory. Close other programs, or ask for less.")
    except BrokenPipeError:  # The reader, such as head, has seen enough.
        _discard_output()
        return 141
    except OSError as error:  # Such as a full disk under standard output.
        _discard_output()
        return _failed(1, f"{error.strerror or error}.")


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="basket", description="Analyse and design basket trials.")
    parser.add_argument("--version", action="version", version=f"basket {VERSION}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    chosen = next((word for word in arguments if word in COMMANDS), None)
    for name, summary in COMMANDS.items():
        # An abbreviation that works today could clash with an option added later.
        subparser = subparsers.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        if name == chosen:
            command = importlib.import_module(f"basket.commands.{name}")
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    return parser.parse_args(arguments)


def _failed(status: int, message: str) -> int:
    print(f"basket: {message}", file=sys.stderr)
    return status


def _discard_output() -> None:
    """Otherwise Python would try to write the rest as it exits, and fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

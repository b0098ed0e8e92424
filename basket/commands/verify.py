"""Run a saved analysis again, and say whether the results agree. Exits 1 if they do not."""

import argparse

from basket.analysis.saved import parse_saved
from basket.analysis.verification import verify
from basket.commands import output, streams
from basket.core.files import read_bytes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="SAVED.json", help="a saved analysis")


def run(options: argparse.Namespace) -> int:
    streams.check_nothing_lost([options.file])
    saved, intact = parse_saved(read_bytes(options.file))
    was = saved.analysis
    with output.progress_line() as progress:
        verification = verify(was, progress)
    for name, version in verification.rerun.versions.items():
        if (before := was.versions.get(name)) != version:
            output.tell(f"Note: saved with {name} {before}, and run again with {version}.")
    if not intact:
        print("The file was changed after it was saved: it does not match its checksum.")
    if verification.disagreements:
        print("The results do not agree.", *verification.disagreements, sep="\n")
    else:
        how = (
            "to nine decimals"
            if verification.identical
            else "within numerical and Monte Carlo error"
        )
        same = "clusters and decisions" if was.decides else "clusters"
        print(f"The results agree {how}, with the same {same}.")
    return 0 if intact and not verification.disagreements else 1

"""Simulate a design's operating characteristics."""

import argparse

from basket.commands import output
from basket.design.paper import run_paper_study
from basket.design.simulation import simulate
from basket.design.spec.files import read_design
from basket.reports.design import duration, search, worst_case
from basket.reports.design import results as content
from basket.reports.design.paper import paper_tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", metavar="DESIGN.toml", help="the design file")
    source.add_argument(
        "--paper",
        action="store_true",
        help="run the simulation study of the MFM-BD paper, and set its tables beside the result",
    )
    output.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    output.check(options, [options.file] if options.file else [])
    if options.paper:
        with output.progress_line() as progress:
            study = run_paper_study(progress)
        return output.deliver(options, study, paper_tables(study))
    design = read_design(options.file)
    with output.progress_line() as progress:
        result = simulate(design, progress=progress)
    parts = [content.finding, content.errors_and_power, worst_case.worst_case, search.search]
    parts += [content.sample_size, content.decisions]
    parts += [duration.duration, duration.stopping, content.estimation, content.clustering]
    return output.deliver(options, result, (block for part in parts for block in part(result)))

"""Simulate a design's operating characteristics."""

import argparse

from basket.commands import output
from basket.core.errors import InputError
from basket.core.progress import no_progress
from basket.design.paper import run_paper_study
from basket.design.simon import KINDS, simon_as_design, simon_designs
from basket.design.simulation import simulate
from basket.design.spec.files import design_text, read_design
from basket.design.spec.sections import Simon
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
    simon = parser.add_mutually_exclusive_group()
    for flag, what in (
        ("--simon-design", "with Simon's sizes and boundaries in place of its rules"),
        ("--simon-comparator", "with Simon's design as one more comparator"),
    ):
        simon.add_argument(
            flag, choices=KINDS, help=f"print the design file {what}, and simulate nothing"
        )
    output.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    output.check(options, [options.file] if options.file else [])
    is_printed = options.simon_design or options.simon_comparator
    if is_printed and (options.paper or options.json or options.report):
        raise InputError("A design file is printed by itself, without --paper, --json or --report.")
    if options.paper:
        with output.progress_line() as progress:
            study = run_paper_study(progress)
        return output.deliver(options, study, paper_tables(study))
    design = read_design(options.file)
    if kind := options.simon_design or options.simon_comparator:
        found = simon_designs(design, design.simon or Simon(), no_progress)
        print(design_text(simon_as_design(design, found, kind, not options.simon_design)), end="")
        return 0
    with output.progress_line() as progress:
        result = simulate(design, progress=progress)
    parts = [content.finding, content.errors_and_power, worst_case.worst_case, search.search]
    parts += [content.sample_size, content.decisions]
    parts += [
        duration.duration,
        duration.decision_months,
        duration.stopping,
        content.estimation,
        content.clustering,
    ]
    return output.deliver(options, result, (block for part in parts for block in part(result)))

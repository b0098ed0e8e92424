"""Analyse a trial."""

import argparse
import json
from collections.abc import Callable
from dataclasses import fields, replace

from basket.analysis.comparison import SHORT_LIST, compare
from basket.analysis.results import draws_of
from basket.analysis.run import analyze
from basket.analysis.tipping import check_decides, tipping_points
from basket.commands import output, reading
from basket.core.progress import Progress
from basket.core.settings import SPECS, Settings, Spec
from basket.endpoints.response.trial import DEFAULT_RESPONSE_NAME, Trial
from basket.methods.method import DEFAULT_ENGINE, ENGINES
from basket.methods.table import DEFAULT_METHOD, METHODS
from basket.render.spreadsheets import csv_bytes
from basket.reports.analysis.appendices import APPENDICES, DEFAULT_APPENDICES, appendices_named
from basket.reports.analysis.finding import finding
from basket.reports.analysis.results import estimates
from basket.reports.analysis.tipping import tipping
from basket.reports.export import format_of, shows_comparison


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    parser.add_argument(
        "--record",
        metavar="FILE.json",
        help="a monitoring record, so that a stopped or dropped cohort keeps its decision",
    )
    group = parser.add_argument_group("model")
    default = "(default: %(default)s)"
    group.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD, help=default)
    group.add_argument("--engine", choices=ENGINES, default=DEFAULT_ENGINE, help=default)
    for each in fields(Settings):
        spec, option = SPECS[each.name], f"--{each.name.replace('_', '-')}"
        if spec.flag:
            group.add_argument(option, action="store_true", help=spec.help)
            continue
        group.add_argument(
            option,
            type=_parser_of(spec),
            choices=spec.choices or None,
            metavar=_metavar(spec),
            default=each.default,
            help=f"{spec.help} {default if each.default is not None else ''}",
        )
    output.add_arguments(parser)
    parser.add_argument("--draws", metavar="OUT.csv", help="write draws from the posterior")
    parser.add_argument(
        "--tipping-points",
        action="store_true",
        help="say how many responders more or fewer would change each decision",
    )
    parser.add_argument(
        "--compare",
        metavar="METHODS",
        type=_methods,
        default=SHORT_LIST,
        help=f"the methods that a report compares, or all (default: {','.join(SHORT_LIST)})",
    )
    parser.add_argument(
        "--appendices",
        metavar="NAMES",
        default=",".join(DEFAULT_APPENDICES),
        help=f"those of a report: {', '.join(APPENDICES)}, all or none {default}",
    )


def _methods(text: str) -> list[str]:
    names = list(METHODS) if text == "all" else [name.strip() for name in text.split(",")]
    if unknown := [name for name in names if name not in METHODS]:
        raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(METHODS)}")
    return names


def _metavar(spec: Spec) -> str | None:
    if spec.choices:
        return None
    letter = "N" if spec.whole else "X"
    return f"{letter}[,...]" if spec.by_cohort else letter


def _parser_of(spec: Spec) -> Callable[[str], object]:
    one = str if spec.choices else int if spec.whole else float

    def number(text: str) -> object:
        """Or several, separated by commas, in the order of the cohorts."""
        return tuple(map(one, text.split(","))) if "," in text else one(text)

    return number if spec.by_cohort else one


def run(options: argparse.Namespace) -> int:
    settings = Settings(**{name: getattr(options, name) for name in SPECS})
    if options.tipping_points:
        check_decides(settings)
    inputs = [*reading.inputs(options), *filter(None, [options.record])]
    output.check(options, inputs, options.draws)
    named = [name.strip() for name in options.appendices.split(",")]
    appendices = appendices_named([*named, "tipping-points"] if options.tipping_points else named)
    trial, warnings = _monitored(options) if options.record else (reading.read(options), [])
    with output.progress_line() as progress:
        result = analyze(trial, options.method, options.engine, settings, progress=progress)
    if warnings:
        result = replace(result, warnings=(*warnings, *result.warnings))
    blocks = [*finding(result), *estimates(result)]
    more = {}
    if options.tipping_points:
        with output.progress_line() as progress:
            points = tipping_points(result, progress=progress)
        blocks += tipping(result, points)
        more["tipping_points"] = json.loads(points.to_json(orient="records"))
    comparison = options.compare
    if _shows_comparison(options):
        with output.progress_line() as progress:
            comparison = compare(
                trial, options.method, settings, methods=comparison, progress=progress
            )

    def draws_file(progress: Progress) -> bytes:
        return csv_bytes(draws_of(result, progress), progress)

    files = [lambda: output.save(options.draws, draws_file, result)] if options.draws else []
    status = output.deliver(options, result, blocks, comparison, more, files, appendices=appendices)
    if result.unsupported.any():
        output.tell("Set Minimum responders with --min-responders N.")
    return status


def _monitored(options: argparse.Namespace) -> tuple[Trial, list[str]]:
    # Any other analysis needs nothing of a design, and starts sooner without it.
    from basket.monitoring.data.reading import read_so_far
    from basket.monitoring.record import read_record
    from basket.monitoring.trial_with_decisions import with_record

    record = read_record(options.record)
    data = reading.read(options, read_so_far)
    trial, warnings = with_record(data, record)
    if options.response_name or data.response_name != DEFAULT_RESPONSE_NAME:
        trial = replace(trial, response_name=data.response_name)
    return trial, warnings


def _shows_comparison(options: argparse.Namespace) -> bool:
    return any(shows_comparison(format_of(path)) for path in options.report)

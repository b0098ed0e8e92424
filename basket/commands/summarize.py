"""Give the descriptive efficacy results of a study report."""

import argparse

from basket.analysis.comparison import SHORT_LIST
from basket.commands import output, reading
from basket.efficacy.run import DEFAULT_LANDMARKS, parse_landmarks, summarize
from basket.reports.analysis.appendices import DEFAULT_APPENDICES
from basket.reports.efficacy.included import disagreements
from basket.reports.efficacy.results import printed
from basket.reports.export import Included

_FLAGS = {
    "time_column": 'the times to an event, if not all those that are found; "" for none',
    "event_column": "a flag in which 1 or Y is an event; COLUMN=VALUE names another value",
    "censor_column": "a flag in which 1 or Y is censoring",
}
_STATED = {
    "cutoff": ("DATE", "the data cut-off"),
    "population": ("NAME", "the name of the analysis population"),
    "assessor": ("NAME", "who assessed the tumours, such as Investigator"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help="cohort counts, a sheet with a row for each patient, or ADSL, ADRS, ADTTE and ADTR "
        f"together: {reading.FORMATS}",
    )
    reading.add_options(parser)
    group = parser.add_argument_group("times and tumour size")
    for name, description in _FLAGS.items():
        flag = f"--{name.replace('_', '-')}"
        repeat = "repeat it for several"
        group.add_argument(flag, metavar="COLUMN", action="append", help=f"{description}; {repeat}")
    group.add_argument(
        "--time-unit",
        metavar="UNIT",
        help="days, weeks, months or years, where the data do not state it",
    )
    group.add_argument(
        "--change-column",
        metavar="COLUMN",
        help='the best percentage change in tumour size; "" for none',
    )
    group.add_argument(
        "--landmark",
        metavar="MONTHS",
        default=",".join(f"{each:g}" for each in DEFAULT_LANDMARKS),
        help="when to give the share event-free (default: %(default)s)",
    )
    parser.add_argument(
        "--level", type=float, default=0.95, help="of the confidence intervals (default: 0.95)"
    )
    output.add_arguments(parser)
    group = parser.add_argument_group("what the report states, in place of what the data do")
    for name, (metavar, description) in _STATED.items():
        group.add_argument(f"--{name}", metavar=metavar, default="", help=description)
    group = parser.add_argument_group("further sections of the report")
    group.add_argument("--analysis", metavar="SAVED.json", help="a saved Bayesian analysis")
    group.add_argument("--record", metavar="FILE.json", help="the trial's monitoring record")


def run(options: argparse.Namespace) -> int:
    others = filter(None, [options.subjects, options.analysis, options.record])
    output.check(options, [*options.files, *others])
    names = (*_FLAGS, "time_unit", "change_column", "level", "study", *_STATED)
    result = summarize(
        [reading.source(path) for path in options.files],
        landmark=parse_landmarks(options.landmark),
        **{name: getattr(options, name) for name in names},
        **reading.keywords(options),
    )
    output.tell("\n".join(result.derivation))
    include = _included(options)
    blocks = [*printed(result), *disagreements(result, include)]
    return output.deliver(
        options, result, blocks, SHORT_LIST, appendices=DEFAULT_APPENDICES, include=include
    )


def _included(options: argparse.Namespace) -> list[Included]:
    """Each is loaded only if it is asked for, as most summaries need no model."""
    found: list[Included] = []
    if options.analysis:
        from basket.analysis.saved import load_analysis

        found.append(load_analysis(options.analysis))
    if options.record:
        from basket.monitoring.run import monitor

        with output.progress_line() as progress:
            found.append(monitor(record=options.record, at="none", progress=progress))
    return found

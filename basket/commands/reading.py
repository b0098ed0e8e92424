"""The FILE argument and the reading options, shared by the commands that read a trial."""

import argparse
import csv
import sys
from collections.abc import Callable
from typing import Any

from basket.endpoints.response.trial import Trial
from basket.readers import read_trial
from basket.readers.formats.sources import Source

_COLUMNS = {
    "cohort_column": "the column of cohort names",
    "responders_column": 'the number of responders, in a table of cohorts; "CR + PR" adds columns',
    "patients_column": "the number of patients, in a table of cohorts or in each row of a tally",
    "benchmark_column": 'the column of benchmarks; "" ignores those in the file',
    "patient_id_column": 'what identifies a patient; "" takes each row as one patient',
    "response_column": "each patient's response, in patient-level data",
}


FORMATS = "CSV, text, xlsx, SAS, Dataset-JSON, R, SPSS, Stata or Parquet; - reads standard input"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    described = f"cohort counts or patient-level data: {FORMATS}"
    parser.add_argument("file", metavar="FILE", help=described)
    add_options(parser)


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading options")
    group.add_argument(
        "--benchmark",
        metavar="RATE",
        help="the null response rate of every cohort, as 0.15 or 15%%; replaces the file's",
    )
    for option, description in _COLUMNS.items():
        group.add_argument(f"--{option.replace('_', '-')}", metavar="COLUMN", help=description)
    group.add_argument(
        "--responder-values",
        metavar="VALUES",
        type=_comma_separated,
        action="extend",
        help="the responses that count, as values or columns, separated by commas, such as CR,PR; "
        '"" if no patient has responded',
    )
    group.add_argument(
        "--response-name",
        metavar="NAME",
        help="what reports call the response rate, such as DCR or CBR (default: ORR, unless the "
        "data say otherwise)",
    )
    group.add_argument(
        "--exclude-not-evaluable",
        action="store_true",
        help="leave out patients whose response is not evaluable or missing, "
        "who otherwise count as non-responders",
    )
    group.add_argument(
        "--not-evaluable-values",
        metavar="VALUES",
        type=_comma_separated,
        action="extend",
        help="the responses that mean not evaluable, as values or columns, beyond the usual ones "
        'such as NE; "" for no others',
    )
    group.add_argument(
        "--leave-out",
        metavar="NAME",
        action="append",
        help="a row of a table of cohorts that is not a cohort; repeat it for more; "
        '"" keeps the rows that only their sums put in doubt',
    )
    group.add_argument(
        "--where",
        metavar="COLUMN=VALUE",
        type=_condition,
        action="append",
        help="keep only such rows; repeat it for other columns, or for other values of one",
    )
    group.add_argument(
        "--subjects",
        metavar="FILE",
        help="a row for each patient, such as ADSL or DM; it supplies cohorts, population flags "
        "and the patients who have no response row",
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--encoding", metavar="NAME", help="the file's encoding, such as cp1251")


def inputs(options: argparse.Namespace) -> list[str]:
    """The files that are read, which no output may replace."""
    return [options.file, *filter(None, [options.subjects])]


def read(options: argparse.Namespace, reader: Callable[..., Trial] = read_trial) -> Trial:
    """Read the trial, and say on standard error how its counts were derived."""
    trial = reader(source(options.file), **keywords(options))
    print(*trial.derivation, sep="\n", file=sys.stderr)
    return trial


def source(path: str) -> Source:
    return sys.stdin.buffer if path == "-" else path


def keywords(options: argparse.Namespace) -> dict[str, Any]:
    """The reading options, as `read_trial` takes them."""
    where: dict[str, list[str]] = {}
    for column, value in options.where or ():
        where.setdefault(column, []).append(value)
    names = (
        *("benchmark", "responder_values", "response_name", "exclude_not_evaluable"),
        *("not_evaluable_values", "leave_out", "subjects", "sheet", "encoding", *_COLUMNS),
    )
    return {"where": where} | {name: getattr(options, name) for name in names}


def _comma_separated(text: str) -> list[str]:
    if not text:
        return []
    # A stray comma must not make responders of the patients with an empty response.
    if values := [value for value in next(csv.reader(text.splitlines()), []) if value.strip()]:
        return values
    raise argparse.ArgumentTypeError("give at least one value, such as CR,PR")


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals or not column.strip():
        raise argparse.ArgumentTypeError(f'"{text}" is not COLUMN=VALUE, such as PARAMCD=BOR')
    return column, value

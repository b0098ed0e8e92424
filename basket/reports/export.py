"""A result in the format that a file's extension names.

Much is imported only where it is used: the drawing libraries take longer to load than most
analyses take to run, and an analysis needs nothing of a design.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from basket.analysis.comparison import SHORT_LIST, Comparison, compare
from basket.analysis.results import Analysis
from basket.analysis.tipping import tipping_points
from basket.core.cohorts import name_fault, one_each
from basket.core.errors import InputError, raise_any
from basket.core.files import (
    PathLike,
    check_writable,
    is_same_file,
    replace_if_unchanged,
    write_atomically,
)
from basket.core.progress import Progress, no_progress, shares_of
from basket.core.words import listed
from basket.efficacy.summary import TABLES, Summary
from basket.render.document import Document
from basket.render.spreadsheets import csv_bytes, xlsx_bytes
from basket.reports import cost
from basket.reports.analysis.appendices import APPENDICES, DEFAULT_APPENDICES, appendices_named

if TYPE_CHECKING:
    from typing_extensions import TypeIs

    from basket.design.paper import PaperStudy
    from basket.design.results import Simulation
    from basket.monitoring.results import Monitoring

Result: TypeAlias = "Analysis | Simulation | PaperStudy | Monitoring | Summary"
Included: TypeAlias = "Analysis | Monitoring"

FORMATS = {
    "pdf": "application/pdf",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": "application/json",
}


def write_report(
    result: Result,
    path: PathLike,
    *,
    title: str = "",
    study: str = "",
    methods: Iterable[str] = SHORT_LIST,
    appendices: str | Iterable[str] = DEFAULT_APPENDICES,
    include: Included | Iterable[Included] = (),
    progress: Progress = no_progress,
) -> None:
    """Write a result as a report or a data file. A failure leaves any earlier file whole.

    Args:
        result: An Analysis, a Simulation, a Monitoring or a Summary.
        path: Its extension names the format: .pdf, .docx, .html, .xlsx, .csv or .json. The .json
            of an analysis is one that `load_analysis` opens, and that of monitoring is its record.
        title: In the place of the report's usual title.
        study: The study's identifier, which is printed under the title.
        methods: Those that the report of an analysis compares with its own.
        appendices: Of the report of an analysis: any of "methods", "prior-sensitivity",
            "tipping-points", "priors", "densities", "borrowing", "diagnostics" and "reproduce",
            or "all". A workbook has them all.
        include: An Analysis, a Monitoring or both, as further sections of a Summary's report.
        progress: Called with the fraction done and the activity. It may raise to stop the work.

    Raises:
        InputError: The format or an appendix is unknown, the file cannot be written, or it is a
            monitoring record that has changed since it was read.
    """
    kind = format_of(path)
    check_writable(path)
    compared, chosen = one_each(methods, 1), appendices_named(appendices)
    included = one_each(include, 1)
    if included and not isinstance(result, Summary):
        raise InputError("Only the report of a Summary includes other results.")
    if not all(isinstance(each, Analysis) or _is_monitoring(each) for each in included):
        raise InputError("A report can include an Analysis and a Monitoring, and nothing else.")
    content = report_bytes(result, kind, title, study, compared, progress, chosen, included)
    write_result(result, path, content)


def write_result(result: Result, path: PathLike, content: bytes) -> None:
    """A monitoring record is not written over a look that it has gained since it was read."""
    source = getattr(result, "record_file", None)
    if source and is_same_file(path, source.path):
        replace_if_unchanged(path, content, source.content)
    else:
        write_atomically(path, content)


def format_of(path: PathLike) -> str:
    if (kind := Path(path).suffix.lower().lstrip(".")) not in FORMATS:
        endings = listed(f".{each}" for each in FORMATS)
        raise InputError(f"The report's name, {path}, must end in one of {endings}.")
    return kind


def check_heading(title: str, study: str) -> None:
    given = {"title": title, "study identifier": study}
    faults = {name: name_fault(text) for name, text in given.items() if text.strip()}
    raise_any(f"The {name} {fault}." for name, fault in faults.items() if fault)


def report_bytes(
    result: Result,
    kind: str,
    title: str = "",
    study: str = "",
    comparison: Comparison | Sequence[str] = SHORT_LIST,
    progress: Progress = no_progress,
    appendices: Sequence[str] = DEFAULT_APPENDICES,
    include: Sequence[Included] = (),
) -> bytes:
    """`comparison` is an analysis's own, if it is at hand, or else the methods to compare."""
    check_heading(title, study)
    if kind == "csv":
        return csv_bytes(_main_table(result), progress)
    if kind == "json" and isinstance(result, Analysis):
        from basket.analysis.saved import Saved, saved_bytes

        return saved_bytes(Saved(result, title, study))
    if kind == "json" and _is_monitoring(result):
        from basket.monitoring.record import record_bytes

        return record_bytes(result.record)
    if kind == "json":
        return json_text(result).encode()

    parts = [result, *include]
    analysing, writing = zip(*(_costs(each, kind, comparison) for each in parts), strict=True)
    *stages, drawing = shares_of(progress, [*analysing, sum(writing)])
    appendices = list(APPENDICES) if kind == "xlsx" else appendices
    if isinstance(result, Summary):
        from basket.reports.efficacy.report import efficacy_document

        others = [
            (each, _document(each, comparison, appendices, stage))
            for each, stage in zip(include, stages[1:], strict=True)
        ]
        study = study.strip() or result.facts.study
        document = efficacy_document(result, study, others)
    else:
        document = _document(result, comparison, appendices, stages[0])
    subtitle = " · ".join(filter(None, [study.strip() and f"Study {study}", document.subtitle]))
    document = replace(document, title=title.strip() or document.title, subtitle=subtitle)
    if kind == "pdf":
        from basket.render.paged.pdf import pdf_bytes

        return pdf_bytes(document, drawing)
    if kind == "docx":
        from basket.render.word.report import docx_bytes

        return docx_bytes(document, drawing)
    if kind == "html":
        from basket.render.web import html_bytes

        return html_bytes(document, drawing)
    return xlsx_bytes(document, drawing)


def comparison_csv(comparison: Comparison, progress: Progress = no_progress) -> bytes:
    """A row for each method and cohort."""
    return csv_bytes(comparison.summary, progress)


def seconds_to_report(
    result: Result,
    kind: str,
    comparison: Comparison | Sequence[str] = SHORT_LIST,
    include: Sequence[Included] = (),
) -> float:
    """Raises InputError for a file that would be too large to make."""
    return sum(sum(_costs(each, kind, comparison)) for each in (result, *include))


def shows_comparison(kind: str) -> bool:
    """Whether an analysis in this format comes with its comparison of methods and priors."""
    return kind not in ("csv", "json")


def json_text(result: Result, more: Mapping[str, object] | None = None) -> str:
    return json.dumps({**result.to_dict(), **(more or {})}, indent=2, allow_nan=False)


def _is_monitoring(result: Result) -> TypeIs[Monitoring]:
    from basket.monitoring.results import Monitoring

    return isinstance(result, Monitoring)


def _main_table(result: Result) -> pd.DataFrame:
    if isinstance(result, Analysis):
        return result.summary
    if isinstance(result, Summary):
        tables = {name: getattr(result, name) for name in TABLES}
        filled = {name: table for name, table in tables.items() if len(table)} or tables
        return pd.concat(filled, names=["table"]).reset_index(level=0).convert_dtypes()
    if _is_monitoring(result):
        return result.cohorts
    from basket.design.results import Simulation

    return (
        result.cohorts.merge(result.summary) if isinstance(result, Simulation) else result.summary
    )


def _costs(
    result: Result, kind: str, comparison: Comparison | Sequence[str]
) -> tuple[float, float]:
    """Seconds for the analyses that the report adds, and to write the file."""
    if isinstance(result, Summary):
        return 0, cost.of_cohorts(len(result.cohorts), kind) * (1 + len(result.curves)) / 2
    if not isinstance(result, Analysis):
        if _is_monitoring(result):
            from basket.monitoring.cost import of_final_report

            errors = of_final_report(result) if shows_comparison(kind) else 0
            return errors, cost.of_cohorts(len(result.trial), kind)
        return 0, cost.of_design(result.design, kind)
    writing = cost.of_cohorts(len(result.trial), kind)
    if not shows_comparison(kind):
        return 0, writing
    return sum(cost.of_sensitivity(result, comparison)), writing


def _document(
    result: Analysis | Simulation | PaperStudy | Monitoring,
    comparison: Comparison | Sequence[str],
    appendices: Sequence[str],
    progress: Progress,
) -> Document:
    if isinstance(result, Analysis):
        from basket.reports.analysis.report import analysis_document

        asked = result.trial, result.method, result.settings
        costs = cost.of_sensitivity(result, comparison)
        comparing, tipping = shares_of(progress, costs)
        if not isinstance(comparison, Comparison):
            comparison = compare(*asked, methods=comparison, progress=comparing)
        finds_points = costs[1] and "tipping-points" in appendices
        points = tipping_points(result, progress=tipping) if finds_points else None
        return analysis_document(result, comparison, points, appendices)
    if _is_monitoring(result):
        from basket.monitoring.completion import for_final_report
        from basket.reports.monitoring.report import monitoring_document

        return monitoring_document(for_final_report(result, progress))

    from basket.design.results import Simulation
    from basket.reports.design.paper import paper_document
    from basket.reports.design.report import design_document

    return design_document(result) if isinstance(result, Simulation) else paper_document(result)

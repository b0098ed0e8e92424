"""A result in the format that a file's extension names."""

import json
import os
from dataclasses import replace
from pathlib import Path

from basket.analysis.comparison import Comparison, compare
from basket.analysis.results import Analysis
from basket.analysis.saved import Saved, saved_bytes
from basket.common.errors import InputError
from basket.common.files import check_writable, write_atomically
from basket.common.words import listed
from basket.content.analysis_report import analysis_document
from basket.content.design_report import design_document
from basket.content.paper import paper_document
from basket.design.paper import PaperStudy
from basket.design.results import Simulation
from basket.render.document import Document
from basket.render.spreadsheets import csv_bytes, xlsx_bytes
from basket.trial import name_fault

Result = Analysis | Simulation | PaperStudy

FORMATS = {
    "pdf": "application/pdf",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": "application/json",
}


def write_report(
    result: Result, path: str | os.PathLike[str], *, title: str = "", study: str = ""
) -> None:
    """Write an analysis or a simulation as .pdf, .html, .xlsx, .csv or .json.

    The .json of an analysis is one that `load_analysis` opens. A failure leaves any earlier
    file whole.
    """
    write_atomically(path, report_bytes(result, format_of(path), title, study))


def format_of(path: str | os.PathLike[str]) -> str:
    """The format of a path that can be written."""
    if (kind := Path(path).suffix.lower().lstrip(".")) not in FORMATS:
        endings = listed(f".{each}" for each in FORMATS)
        raise InputError(f"The report's name, {path}, must end in one of {endings}.")
    check_writable(path)
    return kind


def check_heading(title: str, study: str) -> None:
    given = {"title": title, "study identifier": study}
    faults = {name: name_fault(text) for name, text in given.items() if text.strip()}
    if problems := [f"The {name} {fault}." for name, fault in faults.items() if fault]:
        raise InputError(*problems)


def report_bytes(
    result: Result,
    kind: str,
    title: str = "",
    study: str = "",
    comparison: Comparison | None = None,
) -> bytes:
    """`comparison` saves computing again one that belongs to the analysis."""
    check_heading(title, study)
    if kind == "csv" and isinstance(result, Simulation):
        return csv_bytes(result.cohorts.merge(result.summary))
    if kind == "csv":
        return csv_bytes(result.summary)
    if kind == "json" and isinstance(result, Analysis):
        return saved_bytes(Saved(result, title, study))
    if kind == "json":
        return json_text(result).encode()

    document = _document(result, comparison)
    subtitle = " · ".join(filter(None, [study.strip() and f"Study {study}", document.subtitle]))
    document = replace(document, title=title.strip() or document.title, subtitle=subtitle)
    # The drawing libraries take longer to load than most analyses take to run.
    if kind == "pdf":
        from basket.render.pdf import pdf_bytes

        return pdf_bytes(document)
    if kind == "html":
        from basket.render.web import html_bytes

        return html_bytes(document)
    return xlsx_bytes(document)


def shows_comparison(kind: str) -> bool:
    """Whether an analysis in this format comes with its comparison of methods and priors."""
    return kind not in ("csv", "json")


def json_text(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False)


def _document(result: Result, comparison: Comparison | None) -> Document:
    if isinstance(result, Analysis):
        comparison = comparison or compare(result.trial, result.method, result.settings)
        return analysis_document(result, comparison)
    return design_document(result) if isinstance(result, Simulation) else paper_document(result)

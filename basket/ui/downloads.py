"""Download buttons. Each file is made on the click, from the result that is on the page."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from basket.analysis.results import Analysis
from basket.common.errors import InputError
from basket.common.progress import Progress
from basket.export import FORMATS, Result, check_heading, report_bytes, shows_comparison
from basket.render.pdf import font_notice
from basket.render.spreadsheets import csv_bytes
from basket.trial import MAX_NAME_LENGTH
from basket.ui.jobs import ANALYSES, Job
from basket.ui.state import Request, Visitor
from basket.ui.text import literal, show_error

_FILES = {
    "pdf": ("PDF report", "To print or file, with numbered tables and figures."),
    "html": ("HTML report", "One file with interactive figures, which opens offline."),
    "xlsx": ("Workbook", "Every table, with numbers as numbers."),
    "csv": ("Table as CSV", "The main table, unrounded."),
}
_SAVE = {"json": ("Save analysis", "Counts, settings and results, to open again on the Data page.")}


def downloads(me: Visitor, result: Result, names: Iterable[str]) -> None:
    """`names` are the user's own texts in the result."""
    st.header("Download", anchor=False)
    fields = {"title": "Title (optional)", "study": "Study identifier (optional)"}
    for column, (name, label) in zip(st.columns(2), fields.items(), strict=True):
        options = {"max_chars": MAX_NAME_LENGTH, "help": "Printed at the top of the report."}
        me.heading.control(name, column.text_input, label, **options)
    try:
        check_heading(me.heading["title"], me.heading["study"])
    except InputError as error:
        show_error(error)
        return
    is_analysis = isinstance(result, Analysis)
    stem = "basket-analysis" if is_analysis else "basket-design"
    with st.container(horizontal=True):
        for kind, (label, hint) in (_FILES | _SAVE if is_analysis else _FILES).items():
            _button(label, hint, f"{stem}.{kind}", functools.partial(_make, me, result, kind))
        if isinstance(result, Analysis) and (draws := result.draws) is not None:
            hint = "The NUTS draws as CSV, a row for each chain and iteration."
            _button("Posterior draws", hint, "basket-draws.csv", lambda: csv_bytes(draws))
    if notice := font_notice("".join([*names, *me.heading.values.values()])):
        st.info(literal(notice))


def _button(label: str, hint: str, name: str, make: Callable[[], bytes]) -> None:
    mime = FORMATS[name.rpartition(".")[2]]
    kind: Any = "primary" if name.endswith(".pdf") else "secondary"
    st.download_button(label, make, name, mime, help=hint, on_click="ignore", type=kind)


def _make(me: Visitor, result: Result, kind: str) -> bytes:
    """It waits its turn in the queue like any other work."""

    def work(progress: Progress) -> bytes:
        comparison = None
        if isinstance(result, Analysis) and shows_comparison(kind):
            request = Request(result.trial, result.method, "exact", result.settings)
            ready = me.comparison.result if me.comparison.request == request else None
            comparison = ready or request.compare(progress)
        return report_bytes(result, kind, me.heading["title"], me.heading["study"], comparison)

    return ANALYSES.submit(Job(None, me.is_present), work).future.result()

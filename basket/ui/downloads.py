"""Download buttons, for the result that is on the page.

A quick file is made on the click. A browser waits only so long for one, so a slow file is first
prepared as a job, with progress and Cancel.
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal

import streamlit as st

from basket.analysis.comparison import Comparison
from basket.analysis.draws import DRAWS
from basket.analysis.results import Analysis, draws_of, has_draws
from basket.analysis.run import seconds_to_analyze
from basket.core.cohorts import MAX_NAME_LENGTH
from basket.core.errors import InputError
from basket.core.progress import Progress, no_progress, shares_of
from basket.core.words import capitalised, duration
from basket.efficacy.summary import Summary
from basket.monitoring.record import Record, record_bytes
from basket.monitoring.results import Monitoring
from basket.render.paged.pdf import font_notice
from basket.render.spreadsheets import SECONDS_A_VALUE, csv_bytes
from basket.reports.analysis.appendices import appendices_for, appendices_named
from basket.reports.efficacy.included import disagreements, name_of
from basket.reports.export import (
    FORMATS,
    Included,
    Result,
    check_heading,
    comparison_csv,
    report_bytes,
    seconds_to_report,
)
from basket.ui import progress
from basket.ui.jobs import DOWNLOADS, Job
from basket.ui.state import Visitor
from basket.ui.widgets.blocks import show
from basket.ui.widgets.inputs import choice, control, entry, page_visit
from basket.ui.widgets.text import literal, show_error
from basket.ui.workspace.heading import Heading

# An estimate may be three times too low, which still leaves time before the browser gives up.
QUICK_SECONDS = 30

# Streamlit's code in the browser gives up after 180 seconds, time in the queue included.
BROWSER_WAITS_SECONDS = 170

_FILES = {
    "pdf": ("PDF report", "To print or file, with numbered tables and figures."),
    "docx": ("Word report", "The same report, to edit or to copy into a protocol."),
    "html": ("HTML report", "One file with interactive figures, which opens offline."),
    "xlsx": ("Workbook", "Every table, with numbers as numbers."),
    "csv": ("Table as CSV", "The main table, unrounded."),
}
_STEMS = {Analysis: "basket-analysis", Monitoring: "basket-monitoring", Summary: "basket-efficacy"}
_NAMED_FORMATS = ("pdf", "docx", "html")
_SAVE: dict[type, dict[str, tuple[str, str]]] = {
    Analysis: {
        "json": ("Save analysis", "Counts, settings and results, to open again on the Data page.")
    },
    Monitoring: {
        "json": ("Save the record", "The design, looks and stops, to open here at the next look.")
    },
}


@dataclass(frozen=True)
class File:
    """Two are equal when they would hold the same."""

    name: str
    result: object
    choices: tuple[object, ...]
    """The title, the study, the methods compared, the appendices and any further results."""
    label: str = field(compare=False)
    hint: str = field(compare=False)
    seconds: float = field(compare=False)
    make: Callable[[Progress], bytes] = field(compare=False)


def downloads(
    me: Visitor,
    result: Result,
    heading: Heading,
    names: Iterable[str],
    *,
    awaited: bool = False,
    comparison: Comparison | None = None,
    can_save: bool = True,
) -> None:
    """`names` are the user's own texts in the result.

    While a newer result is `awaited`, the buttons wait for it. With a `comparison`, the CSV file is
    of all its methods. Unless it `can_save`, the result itself and its draws are not offered.
    """
    st.header("Download", anchor=False)
    fields = {"title": "Title (optional)", "study": "Study identifier (optional)"}
    for column, (name, label) in zip(st.columns(2), fields.items(), strict=True):
        options = {"max_chars": MAX_NAME_LENGTH, "help": "Printed at the top of the report."}
        control(entry(heading, name), column.text_input, label, **options)
    if isinstance(result, Analysis):
        hint = "They follow the report's summary, results, clusters and methods."
        chosen = entry(me.workspace, "appendices")
        choice(
            chosen,
            st.multiselect,
            "Appendices",
            appendices_for(result.settings),
            help=hint,
            placeholder="None",
        )
    included = _further_sections(me, result) if isinstance(result, Summary) else []
    try:
        check_heading(heading.title, heading.study)
    except InputError as error:
        show_error(error)
        return
    if page_visit().shows_a_fault:
        st.caption("The downloads return once the box that is out of its range is corrected.")
        return
    me.report.collect()
    kinds = _FILES | _SAVE.get(type(result), {}) if can_save else _FILES
    with st.container(horizontal=True):
        for kind, (label, _) in kinds.items():
            try:
                if comparison and kind == "csv":
                    _offer(me, _comparison_table(comparison), awaited)
                else:
                    _offer(me, _report(me, result, heading, kind, included), awaited)
            except InputError as error:
                st.button(label, help=literal(str(error)), disabled=True)
        if isinstance(result, Analysis) and has_draws(result) and can_save:
            _offer(me, _draws(result), awaited)
    progress.watch(me.report)
    if notice := font_notice("".join([*names, heading.title, heading.study])):
        st.info(literal(notice))


def _further_sections(me: Visitor, summary: Summary) -> list[Included]:
    """The results of other pages that the user wants in the efficacy report."""
    me.analysis.collect()
    me.monitoring.collect()
    results: dict[str, Included] = {}
    if me.analysis.result:
        results["analysis"] = me.analysis.result
    if me.monitoring.result and not me.monitoring.is_partial:
        results["monitoring"] = me.monitoring.result
    if not results:
        return []
    labels = {key: capitalised(name_of(each)) for key, each in results.items()}
    hint = "The results that are now on the Analysis and Monitor pages, in the same document."
    wanted = entry(me.workspace.efficacy, "included")
    keys = choice(wanted, st.multiselect, "Further sections", labels, help=hint, placeholder="None")
    included = [each for key, each in results.items() if key in keys]
    with st.container():
        show(disagreements(summary, included))
        if "analysis" in keys and not me.is_analysis_current():
            st.warning(
                "The Bayesian analysis is from earlier data or settings than the Analysis page now "
                "has. Run it again there to update it."
            )
    return included


def _comparison_table(comparison: Comparison) -> File:
    label, hint = _FILES["csv"][0], "A row for each method and cohort, unrounded."
    make = functools.partial(comparison_csv, comparison)
    return File("basket-comparison.csv", comparison, (), label, hint, 0, make)


def save_record_button(me: Visitor, record: Record) -> None:
    label, hint = _SAVE[Monitoring]["json"]
    st.download_button(
        label,
        functools.partial(_saved_record, me, record),
        "basket-monitoring.json",
        FORMATS["json"],
        key="unsaved-record",
        help=hint,
        on_click="ignore",
        type="primary",
    )


def _saved_record(me: Visitor, record: Record, progress: Progress = no_progress) -> bytes:
    me.saved_record = record
    return record_bytes(record)


def _report(
    me: Visitor, result: Result, heading: Heading, kind: str, included: list[Included]
) -> File:
    label, hint = (_FILES | _SAVE.get(type(result), {}))[kind]
    stem = _STEMS.get(type(result), "basket-design")
    compared = me.workspace.compared
    comparison: Comparison | list[str] = compared
    if isinstance(result, Analysis):
        wanted = me.workspace.comparison_request(result)
        if me.comparison.result and me.comparison.request == wanted:
            comparison = me.comparison.result
    seconds = seconds_to_report(result, kind, comparison, included)
    asked = result, kind, heading.title, heading.study, comparison
    appendices = appendices_named(me.workspace.appendices)
    make = functools.partial(report_bytes, *asked, appendices=appendices, include=included)
    if isinstance(result, Monitoring) and kind == "json":
        make = functools.partial(_saved_record, me, result.record)
    choices = heading.title, heading.study, compared, appendices, included
    return File(f"{stem}.{kind}", result, choices, label, hint, seconds, make)


def _draws(result: Analysis) -> File:
    def make(progress: Progress) -> bytes:
        drawing, writing = shares_of(progress, [1, 1])
        return csv_bytes(draws_of(result, drawing), writing)

    settings, cohorts = result.settings, len(result.trial)
    seconds = SECONDS_A_VALUE * cohorts * settings.chains * settings.nuts_iterations
    if not result.diagnostics.nuts:
        seconds = SECONDS_A_VALUE * cohorts * DRAWS
        seconds += seconds_to_analyze(result.trial, result.method, "exact", settings)
    hint = "Draws of the rates as CSV, a row for each chain and iteration."
    return File("basket-draws.csv", result, (), "Posterior draws", hint, seconds, make)


def _offer(me: Visitor, file: File, awaited: bool = False) -> None:
    task, kind = me.report, file.name.rpartition(".")[2]
    look: Literal["primary", "secondary"] = "primary" if kind == "pdf" else "secondary"
    save = functools.partial(
        st.download_button,
        file.label,
        file_name=file.name,
        mime=FORMATS[kind],
        help=file.hint,
        on_click="ignore",
        type=look,
        disabled=awaited,
    )
    if task.request == file and (content := task.result) is not None:
        save(data=lambda: content, icon=":material/download:")
    elif file.seconds <= QUICK_SECONDS:
        save(data=functools.partial(_make_now, me, file))
    else:
        hint = f"{file.hint} It takes about {duration(file.seconds)}, and then downloads from here."
        under_way = task.job is not None and task.job.request == file
        label = f"Prepare {file.label if kind in _NAMED_FORMATS else file.label.lower()}"
        if st.button(label, help=hint, type=look, disabled=under_way or awaited):
            task.start(file, file.make, file.seconds)
            st.rerun()


def _make_now(me: Visitor, file: File) -> bytes:
    job = Job(file, me.is_present, BROWSER_WAITS_SECONDS)
    return DOWNLOADS.submit(job, file.make).future.result()

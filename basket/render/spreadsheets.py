"""CSV and xlsx, in which a user's text is never a formula."""

import codecs
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from basket.core.arrays import slices
from basket.core.progress import Progress, each_of, no_progress
from basket.core.subprocesses import run_in_subprocess
from basket.render.document import Column, Document, Format, Table, Text

SECONDS_A_VALUE = 1.5e-6

_FORMULA_START = re.compile(r"^(?=\s*[=+\-@])")
_WIDEST_COLUMN = 60
_CELLS_AT_ONCE = 200_000
_WRITING = "Writing the file"


def csv_bytes(frame: pd.DataFrame, progress: Progress = no_progress) -> bytes:
    """The byte-order mark tells Excel that it is UTF-8. The reader drops the apostrophe again."""

    def guarded(value: Any) -> Any:
        return _FORMULA_START.sub("'", value) if isinstance(value, str) else value

    output = io.BytesIO()
    output.write(codecs.BOM_UTF8)
    parts = list(slices(len(frame), _CELLS_AT_ONCE // len(frame.columns)))
    for part in each_of(parts, progress, _WRITING):
        rows = frame.iloc[part]
        text = {name: rows[name].map(guarded) for name in rows if rows[name].dtype.kind == "O"}
        safe = rows.assign(**text).rename(columns=guarded)
        output.write(safe.to_csv(index=False, header=not part.start, lineterminator="\n").encode())
    return output.getvalue()


def xlsx_bytes(document: Document, progress: Progress = no_progress) -> bytes:
    lines, sheets = [(document.title, "bold"), (document.subtitle, "text_wrap")], {}
    for section in document.numbered():
        lines += [("", "text_wrap"), (section.title, "bold")]
        for block in section.blocks:
            if isinstance(block, Text):
                lines += [(line, "text_wrap") for line in block.text.split("\n")]
            elif isinstance(block, Table):
                lines.append((f"{block.label}. {block.title} (see its sheet)", "text_wrap"))
                sheets[block.label] = replace(block, columns=_parts(block.columns))
    for name, frame in document.data.items():
        sheets[name] = Table(
            "", [Column(str(title), map(_in_one_cell, values)) for title, values in frame.items()]
        )
    # Packing a large workbook cannot be interrupted.
    return run_in_subprocess(_workbook, lines, sheets, progress=progress, activity=_WRITING)


def _in_one_cell(value: Any) -> Any:
    """A result's cell may hold a value for each cohort, or several settings."""
    if isinstance(value, dict):
        value = tuple(f"{name} = {each}" for name, each in value.items())
    return ", ".join(map(str, value)) if isinstance(value, tuple) else value


def _workbook(lines: list[tuple[str, str]], sheets: dict[str, Table]) -> bytes:
    import xlsxwriter

    output = io.BytesIO()
    literal = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}
    workbook = xlsxwriter.Workbook(output, literal | {"in_memory": True})
    styles = {key: workbook.add_format({key: True}) for key in ("bold", "text_wrap")}
    contents = workbook.add_worksheet("Report")
    contents.set_column(0, 0, 120)
    for row, (text, style) in enumerate(lines):
        contents.write_string(row, 0, text, styles[style])
    for name, table in sheets.items():
        _write_table(workbook, name, table)
    workbook.close()
    return output.getvalue()


def _write_table(workbook: Any, name: str, table: Table) -> None:
    sheet = workbook.add_worksheet(name)
    has_two_lines = any("\n" in column.title for column in table.columns)
    header = workbook.add_format({"bold": True, "bottom": 1, "text_wrap": has_two_lines})
    top = 3 if table.title else 0
    if table.title:
        sheet.write_string(0, 0, table.title, workbook.add_format({"bold": True}))
        sheet.write_string(1, 0, table.note)
    sheet.freeze_panes(top + 1, 1)
    for number, column in enumerate(table.columns):
        styles = [{"num_format": column.format.excel, "bold": marked} for marked in (False, True)]
        plain, marked = map(workbook.add_format, styles)
        sheet.write_string(top, number, column.title, header)
        for row, value in enumerate(column.values):
            if pd.isna(value):
                continue
            # `write` would make a formula of text in braces, whatever the workbook's options.
            write = sheet.write_string if isinstance(value, str) else sheet.write
            cell = value.item() if isinstance(value, np.generic) else value
            write(top + 1 + row, number, cell, marked if column.is_marked(row) else plain)
        texts = [column.title, *(each for each in column.values if isinstance(each, str))]
        sheet.set_column(number, number, min(max(10, *map(len, texts)) + 2, _WIDEST_COLUMN))
    for row, line in enumerate(table.footnotes, top + len(table.columns[0].values) + 2):
        sheet.write_string(row, 0, line)


def _parts(columns: Sequence[Column]) -> list[Column]:
    """Limits, standard errors and decisions get columns of their own."""
    parts = []
    for column in columns:
        style = Format(str, column.format.excel)
        if column.upper:
            parts.append(Column(f"{column.title}, lower", column.values, style))
            parts.append(Column(f"{column.title}, upper", column.upper, style))
        else:
            parts.append(Column(column.title, column.values, style, marked=column.marked))
        if column.errors:
            parts.append(Column(f"{column.title}, SE", column.errors, style))
        if column.tags:
            tags = (
                f"{tag}*" if column.is_marked(row) else tag for row, tag in enumerate(column.tags)
            )
            parts.append(Column(f"{column.title}, decision", tags, marked=column.marked))
    return parts

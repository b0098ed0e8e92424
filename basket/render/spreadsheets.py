"""CSV and xlsx, in which a user's text is never a formula."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from basket.render.document import Column, Document, Table, Text

_FORMULA_START = re.compile(r"^(?=\s*[=+\-@])")
_WIDEST_COLUMN = 60


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The byte-order mark tells Excel that it is UTF-8. The reader drops the apostrophe again."""

    def guarded(value: Any) -> Any:
        return _FORMULA_START.sub("'", value) if isinstance(value, str) else value

    text = {name: frame[name].map(guarded) for name in frame if frame[name].dtype.kind == "O"}
    safe = frame.assign(**text).rename(columns=guarded)
    return safe.to_csv(index=False, lineterminator="\n").encode("utf-8-sig")


def xlsx_bytes(document: Document) -> bytes:
    output = io.BytesIO()
    literal = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}
    with xlsxwriter.Workbook(output, literal | {"in_memory": True}) as workbook:
        bold, wrap = (workbook.add_format({key: True}) for key in ("bold", "text_wrap"))
        contents = workbook.add_worksheet("Report")
        contents.set_column(0, 0, 120)
        lines = [(document.title, bold), (document.subtitle, wrap)]
        for section in document.numbered():
            lines += [("", wrap), (section.title, bold)]
            for block in section.blocks:
                if isinstance(block, Text):
                    lines += [(line, wrap) for line in block.text.split("\n")]
                elif isinstance(block, Table):
                    lines.append((f"{block.label}. {block.title} (see its sheet)", wrap))
                    _write_table(workbook, block.label, block)
        for row, (text, style) in enumerate(lines):
            contents.write_string(row, 0, text, style)
        for name, frame in document.data.items():
            columns = [Column(str(title), values) for title, values in frame.items()]
            _write_table(workbook, name, Table("", columns))
    return output.getvalue()


def _write_table(workbook: Any, name: str, table: Table) -> None:
    sheet, header = workbook.add_worksheet(name), workbook.add_format({"bold": True, "bottom": 1})
    top = 3 if table.title else 0
    if table.title:
        sheet.write_string(0, 0, table.title, workbook.add_format({"bold": True}))
        sheet.write_string(1, 0, table.note)
    sheet.freeze_panes(top + 1, 1)
    for number, column in enumerate(part for each in table.columns for part in _parts(each)):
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


def _parts(column: Column) -> list[Column]:
    parts = [column]
    if column.errors:
        parts.append(Column(f"{column.title}, SE", column.errors, column.format))
    if column.tags:
        tags = (tag + "*" * column.is_marked(row) for row, tag in enumerate(column.tags))
        parts.append(Column(f"{column.title}, decision", tags, marked=column.marked))
    return parts

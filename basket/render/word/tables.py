"""A table as one of Word's own, whose header repeats on each page."""

from typing import Any

from docx.document import Document as WordFile
from docx.shared import Mm
from docx.table import _Cell

from basket.core.progress import Progress, each_of, shares_of
from basket.render.document import Table
from basket.render.paged import page
from basket.render.paged.columns import Fitted
from basket.render.word import styles
from basket.render.word.text import element, storable, write

WRITING = "Writing the file"


def add_table(file: WordFile, table: Table, progress: Progress) -> None:
    parts = page.fitted(table)
    for part, stage in zip(parts, shares_of(progress, [1] * len(parts)), strict=True):
        if part is not parts[0]:
            write(file.add_paragraph(style="Caption"), f"{table.label}, further columns")
        _add_part(file, part, stage, part is parts[-1] and bool(table.footnotes))
    for line in table.footnotes:
        write(file.add_paragraph(style="Table Footnote"), line)


def _add_part(file: WordFile, part: Fitted, progress: Progress, has_footnotes: bool) -> None:
    table = part.table
    made = file.add_table(0, len(table.columns), styles.TABLE_STYLE)
    made._tbl.tblPr.append(element("tblCaption", val=storable(table.title)))
    for column, width in zip(made.columns, part.widths, strict=True):
        column.width = Mm(width)
    names = [f"{part.size.name} {'Number' if each.numeric else 'Text'}" for each in table.columns]
    # Finding a style by its name takes longer than all else that is done for a cell.
    style_ids = [file.styles[name].style_id for name in names]

    header = {"cells": [{"text": each.title, "marked": False} for each in table.columns]}
    rows: list[dict[str, Any]] = [header, *table.rows()]
    may_break = page.may_break(table)
    for number, row in enumerate(each_of(rows, progress, WRITING)):
        line = made.add_row()._tr
        line.get_or_add_trPr().append(element("cantSplit"))
        if row is header:
            line.trPr.append(element("tblHeader"))
        starts_group = table.grouped and number > 1 and not row["continues"]
        has_footnotes_next = row is rows[-1] and has_footnotes
        keeps_next = has_footnotes_next or _stays_with_next(rows, number, may_break)
        for place, cell, style_id in zip(line.tc_lst, row["cells"], style_ids, strict=True):
            paragraph = _Cell(place, made).paragraphs[0]
            paragraph._p.style = style_id
            write(paragraph, cell["text"])
            if keeps_next:
                paragraph.paragraph_format.keep_with_next = True
            if starts_group:
                place.tcPr.append(styles.group_rule())
            if cell["marked"]:
                place.tcPr.append(styles.shading("FBE9BF"))


def _stays_with_next(rows: list[dict[str, Any]], number: int, may_break: bool) -> bool:
    """No page break parts a short table, a group of rows, or the header from the first row."""
    if number == len(rows) - 1:
        return False
    return number == 0 or not may_break or rows[number + 1]["continues"]

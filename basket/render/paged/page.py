"""The printed page of the PDF and Word reports, and how much of it things take, in millimetres."""

import math
import unicodedata
from dataclasses import replace

from basket.render.chart import WIDTH as CHART_WIDTH
from basket.render.document import Block, Document, Figure, Section, Table, Text
from basket.render.paged import columns
from basket.render.paged.pieces import pieces

WIDTH, HEIGHT = 170, 255
MM_A_PIXEL = WIDTH / CHART_WIDTH

# What cannot be broken leaves a gap when it moves to the next page. With its caption and a
# heading, the tallest takes about half a page.
TALLEST_FIGURE = 108
TALLEST_UNBROKEN_TABLE = 100

_LETTER_WIDTH = 0.52  # Of the font's size. Few texts have wider letters on average.
_LINE_HEIGHT = 1.27


def in_print(document: Document) -> list[Section]:
    """The numbered sections, with each tall figure in pieces."""
    return [
        replace(section, blocks=[each for block in section.blocks for each in _cut(block)])
        for section in document.numbered()
    ]


def section_for_notice(sections: list[Section]) -> int:
    """The first, unless it has a page of its own that a notice might overfill."""
    return int(sections[0].own_page and len(sections) > 1)


def _cut(block: Block) -> list[Block]:
    if not isinstance(block, Figure) or block.whole:
        return [block]
    # Parts are cut again here, so their count would be wrong. Print says "continued" instead.
    block = replace(block, title=block.series or block.title)
    first, *more = pieces(block.chart, TALLEST_FIGURE / MM_A_PIXEL)
    later = (replace(block, chart=chart, note="", continued=True) for chart in more)
    return [replace(block, chart=first), *later]


def height(block: Block) -> float:
    """With the space around it. It is a little more than either format takes."""
    if isinstance(block, Text):
        points = {"finding": 11.5, "paragraph": 10.5}.get(block.kind, 9.5)
        return _text_height(block.text, points, WIDTH - 5) + (5 if points < 10 else 3)
    if isinstance(block, Figure):
        return caption_height(block) + block.chart.height * MM_A_PIXEL
    footnotes = sum(_text_height(each, 8.5, WIDTH) + 1 for each in block.footnotes)
    return sum(map(_table_height, fitted(block))) + footnotes


def _table_height(part: columns.Fitted) -> float:
    widths = [each - part.size.margins for each in part.widths]
    rows = [[column.title for column in part.table.columns]]
    rows += [[cell["text"] for cell in row["cells"]] for row in part.table.rows()]
    sizes = [part.size.points] * len(widths)
    return caption_height(part.table) + sum(
        max(map(_text_height, row, sizes, widths)) + 1 for row in rows
    )


def caption_height(block: Table | Figure) -> float:
    return 7 + _text_height(block.title, 9.5, WIDTH - 20) + _text_height(block.note, 9, WIDTH)


def _text_height(text: str, points: float, width: float) -> float:
    lines = sum(math.ceil(text_width(line, points) / width) for line in text.split("\n"))
    return lines * _LINE_HEIGHT * points * columns.MM_A_POINT


def may_break(table: Table) -> bool:
    return height(table) > TALLEST_UNBROKEN_TABLE


def is_crowded(table: Table) -> bool:
    """Whether it is set in smaller type."""
    return len(table.columns) > 7


def text_width(text: str, points: float) -> float:
    letters = sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)
    return letters * _LETTER_WIDTH * points * columns.MM_A_POINT


def fitted(table: Table) -> list[columns.Fitted]:
    """The table as Word sets it: whole, or in parts if it has too many columns for the page."""
    return columns.fit(table, WIDTH, columns.SIZES[is_crowded(table) :])

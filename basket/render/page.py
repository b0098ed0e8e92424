"""The printed page of the PDF and Word reports, and how much of it things take, in millimetres."""

import math
import unicodedata
from dataclasses import replace

import numpy as np

from basket.render.chart import WIDTH as CHART_WIDTH
from basket.render.document import Block, Document, Figure, Section, Table, Text
from basket.render.pieces import pieces

WIDTH, HEIGHT = 170, 255
MM_A_PIXEL = WIDTH / CHART_WIDTH
CELL_PADDING = 1.2
NUMBER_INDENT = 1.5

# What cannot be broken leaves a gap when it moves to the next page. With its caption and a
# heading, the tallest takes about half a page.
TALLEST_FIGURE = 108
TALLEST_UNBROKEN_TABLE = 100

_MM_A_POINT = 25.4 / 72
_LETTER_WIDTH = 0.52  # Of the font's size. Few texts have wider letters on average.
_LONGEST_WORD = 30
_BOLD = 1.1
_WIDEST_GAP = 8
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
    widths = [each - 2 * CELL_PADDING for each in column_widths(block)]
    rows = [[column.title for column in block.columns]]
    rows += [[cell["text"] for cell in row["cells"]] for row in block.rows()]
    sizes = [_table_points(block)] * len(widths)
    return caption_height(block) + sum(
        max(map(_text_height, row, sizes, widths)) + 1 for row in rows
    )


def caption_height(block: Table | Figure) -> float:
    return 7 + _text_height(block.title, 9.5, WIDTH - 20) + _text_height(block.note, 9, WIDTH)


def _text_height(text: str, points: float, width: float) -> float:
    lines = sum(math.ceil(text_width(line, points) / width) for line in text.split("\n"))
    return lines * _LINE_HEIGHT * points * _MM_A_POINT


def may_break(table: Table) -> bool:
    return height(table) > TALLEST_UNBROKEN_TABLE


def is_crowded(table: Table) -> bool:
    """Whether it is set in smaller type."""
    return len(table.columns) > 7


def _table_points(table: Table) -> float:
    return 8 if is_crowded(table) else 9


def text_width(text: str, points: float) -> float:
    letters = sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)
    return letters * _LETTER_WIDTH * points * _MM_A_POINT


def column_widths(table: Table) -> list[float]:
    """Each column gets room for its longest word, and then for whole lines as far as they fit."""
    points = _table_points(table)
    least, most = np.zeros((2, len(table.columns)))
    for number, column in enumerate(table.columns):
        lines = {column.title, *map(column.text, range(len(column.values)))}
        words = {word for line in lines for word in line.split(" ")}
        # The title is in bold.
        title = _BOLD * max(text_width(word, points) for word in column.title.split(" "))
        least[number] = min(
            max(title, *(text_width(word, points) for word in words)), _LONGEST_WORD
        )
        most[number] = max(title, *(text_width(line, points) for line in lines))
    margins = 2 * CELL_PADDING + (0.5 if is_crowded(table) else NUMBER_INDENT)
    least, most = least + margins, most + margins
    if most.sum() <= WIDTH:
        return list(most + min((WIDTH - most.sum()) / len(most), _WIDEST_GAP))
    if least.sum() >= WIDTH:
        return list(least * WIDTH / least.sum())
    return list(least + (most - least) * (WIDTH - least.sum()) / (most - least).sum())

"""The printed page of the PDF and Word reports, and how much of it things take, in millimetres."""

import unicodedata

import numpy as np

from basket.render.chart import WIDTH as CHART_WIDTH
from basket.render.chart import Chart
from basket.render.document import Table

WIDTH = 170
TALLEST_FIGURE = 215
CELL_PADDING = 1.2
NUMBER_INDENT = 1.5
MOST_ROWS_UNBROKEN = 16

_MM_A_POINT = 25.4 / 72
_LETTER_WIDTH = 0.52  # Of the font's size. Few texts have wider letters on average.
_LONGEST_WORD = 30
_WIDEST_GAP = 8


def figure_width(chart: Chart) -> float:
    return min(WIDTH, TALLEST_FIGURE * CHART_WIDTH / chart.height)


def is_crowded(table: Table) -> bool:
    """Whether it is set in smaller type."""
    return len(table.columns) > 7


def text_width(text: str, points: float) -> float:
    letters = sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)
    return letters * _LETTER_WIDTH * points * _MM_A_POINT


def column_widths(table: Table) -> list[float]:
    """Each column gets room for its longest word, and then for whole lines as far as they fit."""
    points = 8 if is_crowded(table) else 9
    least, most = np.zeros((2, len(table.columns)))
    for number, column in enumerate(table.columns):
        lines = {column.title, *map(column.text, range(len(column.values)))}
        words = {word for line in lines for word in line.split(" ")}
        least[number] = min(max(text_width(word, points) for word in words), _LONGEST_WORD)
        most[number] = max(text_width(line, points) for line in lines)
    margins = 2 * CELL_PADDING + (0.5 if is_crowded(table) else NUMBER_INDENT)
    least, most = least + margins, most + margins
    if most.sum() <= WIDTH:
        return list(most + min((WIDTH - most.sum()) / len(most), _WIDEST_GAP))
    if least.sum() >= WIDTH:
        return list(least * WIDTH / least.sum())
    return list(least + (most - least) * (WIDTH - least.sum()) / (most - least).sum())

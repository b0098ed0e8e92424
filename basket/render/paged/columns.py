"""The widths of a table's columns, in millimetres, such that no word or number is broken.

A machine that lacks the report's font takes another. So text is measured in DejaVu Sans, which is
what LibreOffice then takes on Linux, and is wider than the other usual choices.
"""

import functools
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array
from basket.render.document import Column, Table

MM_A_POINT = 25.4 / 72
CELL_PADDING = 0.8

# Only what is longer may be broken, such as a checksum. Three such columns fit a page.
_LONGEST_WORD = 50
_WIDEST_GAP = 8
_ROUNDING = 0.1

# A word may wrap after a hyphen, though not that of "No-go", and anywhere in Chinese or Japanese.
_LINE_BREAK = re.compile(r"(?<=[^\W\d]{3}-)(?=[^\W\d])|(?<=[\u3040-\u9fff])")


class Size(NamedTuple):
    name: str
    points: float
    indent: float
    """Kept clear at the right of each cell, besides its padding."""

    @property
    def margins(self) -> float:
        return 2 * CELL_PADDING + self.indent


SIZES = (Size("Table", 9, 2), Size("Small Table", 8, 0.6), Size("Tiny Table", 7, 0))


class Fitted(NamedTuple):
    table: Table
    size: Size
    widths: list[float]


def fit(table: Table, room: float, sizes: Sequence[Size]) -> list[Fitted]:
    """In the first of `sizes` that fits, and in as few parts as can be.

    Every part repeats the columns that name the rows.
    """
    ems = np.array([_needs(column) for column in table.columns])
    is_named_twice = table.grouped and len(table.columns) > 2
    names, others = np.split(np.arange(len(ems)), [1 + is_named_twice])
    for count in range(1, len(ems) + 1):
        parts = [np.append(names, some) for some in np.array_split(others, count)]
        for size in sizes:
            needs = [_in_millimetres(ems[part], size) for part in parts]
            if all(least.sum() <= room for least, *_ in needs):
                return [
                    Fitted(_only(table, part), size, _shared(room, each))
                    for part, each in zip(parts, needs, strict=True)
                ]
    raise ValueError("The page is too narrow for a table.")


def _only(table: Table, numbers: Array) -> Table:
    return replace(table, columns=[table.columns[number] for number in numbers], footnotes=())


def _needs(column: Column) -> Array:
    """In ems: what keeps whole each piece of a word, then each word, each cell, and the title."""
    title = _widest(set(column.title.split("\n")), bold=True)
    cells = _widest(set(map(column.text, range(len(column.values)))), bold=False)
    pieces, words, lines = np.maximum(title, cells)
    return np.array([pieces, words, max(words, cells[-1]), lines])


def _widest(lines: set[str], bold: bool) -> list[float]:
    """Of the pieces that cannot be wrapped, of the words, and of the lines."""
    words = {word for line in lines for word in line.split(" ")}
    pieces = {piece for word in words for piece in _LINE_BREAK.split(word)}
    return [
        max((sum(_advance(letter, bold) for letter in text) for text in texts), default=0)
        for texts in (pieces, words, lines)
    ]


@functools.cache
def _advance(letter: str, bold: bool) -> float:
    """In ems. A letter that the font lacks is taken to be as wide as a Chinese one."""
    from matplotlib.ft2font import FT2Font, LoadFlags  # Slow to load, and only reports need it.

    from basket.render.paged.fonts import BUNDLED

    font = FT2Font(str(BUNDLED[bold]))
    if not font.get_char_index(ord(letter)):
        return 1
    return font.load_char(ord(letter), LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM


def _in_millimetres(ems: Array, size: Size) -> list[Array]:
    """Ever wider choices for the columns, from the least that will do to more than is needed."""
    needs = ems.T * size.points * MM_A_POINT
    choices = [np.minimum(needs[0], _LONGEST_WORD), *needs, needs[-1] + _WIDEST_GAP]
    return [each + size.margins + _ROUNDING for each in choices]


def _shared(room: float, choices: list[Array]) -> list[float]:
    """The widest choice that fits, and as much of the next as there is room for."""
    for narrow, wide in pairwise(choices):
        if wide.sum() > room:
            return list(narrow + (wide - narrow) * (room - narrow.sum()) / (wide - narrow).sum())
    return list(choices[-1])

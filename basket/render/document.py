"""The description of a report, from which every format and every page of results is drawn.

All text is literal. Each renderer does its own escaping.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from string import ascii_uppercase
from typing import Any

import pandas as pd

from basket.core import words
from basket.core.arrays import slices
from basket.render.chart import Chart

ABSENT = "–"


@dataclass(frozen=True)
class Format:
    """How a value reads on a page, and its number format in a workbook."""

    text: Callable[[Any], str]
    excel: str = "General"
    error: Callable[[float], str] = str


def decimals(digits: int) -> Format:
    def text(value: float) -> str:
        return f"{value:z,.{digits}f}".replace("-", "−")

    def error(value: float) -> str:
        return f"<{text(10**-digits)}" if 0 < value < 10**-digits / 2 else text(value)

    excel = f"#,##0.{'0' * digits}" if digits else "#,##0"
    return Format(text, excel, error)


def _points(value: float) -> str:
    return decimals(1).error(100 * value)


TEXT = Format(str)
COUNT = decimals(0)
NUMBER = Format("{:g}".format)
PERCENT = Format(words.percent, "0.0%", _points)
GIVEN_PERCENT = Format(words.given_percent, "0.0#%")
POINTS = Format(lambda value: f"{100 * value:+z.1f}".replace("-", "−"), "+0.0%;-0.0%", _points)
PROBABILITY = Format(words.probability, "[<0.0005]0.0E+00;[>0.9995]0.00000000;0.000")
P_VALUE = Format(lambda value: words.probability(value, 4), "[<0.00005]0.0E+00;0.0000")


@dataclass
class Column:
    title: str
    values: Any
    format: Format = TEXT
    errors: Any = None
    """Standard errors, shown in brackets."""
    tags: Any = None
    """A word before each value."""
    marked: Any = None
    upper: Any = None
    """Upper limits, which make each value the lower limit of an interval."""

    def __post_init__(self) -> None:
        for name in ("values", "errors", "tags", "marked", "upper"):
            if (given := getattr(self, name)) is not None:
                setattr(self, name, list(given))

    @property
    def numeric(self) -> bool:
        return self.format is not TEXT

    def text(self, row: int) -> str:
        if pd.isna(self.values[row]):
            return ABSENT
        parts = [self.format.text(self.values[row])]
        if self.upper:
            parts += ["to", self.format.text(self.upper[row])]
        if self.errors and not pd.isna(self.errors[row]):
            parts.append(f"({self.format.error(self.errors[row])})")
        if self.tags:
            parts.insert(0, self.tags[row])
        text = "\xa0".join(parts)
        return f"*{text}" if self.is_marked(row) else text

    def is_marked(self, row: int) -> bool:
        return bool(self.marked and self.marked[row])


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    note: str = ""
    grouped: bool = False
    """Whether the first column names runs of rows, and so is shown only where it changes."""
    label: str = ""
    footnotes: Sequence[str] = ()
    """They stand below it, as in a study report."""
    most_across: int = 0
    """If set, a screen shows so many columns beside the first, and then goes on below."""

    def on_screen(self) -> list["Table"]:
        first, *others = self.columns
        if not 0 < self.most_across < len(others):
            return [self]
        parts = math.ceil(len(others) / self.most_across)
        runs = slices(len(others), math.ceil(len(others) / parts))
        return [replace(self, columns=[first, *others[run]]) for run in runs]

    def rows(self) -> list[dict[str, Any]]:
        """The cells as they are shown."""
        first, rows = self.columns[0].values, []
        for row in range(len(first)):
            cells = [
                {"text": each.text(row), "numeric": each.numeric, "marked": each.is_marked(row)}
                for each in self.columns
            ]
            continues = self.grouped and row > 0 and first[row] == first[row - 1]
            if continues:
                cells[0]["text"] = ""
            rows.append({"cells": cells, "continues": continues})
        return rows


@dataclass(frozen=True)
class Figure:
    title: str
    chart: Chart
    note: str = ""
    label: str = ""
    whole: bool = False
    """Whether it is known to fit its page, and so is never cut into pieces."""
    continued: bool = False
    """Whether it is a later piece of the figure before it, whose number it shares."""
    series: str = ""
    """If it is one of several parts, their title without the part's number."""


@dataclass(frozen=True)
class Text:
    text: str
    kind: str = "paragraph"
    """paragraph, finding, warning, note, item or code."""


Block = Text | Table | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    appendix: bool = False
    own_page: bool = False
    """Whether a page break follows it in print."""
    label: str = ""


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]
    data: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Unrounded results for the workbook."""

    def numbered(self) -> list[Section]:
        """The sections that hold something, appendices last, with everything labelled in order."""
        numbers: Counter[str] = Counter()

        def labelled(block: Block) -> Block:
            if isinstance(block, Text):
                return block
            kind = type(block).__name__
            if not (isinstance(block, Figure) and block.continued):
                numbers[kind] += 1
            return replace(block, label=f"{kind} {numbers[kind]}")

        body = [each for each in self.sections if each.blocks and not each.appendix]
        appendices = [each for each in self.sections if each.blocks and each.appendix]
        labels = [str(number + 1) for number in range(len(body))]
        labels += [f"Appendix {letter}" for letter in ascii_uppercase[: len(appendices)]]
        return [
            replace(section, blocks=list(map(labelled, section.blocks)), label=label)
            for section, label in zip([*body, *appendices], labels, strict=True)
        ]


def texts(kind: str, lines: Iterable[str]) -> list[Text]:
    return [Text(line, kind) for line in lines]


def figures(title: str, charts: Sequence[Chart], note: str) -> list[Figure]:
    """A figure for each part of a chart that is too long for one page."""
    if len(charts) == 1:
        return [Figure(title, charts[0], note)]
    return [
        Figure(
            f"{title}, part {part} of {len(charts)}",
            chart,
            note if part == 1 else "",
            continued=part > 1,
            series=title,
        )
        for part, chart in enumerate(charts, 1)
    ]


def facts(title: str, pairs: Iterable[tuple[str, Any]]) -> Table:
    """A table of named values, of which the numbers stay numbers in a workbook."""
    names, values = zip(*pairs, strict=True)
    return Table(title, [Column("Item", names), Column("Value", values)])

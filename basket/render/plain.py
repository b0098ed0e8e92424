"""Text and tables for a terminal."""

import textwrap
from collections.abc import Iterable

from basket.render.document import Block, Table, Text

WIDTH = 100
_NARROWEST_TITLE = 10


def plain_text(blocks: Iterable[Block]) -> str:
    """Figures are left out, and so are warnings and notes, which belong on standard error."""
    parts = []
    for block in blocks:
        if isinstance(block, Table):
            parts.append(_table(block))
        elif isinstance(block, Text) and block.kind not in ("warning", "note"):
            parts.append(textwrap.fill(block.text, WIDTH))
    return "\n\n".join(parts).replace("\xa0", " ")


def _table(table: Table) -> str:
    body = [[cell["text"] for cell in row["cells"]] for row in table.rows()]
    titles = [column.title for column in table.columns]
    rows = [titles, *body]
    if sum(_widths(rows)) + 2 * (len(titles) - 1) > WIDTH or "\n" in "".join(titles):
        rows = [*_wrapped(titles, body), *body]
    widths = _widths(rows)
    lines = [
        "  ".join(
            cell.rjust(width) if column.numeric else cell.ljust(width)
            for cell, width, column in zip(row, widths, table.columns, strict=True)
        ).rstrip()
        for row in rows
    ]
    notes = [line for note in (table.note, *table.footnotes) for line in textwrap.wrap(note, WIDTH)]
    return "\n".join([table.title, *lines, *notes])


def _widths(rows: list[list[str]]) -> list[int]:
    return [max(map(len, cells)) for cells in zip(*rows, strict=True)]


def _wrapped(titles: list[str], body: list[list[str]]) -> list[list[str]]:
    """The header in several lines, so that long titles do not widen their columns."""
    widths = _widths([[" " * _NARROWEST_TITLE] * len(titles), *body])
    columns = [
        [
            x
            for line in title.split("\n")
            for x in textwrap.wrap(line, width, break_long_words=False)
        ]
        for title, width in zip(titles, widths, strict=True)
    ]
    depth = max(map(len, columns))
    padded = [[""] * (depth - len(lines)) + lines for lines in columns]
    return [list(row) for row in zip(*padded, strict=True)]

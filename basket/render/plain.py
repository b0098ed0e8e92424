"""Text and tables for a terminal."""

import textwrap
from collections.abc import Iterable

from basket.render.document import Block, Table, Text

WIDTH = 100
_NARROWEST_TITLE = 10
_WIDEST_IN_ONE_PIECE = 160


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
    widths, parts = _widths(rows), []
    for shown in _parts(widths):
        lines = [
            "  ".join(
                row[n].rjust(widths[n]) if table.columns[n].numeric else row[n].ljust(widths[n])
                for n in shown
            ).rstrip()
            for row in rows
        ]
        parts.append("\n".join(filter(None, lines)))
    notes = [line for note in (table.note, *table.footnotes) for line in textwrap.wrap(note, WIDTH)]
    return "\n".join([table.title, "\n\n".join(parts), *notes])


def _parts(widths: list[int]) -> list[list[int]]:
    """The columns of each part. A very wide table goes on below, with its first column."""
    if sum(widths) + 2 * len(widths) <= _WIDEST_IN_ONE_PIECE:
        return [list(range(len(widths)))]
    parts = [[0]]
    for number in range(1, len(widths)):
        if len(parts[-1]) > 1 and sum(widths[n] + 2 for n in parts[-1]) + widths[number] > WIDTH:
            parts.append([0])
        parts[-1].append(number)
    return parts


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

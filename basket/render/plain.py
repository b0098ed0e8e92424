"""Text and tables for a terminal."""

import textwrap
from collections.abc import Iterable

from basket.render.document import Block, Table, Text

WIDTH = 100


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
    rows = [[column.title for column in table.columns]]
    rows += [[cell["text"] for cell in row["cells"]] for row in table.rows()]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.rjust(width) if column.numeric else cell.ljust(width)
            for cell, width, column in zip(row, widths, table.columns, strict=True)
        ).rstrip()
        for row in rows
    ]
    return "\n".join([table.title, *lines, *textwrap.wrap(table.note, WIDTH)])

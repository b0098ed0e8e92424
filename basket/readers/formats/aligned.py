"""Split text that is lined up by spaces, as R and SAS print it, where a cell may be empty."""

import re
from collections.abc import Callable, Sequence

Span = tuple[int, int]

# A cell ends at two spaces, but not inside "8 ( 4.2)" or "8  (42.1)".
_CELL = re.compile(r"(?:\d +\( *(?=[\d.]+ ?%?\))|\( +|\S| (?=\S)(?<=\S ))+")


def split_at_wide_gaps(line: str) -> list[str]:
    return _CELL.findall(line.rstrip("\r\n"))


def splitter_by_position(sample: Sequence[str]) -> Callable[[str], list[str]]:
    """Puts each cell of a short line in the column that it stands over, if that is clear."""
    found = [[cell.span() for cell in _CELL.finditer(line)] for line in sample]
    width = max(map(len, found))
    full = [spans for spans in found if len(spans) == width]
    columns = [(min(a for a, _ in c), max(b for _, b in c)) for c in zip(*full, strict=True)]

    def split(line: str) -> list[str]:
        cells = list(_CELL.finditer(line))
        places = [_columns_under(cell.span(), columns) for cell in cells]
        if len(cells) == 1 and len(places[0]) != 1:
            places = [[0]]  # A title or a heading.
        is_clear = all(len(place) == 1 for place in places)
        if len(cells) >= width or not is_clear or len({p[0] for p in places}) < len(cells):
            return [cell[0] for cell in cells]
        record = [""] * width
        for cell, (place,) in zip(cells, places, strict=True):
            record[place] = cell[0]
        return record

    return split


def splitter_at_gutters(sample: Sequence[str]) -> Callable[[str], list[str]] | None:
    """For columns a single space apart: cuts where every line is blank and a name follows."""
    lines = [line.rstrip() for line in sample if not line.startswith("#")]
    if len(lines) < 2:
        return None
    width = max(map(len, lines))
    inked = "".join(" x"[any(line[i : i + 1].strip() for line in lines)] for i in range(width))
    pieces = [piece.span() for piece in re.finditer("x+", inked)]
    starts = [0, *(start for start, end in pieces[1:] if lines[0][start:end].strip())]
    spans = list(zip(starts, [*starts[1:], None], strict=True))

    def split(line: str) -> list[str]:
        if line.startswith("#"):
            return [line, *[""] * (len(spans) - 1)]
        # Beyond the sample a line may be out of step, and must not be cut inside a number.
        if any(line[start - 1 : start].strip() for start in starts[1:]):
            return line.split()
        return [line[start:end].strip() for start, end in spans]

    header = split(lines[0])
    return split if len(spans) > 2 and all(header[1:]) else None


def _columns_under(cell: Span, columns: Sequence[Span]) -> list[int]:
    return [i for i, (start, end) in enumerate(columns) if cell[0] < end and start < cell[1]]

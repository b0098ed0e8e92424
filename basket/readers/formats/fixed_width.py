"""Split text that is lined up by spaces, as R and SAS print it, where a cell may be empty."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

# A cell ends at two spaces, but not inside "8 ( 4.2)" or "8  (42.1)".
_CELL = re.compile(r"(?:\d +\( *(?=[\d.]+ ?%?\))|\( +|\S| (?=\S)(?<=\S ))+")
_LABELLED = re.compile(r" *(\S.*?) +\d+")


def split_at_wide_gaps(line: str) -> list[str]:
    return _CELL.findall(line.rstrip("\r\n"))


def pages(lines: Sequence[str]) -> list[Sequence[str]]:
    """A wide table's pages, each lined up in its own way. The first row recurs on each."""
    cells = list(map(split_at_wide_gaps, lines))
    counts = [i for i, row in enumerate(cells) if len(row) > 1 and row[1][0].isdigit()]
    if not counts:
        return [lines]
    top, starts = cells[: counts[0]], [0]
    for above, below in pairwise(counts):
        between = range(above + 1, below)
        # A header has several cells, or stands over the last column.
        is_new = any(
            cells[i] not in top and (len(cells[i]) > 1 or lines[i].startswith(" " * 8))
            for i in between
            if cells[i]
        )
        if is_new and cells[below][0] == cells[counts[0]][0]:
            starts.append(next((i for i in between if not cells[i]), above + 1))
    return [lines[a:b] for a, b in pairwise([*starts, len(lines)])]


def splitter_by_position(sample: Sequence[str]) -> Callable[[str], list[str]]:
    """Puts each cell of a short line in the column that it stands over, if that is clear."""
    found = [[cell.span() for cell in _CELL.finditer(line)] for line in sample]
    width = max(map(len, found))
    full = [spans for spans in found if len(spans) == width]
    columns = [(min(a for a, _ in c), max(b for _, b in c)) for c in zip(*full, strict=True)]
    # The header may be the fullest line, and yet have nothing above the rows' labels.
    if labels := [spans[0] for spans in found if len(spans) > 2 and spans[0][1] < columns[0][0]]:
        columns, width = [(0, max(end for _, end in labels)), *columns], width + 1

    def placed(cells: list[re.Match[str]]) -> list[str] | None:
        record = [""] * width
        for cell in cells:
            start, end = cell.span()
            places = _under(start, end, columns) or _under(start - 1, end, columns)
            if len(places) != 1 or record[places[0]]:
                return None
            record[places[0]] = cell[0]
        return record

    def split(line: str) -> list[str]:
        cells, words = list(_CELL.finditer(line)), list(re.finditer(r"\S+", line))
        texts = [cell[0] for cell in cells]
        if len(cells) >= width:
            return texts
        # Short names, such as CR and PR, may stand only one space apart.
        record = placed(cells) or (placed(words) if len(words) >= width - 1 else None)
        is_title = len(cells) == 1
        return record or ([*texts, *[""] * (width - 1)] if is_title else texts)

    return split


def splitter_on_the_right(sample: Sequence[str]) -> Callable[[str], list[str]] | None:
    """For R's data frames and matrices, in which each cell ends where its header does."""
    header, *lines = (line.rstrip() for line in sample)
    is_flush = {len(line) for line in lines} == {len(header)} and header.startswith(" ")
    ends = [word.end() for word in re.finditer(r"\S+", header)]
    if not is_flush or len(ends) < 2 or not all(_ends_at(line, ends) for line in lines):
        return None
    # Row numbers or names have no header, and so lie in front of the first column's cells.
    fronts = [line[: ends[0]] for line in lines]
    is_numbered = all(re.match(r"\d+ +\S", front) for front in fronts)
    labels = {match[1] for match in map(_LABELLED.fullmatch, fronts) if match}
    has_labels = len(labels) == len(lines)
    is_set_in = any(line.startswith(" ") for line in lines)
    is_bare = is_set_in and not any("  " in front.strip() for front in fronts)
    if '"' in "".join(sample) or not (is_numbered or has_labels or is_bare):
        return None

    def split(line: str) -> list[str]:
        if not _ends_at(line, ends):  # Beyond the sample a line may be out of step.
            return line.split()
        first, *others = (line[a:b].strip() for a, b in pairwise([0, *ends[:-1], None]))
        if not is_numbered and not has_labels:
            return [first, *others]
        front = first.split(None, 1) if is_numbered else first.rsplit(None, 1)
        return ["", first, *others] if len(front) == 1 else [*front, *others]

    return split


def _ends_at(line: str, ends: Sequence[int]) -> bool:
    return all(line[end - 1 : end].strip() and not line[end : end + 1].strip() for end in ends)


def splitter_at_gutters(sample: Sequence[str]) -> Callable[[str], list[str]] | None:
    """For columns a single space apart: cuts where every line is blank and a name follows."""
    lines = [line.rstrip() for line in sample if not line.startswith("#")]
    if len(lines) < 2:
        return None
    width = max(map(len, lines))
    is_filled = (any(line[i : i + 1].strip() for line in lines) for i in range(width))
    mask = "".join("x" if filled else " " for filled in is_filled)
    pieces = [piece.span() for piece in re.finditer("x+", mask)]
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


def _under(start: int, end: int, columns: Sequence[tuple[int, int]]) -> list[int]:
    """The columns that a cell overlaps."""
    return [i for i, (left, right) in enumerate(columns) if start < right and left < end]

"""A wide table is printed on several pages, each with cohorts of its own. Put them side by side."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import NamedTuple

from basket.core.errors import InputError
from basket.readers.cells import split_size
from basket.readers.published.layout.page_titles import check_same_titles, is_numbered_title
from basket.readers.responses import is_not_evaluable
from basket.readers.table import Row, Sheet, rows_named
from basket.readers.tables.headers import has_numbers, is_unit
from basket.readers.vocabulary import says_total


class Page(NamedTuple):
    """The lines that name its cohorts, those that have a cell for each, and titles or headings."""

    names: list[Row]
    body: list[Row]
    others: list[Row]

    @property
    def width(self) -> int:
        return max(i for row in self.names + self.body for i, cell in enumerate(row.cells) if cell)


def page_starts(rows: list[Row]) -> list[int]:
    """Where other cohorts are named, above a row that the first page has too."""
    counts = [index for index, row in enumerate(rows) if has_numbers(row)]
    if not counts:
        return []
    top = [row for row in rows[: counts[0]] if _has_columns(row)]
    corners = {"", *(row.cells[0] for row in top)}
    seen, starts = _cohorts_named(top), []
    for above, below in pairwise(counts):
        between = [i for i in range(above + 1, below) if _has_columns(rows[i])]
        lines = [i for i in between if rows[i].cells[0] in corners]
        names = _cohorts_named([rows[i] for i in lines])
        has_sizes = any(split_size(cell)[1] for i in lines for cell in rows[i].cells)
        starts_again = rows[below].cells[0] == rows[counts[0]].cells[0]
        if top and names - seen and (has_sizes or starts_again):
            starts.append(lines[0])
            seen |= names
    return starts


def side_by_side(sheet: Sheet, starts: Sequence[int]) -> Sheet:
    """The sheet as it would be on one wide page, with the row numbers of its first."""
    _check_one_table(sheet.rows, starts[0])
    bounds = pairwise([0, *starts, len(sheet.rows)])
    first, *further = (_page(sheet.rows[a:b], sheet.marks_empty_cells) for a, b in bounds)
    cells = {row.number: [row.cells[0], *_cells(row, first)] for row in first.names + first.body}
    for page in further:
        lines = _aligned_names(page, len(first.names)) + _aligned_body(page, first)
        for row, line in zip(first.names + first.body, lines, strict=True):
            cells[row.number] += line
    rows = [Row(number, line) for number, line in cells.items()] + first.others
    # A later page's own titles and notes stay, as they may say what the numbers are.
    texts = {row.cells[0] for row in first.others}
    rows += [row for page in further for row in page.others if row.cells[0] not in texts]
    begun = rows_named([sheet.rows[start].number for start in starts])
    notice = f"The table goes on with other cohorts in {begun}. Its pages were put side by side."
    rows.sort(key=lambda row: row.number)
    return replace(sheet, rows=rows, notices=(*sheet.notices, notice))


def _check_one_table(rows: list[Row], second_page: int) -> None:
    """Each title or heading after the first page's counts must be one that the table has had."""
    counts = [index for index, row in enumerate(rows) if has_numbers(row)]
    first_end, last_end = max(i for i in counts if i < second_page), counts[-1]
    texts = {
        i: row for i, row in enumerate(rows) if is_numbered_title(row) or not _has_columns(row)
    }
    # What stands below the last page too is a footer.
    known = [row for i, row in texts.items() if i < first_end or i > last_end]
    check_same_titles(known, [row for i, row in texts.items() if first_end < i < last_end])


def _has_columns(row: Row) -> bool:
    """A centred title stands over a column, but is not of it."""
    return any(row.cells[1:]) and not (row.filled == 1 and is_numbered_title(row))


def _cohorts_named(lines: list[Row]) -> set[str]:
    names = (split_size(cell)[0] for row in lines for cell in row.cells[1:])
    return {n for n in names if not (is_unit(n) or says_total(n) or is_not_evaluable(n))}


def _page(rows: list[Row], marks_empty_cells: bool) -> Page:
    lines = list(filter(_has_columns, rows))
    names = list(takewhile(lambda row: not has_numbers(row), lines))
    others = [Row(row.number, ["".join(row.cells)]) for row in rows if row not in lines]
    page = Page(names, lines[len(names) :], others)
    if marks_empty_cells:
        return page
    # Lined up by spaces, a page's columns need not stand where those of the first do.
    width = max(row.filled - bool(row.cells[0]) for row in page.body)
    names, body = ([_closed_up(row, width) for row in part] for part in (page.names, page.body))
    return Page(names, body, page.others)


def _closed_up(row: Row, width: int) -> Row:
    values = list(filter(None, row.cells[1:]))
    if len(values) == width:
        return Row(row.number, [row.cells[0], *values])
    if len(values) == width - 1 and row.cells[0] and not has_numbers(row):
        return Row(row.number, ["", row.cells[0], *values])
    return row


def _cells(row: Row, page: Page) -> list[str]:
    return [*row.cells[1:], *[""] * page.width][: page.width]


def _aligned_names(page: Page, count: int) -> list[list[str]]:
    """As `count` lines, where a long name is wrapped on one page and not on another."""
    lines = [_cells(row, page) for row in page.names]
    while len(lines) > count:
        lines[:2] = [[" ".join(pair).strip() for pair in zip(*lines[:2], strict=True)]]
    return [[""] * page.width] * (count - len(lines)) + lines


def _aligned_body(page: Page, first: Page) -> list[list[str]]:
    """The page's cells for each row of the first page, by its label."""
    labels, wanted = ([row.cells[0] for row in each.body] for each in (page, first))
    if labels == wanted:
        return [_cells(row, page) for row in page.body]
    uses, own_uses = Counter(wanted), Counter(labels)
    for row in filter(has_numbers, page.body):
        if uses[row.cells[0]] != 1 or own_uses[row.cells[0]] != 1:
            raise InputError(
                f"Row {page.names[0].number} begins a further page of the table, with other "
                f"cohorts, but its row {row.number} matches no one row of the first page. "
                "Put the pages side by side."
            )
    found = {row.cells[0]: _cells(row, page) for row in page.body}
    return [found.get(label, [""] * page.width) for label in wanted]

"""Tell cohorts from the headings above them and the subgroups set in below them."""

import re
from collections.abc import Sequence

from basket.common.words import listed
from basket.readers.cells import is_numeric
from basket.readers.choices import Question
from basket.readers.counts.cohorts import Cohort
from basket.readers.counts.totals import (
    FEW_PATIENTS,
    adds_up,
    ask_for_cohorts,
    may_be_total,
    says_total,
)
from basket.readers.table import Table

_PART = re.compile(
    r"\W*(?:(?:of which|of whom|of these|thereof|including|incl|davon|darunter|dont|di cui"
    r"|de l[oa]s (?:cuales|que)|dos quais|waarvan|varav|w tym|из них|в том числе)\b|其中|うち)",
    re.IGNORECASE,
)
_BULLET = re.compile(r"[-–—•·>] |[•└├↳]")
_STEP = 2


def top_level(table: Table, names: str, rows: list[Cohort]) -> tuple[list[Cohort], list[str]]:
    """The rows that are neither headings nor parts of another row, and notices on the rest."""
    depths = _depths(table, names, rows)
    headings = _headings(table, rows, depths)
    sections: list[list[Cohort]] = [[]]
    for row in rows:
        after_gap = table.numbers[row.row] > table.numbers[row.row - 1] + 1
        if row in headings or (after_gap and not table.transposed):
            sections.append([])
        if row not in headings:
            sections[-1].append(row)
    counted = [row for section in sections for row in section]
    notices = []
    if headings:
        notices.append(f"Left out as headings: {listed(row.label for row in headings)}.")
    _check_no_section_repeats(sections, names)
    ordinary = [row for row in counted if not may_be_total(row)]
    if any(adds_up(row, ordinary) for row in counted if says_total(row.name)):
        return counted, notices

    left_out = []
    for parent, parts in (family for each in sections for family in _families(each, depths)):
        if len(parts) > 1 and len(parts) + 1 == len(counted):
            # The one row above all others is the whole trial, and they are its cohorts.
            return _below_whole_trial(parent, parts, depths, names, notices)
        left_out += parts
        labels = listed(part.label for part in parts)
        notices.append(f"Left out as part of {parent.name}: {labels}.")
    return [row for row in counted if row not in left_out], notices


def _depths(table: Table, names: str, rows: Sequence[Cohort]) -> list[int]:
    first, *others = list(table.columns)[:2]
    is_numbered = all(cell.isdecimal() for cell in table.columns[first] if cell)
    is_first = not table.transposed and (names == first or (is_numbered and names in others))
    indents = [table.sheet.indents.get(number, 0) * is_first for number in table.numbers]
    ends = {indent + len(row.name) for indent, row in zip(indents, rows, strict=True)}
    if len(ends) == 1:  # R aligns names on the right.
        indents = [0] * len(rows)
    marked = [bool(_PART.match(row.name) or _BULLET.match(row.name)) for row in rows]
    return [indent + _STEP * mark for indent, mark in zip(indents, marked, strict=True)]


def _headings(table: Table, rows: list[Cohort], depths: list[int]) -> list[Cohort]:
    """Rows with only a name. Without a sign of sections, such a row has lost its counts."""
    filled = [
        [cell for cell in cells if cell] for cells in zip(*table.columns.values(), strict=True)
    ]
    last = max((i for i, cells in enumerate(filled) if len(cells) > 1), default=0)
    bare = [
        row
        for row, cells in zip(rows[:last], filled, strict=False)
        if len(set(cells)) == 1
        and not is_numeric(cells[0].replace("N=", "x"))
        and not row.responders
    ]
    ordinary = [row for row in rows if row not in bare and not may_be_total(row)]
    has_sections = rows[0] in bare or any(
        adds_up(row, ordinary) for row in rows if may_be_total(row)
    )
    has_sections |= may_be_total(rows[0]) and len(rows) > 1 and rows[1] in bare
    return [
        row
        for row in bare
        if has_sections or row.name.endswith(":") or depths[row.row + 1] > depths[row.row]
    ]


def _check_no_section_repeats(sections: list[list[Cohort]], names: str) -> None:
    """Sections with the same sums, such as by sex and by tumour, split the same patients."""
    seen: dict[tuple[int, int], list[Cohort]] = {}
    for section in sections:
        rows = [row for row in section if row.has_counts and not may_be_total(row)]
        sums = sum(row.responders for row in rows), sum(row.patients for row in rows)
        is_uneven = len({row.patients for row in rows}) > 1
        if (
            is_uneven
            and sums[1] >= FEW_PATIENTS
            and (other := seen.setdefault(sums, rows)) is not rows
        ):
            raise ask_for_cohorts(
                f"The sections that begin at {other[0].label} and {rows[0].label} both add up to "
                f"{sums[0]}/{sums[1]}, so they seem to hold the same patients.",
                names,
            )


def _families(rows: list[Cohort], depths: list[int]) -> list[tuple[Cohort, list[Cohort]]]:
    """Each row that has parts, with them. Their counts must bear the indentation out."""
    families, position = [], 0
    while position < len(rows):
        parent, parts = rows[position], []
        for row in rows[position + 1 :]:
            if depths[row.row] <= depths[parent.row]:
                break
            parts.append(row)
        # One space may be a slip of the typist.
        is_set_in = all(depths[part.row] >= depths[parent.row] + _STEP for part in parts)
        fit = all(_fits_in(part, parent) for part in parts)
        is_family = (is_set_in and fit) or (len(parts) > 1 and adds_up(parent, parts))
        if parts and is_family and not may_be_total(parent):
            families.append((parent, parts))
            position += len(parts)
        elif worded := [part for part in parts[:1] if _PART.match(part.name)]:
            raise Question(
                f"{worded[0].label} is worded as part of {parent.label}, but cannot be read as "
                "part of a cohort. Correct the table, or keep only the cohorts.",
                "where COLUMN=VALUE",
            )
        position += 1
    return families


def _fits_in(part: Cohort, whole: Cohort) -> bool:
    if not whole.has_counts or not part.has_counts:
        return whole.has_counts
    failures = part.patients - part.responders, whole.patients - whole.responders
    return part.responders <= whole.responders and failures[0] <= failures[1]


def _below_whole_trial(
    whole: Cohort, parts: list[Cohort], depths: list[int], names: str, notices: list[str]
) -> tuple[list[Cohort], list[str]]:
    cohorts = [part for part in parts if depths[part.row] == depths[parts[0].row]]
    if not adds_up(whole, cohorts):
        raise ask_for_cohorts(
            f"All other rows are set in below {whole.label}, but do not add up to it.", names
        )
    notices.append(f"{whole.label} is the total of the cohorts, and was left out.")
    if deeper := [part.label for part in parts if part not in cohorts]:
        notices.append(f"Left out as parts of cohorts: {listed(deeper)}.")
    return cohorts, notices

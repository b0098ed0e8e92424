"""Tell cohorts from the headings above them and the subgroups set in below them."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from basket.core.words import listed
from basket.readers.cells import is_numeric
from basket.readers.choices import quoted
from basket.readers.published.finding import Finding
from basket.readers.published.rows.labels import may_be_total
from basket.readers.published.rows.overlap import LEAST_RESPONDERS
from basket.readers.published.rows.totals import adds_up, summed, without
from basket.readers.table import InputTable
from basket.readers.tables.counts import CohortRow
from basket.readers.vocabulary import says_control, says_part, says_total

_BULLET = re.compile(r"[-–—•·>] |[•└├↳]|&(?:nbsp|emsp);|\.\.")
_ASSESSOR = re.compile(r"investigator|(?:independent|central) review|\b(?:BICR|IRC)\b", re.I)
_STEP = 2
# A breakdown, as by age, may lack this share of the patients.
_UNKNOWN_SHARE = 0.15


def without_headings_and_parts(
    table: InputTable, names: str, rows: list[CohortRow]
) -> tuple[list[CohortRow], list[Finding]]:
    """The rows that are neither headings nor parts of another row, and findings on the rest."""
    depths = _depths(table, names, rows)
    headings = _headings(table, rows, depths)
    sections: list[list[CohortRow]] = [[]]
    for row in rows:
        after_gap = table.numbers[row.row] > table.numbers[row.row - 1] + 1
        if row in headings or (after_gap and not table.transposed):
            sections.append([])
        if row not in headings and not may_be_total(row.name):
            sections[-1].append(row)
    findings = _repeated_sections(sections, _UNKNOWN_SHARE if headings else 0)
    kept = without(rows, *headings)
    if headings:
        findings.append(Finding(f"Left out as headings: {listed(h.label for h in headings)}."))
    if len(headings) > 1:
        findings.append(Finding("No patient was taken to stand under two headings."))
    ordinary = [row for section in sections for row in section]
    if any(adds_up(row, ordinary) for row in kept if says_total(row.name)):
        return kept, findings
    kept, on_parts = _without_parts(kept, depths)
    findings += on_parts
    for above, row in pairwise(kept):
        is_named_after = row.name.startswith((f"{above.name}, ", f"{above.name} with"))
        is_below = is_named_after or depths[row.row] > depths[above.row]
        if is_below and _fits_in(row, above) and not may_be_total(above.name):
            text = f"{row.label} was kept as a cohort, but may be part of {above.name}."
            findings.append(Finding(text))
    return kept, findings


def other_than_cohorts(
    table: InputTable, rows: list[CohortRow], patients: list[str]
) -> Iterator[Finding]:
    """Assessors, who each judged all the patients, and codes for the categories."""
    may_be_assessors = table.is_stacked or any(_ASSESSOR.search(row.name) for row in rows)
    if may_be_assessors and len(rows) > 1 and len({row.patients for row in rows}) == 1:
        cause = f"{quoted([row.name for row in rows])} each have {rows[0].patients} patients"
        yield Finding(
            f"{cause}, who may be the same patients under two assessors.",
            contradicts=True,
            suspects=rows[1:],
        )
    serial = [str(number) for number in range(1, len(patients) + 1)]
    for row in rows if table.transposed and len(patients) > 2 else ():
        if [table.columns[name][row.row] for name in patients] == serial:
            yield Finding(
                f"{row.label} may only number the categories.", contradicts=True, suspects=[row]
            )


def _depths(table: InputTable, names: str, rows: Sequence[CohortRow]) -> list[int]:
    first, *others = list(table.columns)[:2]
    is_numbered = all(cell.isdecimal() for cell in table.columns[first] if cell)
    is_first = not table.transposed and (names == first or (is_numbered and names in others))
    indents = [table.sheet.indents.get(number, 0) if is_first else 0 for number in table.numbers]
    ends = {indent + len(row.name) for indent, row in zip(indents, rows, strict=True)}
    middles = [2 * indent + len(row.name) for indent, row in zip(indents, rows, strict=True)]
    # Names that are centred, or aligned on the right as in R, are set in by their length alone.
    if len(ends) == 1 or (len(set(indents)) > 2 and max(middles) - min(middles) <= 2):
        indents = [0] * len(rows)
    marked = [says_part(row.name) or bool(_BULLET.match(row.name)) for row in rows]
    pairs = zip(indents, marked, strict=True)
    return [indent + _STEP if is_marked else indent for indent, is_marked in pairs]


def _headings(table: InputTable, rows: list[CohortRow], depths: list[int]) -> list[CohortRow]:
    """Rows with only a name. Without a sign of sections, such a row has lost its counts."""
    filled = [list(filter(None, cells)) for cells in zip(*table.columns.values(), strict=True)]
    last = max((i for i, cells in enumerate(filled) if len(cells) > 1), default=0)
    bare = [
        row
        for row, cells in zip(rows[:last], filled, strict=False)
        if len(set(cells)) == 1
        and not is_numeric(cells[0].replace("N=", "x"))
        and not row.responders
    ]
    ordinary = [row for row in rows if row not in bare and not may_be_total(row.name)]
    is_proven = any(adds_up(row, ordinary) for row in rows if may_be_total(row.name))
    leading = rows[:2] if may_be_total(rows[0].name) else rows[:1]
    has_sections = is_proven or any(row in bare for row in leading)
    return [
        row
        for row in bare
        if has_sections or row.name.endswith(":") or depths[row.row + 1] > depths[row.row]
    ]


def _repeated_sections(sections: list[list[CohortRow]], slack: float) -> list[Finding]:
    """Sections with the same sums, such as by sex and by tumour, split the same patients."""
    counted = [[row for row in section if row.has_counts] for section in sections]
    uneven = [rows for rows in counted if len({row.patients for row in rows}) > 1]
    for first, second in combinations(uneven, 2):
        (r, n), (larger_r, larger_n) = sorted(map(summed, (first, second)), key=lambda s: s[1])
        if r >= LEAST_RESPONDERS and 0 <= larger_r - r <= larger_n - n <= slack * larger_n:
            text = (
                f"The sections that begin at {first[0].label} and {second[0].label} add up to "
                f"{r}/{n} and {larger_r}/{larger_n}, so they may hold the same patients."
            )
            longest = max(counted, key=len)
            others = [row for rows in counted if rows is not longest for row in rows]
            return [Finding(text, contradicts=True, suspects=others)]
    return []


def _without_parts(
    rows: list[CohortRow], depths: list[int]
) -> tuple[list[CohortRow], list[Finding]]:
    """A row is a part if it is set in or worded as one, and its counts bear that out."""
    kept, findings = rows, []
    for parent in rows:
        level = (i for i in range(parent.row + 1, len(depths)) if depths[i] <= depths[parent.row])
        end = next(level, len(depths))
        parts = [row for row in rows if parent.row < row.row < end]
        if not parts or parent not in kept:
            continue
        # One space may be a typo.
        is_set_in = all(depths[part.row] >= depths[parent.row] + _STEP for part in parts)
        fit = all(_fits_in(part, parent) for part in parts)
        if not (is_set_in and fit) or may_be_total(parent.name):
            if says_part(parts[0].name):
                cause = f"{parts[0].label} is worded as part of {parent.label}"
                findings.append(
                    Finding(
                        f"{cause}, but does not fit a cohort.", contradicts=True, suspects=parts[:1]
                    )
                )
        elif len(parts) > 1 and len(parts) + 1 == len(rows):
            text = f"All other rows are set in below {parent.label}, which may be their total."
            findings.append(Finding(text, contradicts=True, suspects=[parent]))
        else:
            kept = without(kept, *parts)
            labels = listed(part.label for part in parts)
            findings.append(Finding(f"Left out as part of {parent.name}: {labels}."))
            if controls := [part for part in parts if says_control(part.name)]:
                text = f"{parent.label} pools treated patients with those of {controls[0].label}."
                findings.append(Finding(text, contradicts=True))
    return kept, findings


def _fits_in(part: CohortRow, whole: CohortRow) -> bool:
    if not whole.has_counts or not part.has_counts:
        return whole.has_counts
    failures = part.patients - part.responders, whole.patients - whole.responders
    return part.responders <= whole.responders and failures[0] <= failures[1]

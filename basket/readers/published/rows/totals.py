"""Leave out the rows whose labels say that they are totals, and check them against the rest."""

from collections.abc import Sequence
from itertools import takewhile

from basket.readers.published.finding import Finding
from basket.readers.published.rows.labels import names_a_total, resembles_a_total
from basket.readers.tables.counts import CohortRow
from basket.readers.vocabulary import joins, says_total


def labelled_totals(rows: list[CohortRow]) -> list[CohortRow]:
    """Rows labelled "Total". A vaguer label, such as "Pooled", also needs the sums to agree."""
    if len(rows) < 2:
        return []
    ordinary = [row for row in rows if not resembles_a_total(row.name)]
    totals = []
    for row in rows:
        if says_total(row.name) or _is_joined(row, rows):
            totals.append(row)
        elif names_a_total(row.name):
            is_subtotal = bool(row.name and parts_of(row, rows))
            if is_subtotal or (len(ordinary) > 1 and adds_up(row, ordinary)):
                totals.append(row)
    return totals


def adds_up(total: CohortRow, parts: Sequence[CohortRow]) -> bool:
    is_counted = all(part.has_counts for part in parts) and total.patients != 0
    return is_counted and summed(parts) == total.counts


def summed(rows: Sequence[CohortRow]) -> tuple[int, int]:
    return sum(row.responders for row in rows), sum(row.patients for row in rows)


def without(rows: Sequence[CohortRow], *left_out: CohortRow) -> list[CohortRow]:
    numbers = {row.row for row in left_out}
    return [row for row in rows if row.row not in numbers]


def parts_of(total: CohortRow, rows: list[CohortRow]) -> list[CohortRow]:
    """The two or more rows that add up to `total`: all others, or those just above or below."""
    index = rows.index(total)
    above, below = rows[:index], rows[index + 1 :]
    if len(rows) > 2 and adds_up(total, above + below):
        return above + below
    for side in (above[::-1], below):
        responders = patients = 0
        for size, row in enumerate(takewhile(lambda row: row.has_counts, side), start=1):
            responders, patients = responders + row.responders, patients + row.patients
            if size > 1 and patients and (responders, patients) == total.counts:
                return side[:size]
            if total.has_counts and patients > total.patients:
                break
    return []


def excess(rows: list[CohortRow], total: CohortRow) -> tuple[int, int]:
    """How many more responders and patients the rows have than the total."""
    responders, patients = summed(rows)
    return responders - total.responders, patients - total.patients


def both_sums(total: CohortRow, rows: list[CohortRow]) -> str:
    return "it has {}/{}, and they add up to {}/{}.".format(*total.counts, *summed(rows))


def _is_joined(row: CohortRow, rows: list[CohortRow]) -> bool:
    """Whether the row is named after others, as "Cohorts 1+2" is, and is their sum."""
    others = without(rows, row)
    names = joins(row.name, [other.name for other in others])
    parts = [other for other in others if other.name in names]
    return len(parts) > 1 and adds_up(row, parts)


def check_total(total: CohortRow, cohorts: list[CohortRow], is_only_total: bool) -> Finding:
    """Cohorts that exceed their total by a whole row seem to hold some patients twice."""
    if adds_up(total, cohorts):
        return Finding(f"{total.label} is the total of the cohorts, and was left out.")
    if _is_joined(total, cohorts):
        return Finding(f"{total.label} is the total of the cohorts it names, and was left out.")
    is_grand = is_only_total and says_total(total.name) and not total.name.lower().startswith("sub")
    if not is_grand and parts_of(total, sorted([total, *cohorts], key=lambda row: row.row)):
        return Finding(f"{total.label} is the total of the cohorts next to it, and was left out.")
    if not all(row.has_counts for row in (total, *cohorts)):
        return Finding(f"{total.label} was left out as a total, unchecked for want of counts.")
    text = f"{total.label} was left out as a total, but it is not the sum of the cohorts"
    responders, patients = excess(cohorts, total)
    overlaps = any(row.responders <= responders and 0 < row.patients <= patients for row in cohorts)
    return Finding(
        f"{text}: {both_sums(total, cohorts)}",
        contradicts=is_grand and (overlaps or len(cohorts) == 1),
        suspects=[row for row in cohorts if row.counts == (responders, patients)][-1:],
    )

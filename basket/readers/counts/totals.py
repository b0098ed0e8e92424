"""Tell rows of totals from cohorts."""

import re
from collections.abc import Sequence
from itertools import takewhile

from basket.readers.counts.cohorts import Cohort
from basket.readers.table import Table
from basket.readers.vocabulary import words
from basket.trial import is_number

_EVERYONE = "(?:cohorts|baskets|patients|subjects|participants|groups|arms|tumou?rs|tumou?r types)"
_PLAIN_TOTAL = re.compile(
    rf"(?:(?:grand |sub ?)?totals?|overall|sum|all {_EVERYONE}|gesamt|summe|insgesamt|totale"
    rf"|合计|总计|合計)(?: (?:of |all |of all )?{_EVERYONE}| population)?(?: n(?: \d+)?)?"
)
# "ALL" is also a leukaemia, so these words mark a total only where the counts agree.
_TOTAL_WORDS = {
    *("all", "total", "totals", "subtotal", "overall", "pooled", "combined"),
    *("whole", "entire", "alle", "tous", "ensemble"),
}
# "All other tumours" is a cohort, even if its counts happen to equal a sum.
_REMAINDER_WORDS = {"other", "others", "remaining", "andere", "anderen", "autres"}


def drop_totals(cohorts: list[Cohort]) -> tuple[list[Cohort], list[str]]:
    """The cohorts without their totals, and a notice for each row dropped or in doubt."""
    ordinary = [cohort for cohort in cohorts if not _may_be_total(cohort)]
    kept, notices = [], []
    for index, cohort in enumerate(cohorts):
        where = f"{cohort.place} ({cohort.name})" if cohort.name else cohort.place
        if not _may_be_total(cohort) or len(cohorts) == 1:
            kept.append(cohort)
            if index == len(cohorts) - 1 > 1 and _adds_up(cohort, kept[:-1]):
                notices.append(
                    f"{where} equals the sum of the other cohorts, and was kept as a cohort. "
                    "If it is a total, remove it."
                )
            continue
        others = [c for c in cohorts if c is not cohort and not _says_total(c.name)]
        plain = _says_total(cohort.name)
        if any(_adds_up(cohort, rest) and (plain or len(rest) > 1) for rest in (ordinary, others)):
            notices.append(f"{where} is the total of the cohorts, and was left out.")
        elif cohort.name not in ("", "ALL") and _is_subtotal(cohorts, index):
            notices.append(f"{where} is the total of the cohorts next to it, and was left out.")
        elif plain:
            notices.append(
                f"{where} was left out as a total, but it is not the sum of the cohorts. "
                "Check that none is missing or mistyped."
            )
        else:
            kept.append(cohort)
            if cohort.name and "ALL" not in cohort.name:
                notices.append(f"{where} was kept as a cohort, as it is not the sum of others.")
    return kept, notices


def without_total_row(patients: Table) -> tuple[Table, list[str]]:
    """A listing of patients without a last row that begins with "Total", and a notice."""
    label = next(filter(None, (cells[-1] for cells in patients.columns.values())), "")
    # In a column of cohorts, such a name may head many rows.
    rows = sum(cells.count(label) for cells in patients.columns.values())
    if len(patients) < 2 or rows > 1 or not _says_total(label):
        return patients, []
    notice = f"{patients.place(-1)} was left out as a row of totals."
    return patients.take(range(len(patients) - 1)), [notice]


def _says_total(name: str) -> bool:
    return bool(_PLAIN_TOTAL.fullmatch(" ".join(words(name))))


def _may_be_total(cohort: Cohort) -> bool:
    said = set(words(cohort.name))
    if said & _REMAINDER_WORDS:
        return False
    return not cohort.name or _says_total(cohort.name) or bool(said & _TOTAL_WORDS)


def _adds_up(total: Cohort, parts: Sequence[Cohort]) -> bool:
    if not all(map(_has_counts, parts)):
        return False
    sums = sum(part.responders for part in parts), sum(part.patients for part in parts)
    return sums[1] > 0 and sums == (total.responders, total.patients)


def _is_subtotal(cohorts: list[Cohort], index: int) -> bool:
    """Whether two or more rows just above, or just below, add up to this one."""
    total = cohorts[index].responders, cohorts[index].patients
    for side in (cohorts[:index][::-1], cohorts[index + 1 :]):
        responders = patients = 0
        for rows, part in enumerate(takewhile(_has_counts, side), start=1):
            responders, patients = responders + part.responders, patients + part.patients
            if rows > 1 and patients > 0 and (responders, patients) == total:
                return True
    return False


def _has_counts(cohort: Cohort) -> bool:
    return is_number(cohort.responders) and is_number(cohort.patients)

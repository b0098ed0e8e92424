"""Tell rows of totals from cohorts."""

import re
from collections.abc import Sequence

from basket.readers.cohorts import Cohort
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
        others = [c for c in cohorts if c is not cohort and not _is_plain_total(c)]
        plain = _is_plain_total(cohort)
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


def _is_plain_total(cohort: Cohort) -> bool:
    return bool(_PLAIN_TOTAL.fullmatch(" ".join(words(cohort.name))))


def _may_be_total(cohort: Cohort) -> bool:
    return (
        not cohort.name or _is_plain_total(cohort) or bool(_TOTAL_WORDS & set(words(cohort.name)))
    )


def _adds_up(total: Cohort, parts: Sequence[Cohort]) -> bool:
    if not all(is_number(part.responders) and is_number(part.patients) for part in parts):
        return False
    sums = sum(part.responders for part in parts), sum(part.patients for part in parts)
    return sums[1] > 0 and sums == (total.responders, total.patients)


def _is_subtotal(cohorts: list[Cohort], index: int) -> bool:
    above = (cohorts[start:index] for start in range(index - 1))
    below = (cohorts[index + 1 : end] for end in range(index + 3, len(cohorts) + 1))
    return any(_adds_up(cohorts[index], run) for runs in (above, below) for run in runs)

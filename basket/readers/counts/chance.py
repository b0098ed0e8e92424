"""The odds that numbers in a table agree for a reason, and not by chance.

The odds are rough, and serve only to choose between three steps. From CERTAIN the reader acts on
an agreement, from LIKELY it asks, and from POSSIBLE it gives a notice.
"""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal

from basket.readers.cells import fits, last_digit

POSSIBLE, LIKELY, CERTAIN = 10, 300, 3000


def of_row_sum(own: tuple[int, int], summed: tuple[int, int], times_larger: float) -> float:
    """Against a row's responders and patients coming this close to those of other rows together.

    A count could as well have been any other of its size. And a cohort is seldom several
    `times_larger` than the rest.
    """
    closeness = math.prod(2 * abs(a - b) + 1 for a, b in zip(own, summed, strict=True))
    return (own[0] + 1) * own[1] * min(times_larger, 4) ** 6 / 8 / closeness


def of_column_sum(counts: Iterable[int | None], is_of_all: bool) -> float:
    """That a column which equals these sums in every row is their total. Most totals are of all."""
    return math.prod(count + 1.0 for count in counts if count) * (100 if is_of_all else 3)


def of_rate(printed: Sequence[tuple[Decimal, int, int]]) -> float:
    """That percentages are the rates of these responders and patients, but for a fault in those.

    They may instead be unrelated numbers, a model's estimates, which lie near the rates, or the
    rates of another outcome in the same patients. The likeliest of these three decides.
    """
    # A spreadsheet prints 50.0 as 50, so the longest number tells how all were rounded.
    step = min([Decimal(1), *(last_digit(percent) for percent, _, _ in printed)])
    printed = [(min(percent, Decimal(1000)).quantize(step), r, n) for percent, r, n in printed]
    digit = float(step)
    spread = 1 + max((abs(float(percent) - 100 * r / n) for percent, r, n in printed), default=0)
    odds = [30.0, 300.0, 30.0]
    for percent, responders, patients in printed:
        is_right = fits(percent, responders, patients)
        if is_right and responders in (0, patients):
            continue  # Any outcome may have a rate of 0% or 100%.
        is_of_these_patients = fits(percent, round(percent * patients / 100), patients)
        as_outcome = 1 / (patients + 1) if is_of_these_patients else digit / 1000
        as_others = (digit / 50, 2 * digit / spread, as_outcome)
        implied = round(100 * responders / percent) if percent else 0
        if is_right:
            ratios = [0.6 / other for other in as_others]
        elif patients / 2 <= implied <= 2 * patients and fits(percent, responders, implied):
            ratios = [0.6 / patients / other for other in as_others]
        else:
            ratios = [0.15 if responders else 0.01] * 3
        odds = [each * ratio for each, ratio in zip(odds, ratios, strict=True)]
    return min(odds)

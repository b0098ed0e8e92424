"""Tell rows of totals from cohorts: by what they add up to, and in a doubt by their names."""

import re
from collections.abc import Sequence
from itertools import combinations, takewhile

from basket.readers.choices import Question
from basket.readers.counts.cohorts import Cohort
from basket.readers.table import Table
from basket.readers.vocabulary import words

_EVERYONE = "(?:cohorts|baskets|patients|subjects|participants|groups|arms|tumou?rs|tumou?r types)"
_PLAIN_TOTAL = re.compile(
    rf"(?:(?:grand |sub ?)?totals?|overall|sum|all {_EVERYONE}|gesamt|summe|insgesamt|totale"
    rf"|合计|总计|合計)(?: (?:of |all |of all )?{_EVERYONE}| population)?"
    r"(?: n(?: \d+)?)?(?: [a-h])?"
)
# "ALL" is also a leukaemia, so these words mark a total only where the counts agree.
_TOTAL_WORDS = {
    *("all", "total", "totals", "subtotal", "overall", "pooled", "combined"),
    *("whole", "entire", "alle", "tous", "ensemble"),
}
# "All other tumours" is a cohort, even if its counts happen to equal a sum.
_REMAINDER_WORDS = {"other", "others", "remaining", "andere", "anderen", "autres"}

# With fewer patients, a row often equals the sum of the others by chance, and is kept.
FEW_PATIENTS = 20
# From here on it is their total, and in between the user is asked. The keys say whether there
# are more than two others, and whether the row is the first or the last.
_BEYOND_CHANCE = {(True, True): 20, (True, False): 30, (False, True): 60, (False, False): 200}
_MOST_SUBTOTALS = 10


def drop_totals(rows: list[Cohort], names: str, is_picked: bool) -> tuple[list[Cohort], list[str]]:
    """The cohorts without their totals, and a notice for each row dropped or in doubt."""
    if len(rows) == 1:
        return rows, []
    ordinary = [row for row in rows if not may_be_total(row)]
    stated = [row for row in rows if may_be_total(row)]
    hidden, notices = [], []
    is_confirmed = any(adds_up(total, ordinary) for total in stated)
    if not is_picked and not is_confirmed and all(row.has_counts for row in ordinary):
        hidden = _unnamed_totals(ordinary, stated, names)
        notices += [f"{row.label} is the sum of other rows, and was left out." for row in hidden]
        ordinary = [row for row in ordinary if row not in hidden]
        notices += [] if hidden else _chance_sums(ordinary)
    rows = [row for row in rows if row not in hidden]

    kept, unmatched = [], []
    for index, row in enumerate(rows):
        others = [each for each in rows if each is not row and not says_total(each.name)]
        plain = says_total(row.name)
        if not may_be_total(row):
            kept.append(row)
        elif any(adds_up(row, rest) and (plain or len(rest) > 1) for rest in (ordinary, others)):
            notices.append(f"{row.label} is the total of the cohorts, and was left out.")
        elif row.name not in ("", "ALL") and _summed_neighbours(rows, index):
            notices.append(f"{row.label} is the total of the cohorts next to it, and was left out.")
            unmatched += [row] if plain and _is_grand(row, stated) else []
        elif plain:
            unmatched.append(row)
        else:
            kept.append(row)
            if row.name and "ALL" not in row.name:
                notices.append(f"{row.label} was kept as a cohort, as it is not the sum of others.")
            if not is_picked and row.name and "ALL" not in row.name and len(ordinary) > 1:
                _check_not_above_all(row, ordinary, names)
    for total in unmatched:
        notices.append(
            _mismatch(total, kept, names, may_ask=not is_picked and _is_grand(total, stated))
        )
    return kept, notices


def without_total_row(patients: Table) -> tuple[Table, list[str]]:
    """A listing of patients without a last row that begins with "Total", and a notice."""
    label = next(filter(None, (cells[-1] for cells in patients.columns.values())), "")
    # In a column of cohorts, such a name may head many rows.
    rows = sum(cells.count(label) for cells in patients.columns.values())
    if len(patients) < 2 or rows > 1 or not says_total(label):
        return patients, []
    notice = f"{patients.place(-1)} was left out as a row of totals."
    return patients.take(range(len(patients) - 1)), [notice]


def says_total(name: str) -> bool:
    return bool(_PLAIN_TOTAL.fullmatch(" ".join(words(name))))


def may_be_total(row: Cohort) -> bool:
    said = set(words(row.name))
    if said & _REMAINDER_WORDS:
        return False
    return not row.name or says_total(row.name) or bool(said & _TOTAL_WORDS)


def adds_up(total: Cohort, parts: Sequence[Cohort]) -> bool:
    if not all(part.has_counts for part in parts):
        return False
    return _sums(parts)[1] > 0 and _sums(parts) == (total.responders, total.patients)


def ask_for_cohorts(cause: str, names: str) -> Question:
    question = f"{cause} Which rows are the cohorts? Keep those with a filter on their names."
    return Question(question, f'where "{names}=NAME", once for each cohort')


def _sums(rows: Sequence[Cohort]) -> tuple[int, int]:
    return sum(row.responders for row in rows), sum(row.patients for row in rows)


def _without(rows: Sequence[Cohort], *left_out: Cohort) -> list[Cohort]:
    return [row for row in rows if row not in left_out]


def _sum_of_the_rest(rows: Sequence[Cohort]) -> Cohort | None:
    responders, patients = _sums(rows)
    halves = [r for r in rows if (2 * r.responders, 2 * r.patients) == (responders, patients)]
    return halves[0] if len(rows) > 2 and len(halves) == 1 and patients else None


def _unnamed_totals(rows: list[Cohort], stated: list[Cohort], names: str) -> list[Cohort]:
    """The rows that are sums of others beyond chance, though their names do not say so."""
    if total := _sum_of_the_rest(rows):
        rest = _without(rows, total)
        if any(adds_up(each, rest) for each in stated):
            return [total]
        if total.patients < FEW_PATIENTS or _is_named_as_cohort(total, rest):
            return []
        at_an_end = total in (rows[0], rows[-1])
        if total.patients < _BEYOND_CHANCE[len(rest) > 2, at_an_end]:
            cause = f"{total.label} is the sum of the other rows, and may be their total."
            raise ask_for_cohorts(cause, names)
        if _summed_neighbours(rest, 0) or _summed_neighbours(rest, len(rest) - 1):
            return [total, *_unnamed_totals(rest, [total], names)]
        return [total]

    parts = {row: _summed_neighbours(rows, index) for index, row in enumerate(rows)}
    subtotals = [row for row in rows if parts[row]][:_MOST_SUBTOTALS]
    for size in range(len(subtotals), 0, -1):
        for chosen in combinations(subtotals, size):
            rest = _without(rows, *chosen)
            if _sums(rest)[1] < FEW_PATIENTS and not stated:
                continue
            total = _sum_of_the_rest(rest)
            in_blocks = size > 1 and sorted(p.row for r in chosen for p in parts[r]) == [
                row.row for row in rest
            ]
            is_confirmed = any(adds_up(each, rest) for each in stated)
            if total and total.patients >= FEW_PATIENTS and len(rest) > 3:
                is_confirmed, chosen = True, (*chosen, total)
            if is_confirmed and size == 1 and chosen[0].row < parts[chosen[0]][0].row:
                cause = f"{chosen[0].label} is the sum of the rows below it, which count twice."
                raise ask_for_cohorts(cause, names)
            if is_confirmed or in_blocks:
                return list(chosen)
    _check_not_split_again(rows, names)
    _check_not_nearly_total(rows, names)
    return []


def _check_not_split_again(rows: list[Cohort], names: str) -> None:
    """A total above several breakdowns, as by sex and by tumour, is a third or less of the sum."""
    for total in (rows[0], rows[-1]) if len(rows) > 4 else ():
        rest = _without(rows, total)
        times, remainder = divmod(_sums(rest)[1], max(1, total.patients))
        is_multiple = times > 1 and not remainder and _sums(rest)[0] == times * total.responders
        is_largest = all(row.patients < total.patients for row in rest)
        has_parts = _summed_neighbours(rows, rows.index(total))
        if is_multiple and is_largest and has_parts and total.patients >= FEW_PATIENTS:
            cause = f"The other rows add up to {times} times {total.label}, so they overlap."
            raise ask_for_cohorts(cause, names)


def _check_not_nearly_total(rows: list[Cohort], names: str) -> None:
    """A first or last row that misses the sum of the others by a slip, or by one of them."""
    for total in (rows[0], rows[-1]) if len(rows) > 3 else ():
        rest = _without(rows, total)
        responders, patients = _sums(rest)
        excess = responders - total.responders, patients - total.patients
        is_slip = total.responders > 1 and abs(excess[0]) + abs(excess[1]) == 1
        has_part = len(rest) > 3 and excess in [_sums([row]) for row in rest]
        is_large = total.patients >= FEW_PATIENTS and not _is_named_as_cohort(total, rest)
        if is_large and total.responders and (is_slip or has_part):
            cause = (
                f"{total.label} may be a total: it has {total.responders}/{total.patients}, and "
                f"the other rows add up to {responders}/{patients}."
            )
            raise ask_for_cohorts(cause, names)


def _is_named_as_cohort(row: Cohort, others: Sequence[Cohort]) -> bool:
    """As "All other tumours" is, or "Arm C" after "Arm A" and "Arm B"."""
    stems = {re.sub(r"(?:\d+|\b[A-Z])$", "#", each.name) for each in (row, *others)}
    return len(stems) == 1 or bool(set(words(row.name)) & _REMAINDER_WORDS)


def _chance_sums(rows: list[Cohort]) -> list[str]:
    """Notices on the rows that were kept, though they may count patients twice."""
    remedy = "and was kept as a cohort. If it is a total, remove it."
    if total := _sum_of_the_rest(rows):
        return [f"{total.label} equals the sum of the other cohorts, {remedy}"]
    notices, everyone = [], _sums(rows)[1]
    for index, row in enumerate(rows):
        if len(rows) > 3 and abs(2 * row.patients - everyone) <= row.patients / 10:
            notices.append(f"{row.label} has about as many patients as all other cohorts, {remedy}")
        elif row.responders > 1 and _summed_neighbours(rows, index):
            notices.append(f"{row.label} equals the sum of the cohorts next to it, {remedy}")
    for cut in range(2, len(rows) - 1):
        responders, patients = _sums(rows[:cut])
        is_uneven = len({row.patients for row in rows}) > 2
        if is_uneven and responders > 1 and (responders, patients) == _sums(rows[cut:]):
            notices.append(
                f"The cohorts before {rows[cut].label} add up to {responders}/{patients}, as the "
                "rest do. Check that they are not the same patients, split in two ways."
            )
    return notices


def _summed_neighbours(rows: list[Cohort], index: int) -> list[Cohort]:
    """The two or more rows just above, or just below, that add up to this one."""
    total = rows[index].responders, rows[index].patients
    for side in (rows[:index][::-1], rows[index + 1 :]):
        responders = patients = 0
        for size, part in enumerate(takewhile(lambda row: row.has_counts, side), start=1):
            responders, patients = responders + part.responders, patients + part.patients
            if size > 1 and patients > 0 and (responders, patients) == total:
                return side[:size]
    return []


def _is_grand(total: Cohort, stated: Sequence[Cohort]) -> bool:
    """Whether the row is the only total, and not that of a section."""
    return len(stated) == 1 and not words(total.name)[0].startswith("sub")


def _check_not_above_all(row: Cohort, others: list[Cohort], names: str) -> None:
    """Beside smaller rows only, "All treated" is a total that fails to add up, or a cohort."""
    if row.has_counts and all(each.has_counts for each in others):
        patients = _sums(others)[1]
        if row.patients >= FEW_PATIENTS and abs(row.patients - patients) <= patients / 10:
            cause = f"{row.label} looks like a total, but the other rows add up to {patients}"
            raise ask_for_cohorts(f"{cause} patients and {_sums(others)[0]} responders.", names)


def _mismatch(total: Cohort, cohorts: list[Cohort], names: str, may_ask: bool) -> str:
    """A notice, or a question if the cohorts exceed their total by enough to hold one twice."""
    stated = f"{total.label} was left out as a total, but it is not the sum of the cohorts"
    if not total.has_counts or not all(cohort.has_counts for cohort in cohorts):
        return f"{stated}. Check that none is missing or mistyped."
    responders, patients = _sums(cohorts)
    numbers = (
        f"it has {total.responders}/{total.patients}, and they add up to {responders}/{patients}"
    )
    excess = responders - total.responders, patients - total.patients
    if may_ask and any(c.responders <= excess[0] and 0 < c.patients <= excess[1] for c in cohorts):
        cause = f"{total.label} is not the sum of the other rows: {numbers}."
        raise ask_for_cohorts(f"{cause} Some patients seem to be counted twice.", names)
    return f"{stated}: {numbers}. Check that none is missing or mistyped."

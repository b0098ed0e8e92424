"""Leave out rows that are sums of other rows, and ask where rows may hold the same patients."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, takewhile

from basket.readers.choices import Question
from basket.readers.counts import chance
from basket.readers.counts.cohorts import Cohort, Finding
from basket.readers.counts.row_names import is_peer, joins, may_be_total
from basket.readers.vocabulary import says_total

_MOST_SUBTOTALS = 10
# One total in so many does not match its rows.
_FAULTY_TOTALS = 30


def drop_totals(rows: list[Cohort], names: str, is_picked: bool) -> tuple[list[Cohort], list[str]]:
    """The cohorts without their totals, and a notice for each row dropped or in doubt."""
    totals = [row for row in rows if len(rows) > 1 and _is_named_total(row, rows)]
    cohorts = _without(rows, *totals)
    findings: list[Finding] = []
    if any(adds_up(total, cohorts) for total in totals):
        # A spreadsheet's sum of a column takes in any total that stands there already.
        findings += [_doubt(row, cohorts, len(cohorts) > 3) for row in _grand_total(cohorts)]
    elif not is_picked and all(row.has_counts for row in cohorts):
        unnamed = _unnamed_totals(cohorts, totals, names)
        cohorts, totals = _without(cohorts, *unnamed), totals + unnamed
        findings += [] if unnamed else [*_breakdowns(cohorts), *_possible_sums(cohorts)]
    findings += [_left_out(total, cohorts, len(totals) == 1) for total in totals]
    for finding in findings:
        if finding.contradicts and not is_picked:
            raise ask_for_cohorts(finding.text, names)
    return cohorts, [finding.text for finding in findings]


def adds_up(total: Cohort, parts: Sequence[Cohort]) -> bool:
    is_counted = all(part.has_counts for part in parts) and total.patients != 0
    return is_counted and summed(parts) == total.counts


def summed(rows: Sequence[Cohort]) -> tuple[int, int]:
    return sum(row.responders for row in rows), sum(row.patients for row in rows)


def ask_for_cohorts(cause: str, names: str) -> Question:
    question = f"{cause} Which rows are the cohorts? Keep those with a filter on their names."
    return Question(question, f'where "{names}=NAME", once for each cohort')


def _without(rows: Sequence[Cohort], *left_out: Cohort) -> list[Cohort]:
    return [row for row in rows if row not in left_out]


def _odds(row: Cohort, parts: Sequence[Cohort], rows: Sequence[Cohort]) -> float:
    """That the row is the total of `parts`. Only the total of all rows has a usual place."""
    others = _without(rows, row)
    # With no responders, only the sizes can agree, which says little of two rows.
    if len(parts) < (2 if row.responders else 3) or (is_peer(row, parts) and is_peer(row, others)):
        return 0
    times_larger = min(len(parts), row.patients * len(others) / max(1, summed(others)[1]))
    places = 1 if len(parts) == len(others) and row in (rows[0], rows[-1]) else len(rows)
    odds = chance.of_row_sum(row.counts, summed(parts), times_larger) / places
    return odds if adds_up(row, parts) else odds / _FAULTY_TOTALS


def _parts(total: Cohort, rows: list[Cohort]) -> list[Cohort]:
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
    return []


def _is_joined(row: Cohort, rows: list[Cohort]) -> bool:
    """Whether the row is named after others, as "Cohorts 1+2" is, and is their sum."""
    others = _without(rows, row)
    names = joins(row.name, [other.name for other in others])
    parts = [other for other in others if other.name in names]
    return len(parts) > 1 and adds_up(row, parts)


def _is_named_total(row: Cohort, rows: list[Cohort]) -> bool:
    if says_total(row.name) or _is_joined(row, rows):
        return True
    if not may_be_total(row.name):
        return False
    ordinary = [each for each in rows if not may_be_total(each.name)]
    is_subtotal = row.name not in ("", "ALL") and bool(_parts(row, rows))
    return is_subtotal or (len(ordinary) > 1 and adds_up(row, ordinary))


def _grand_total(rows: list[Cohort]) -> list[Cohort]:
    """The row that is the sum of all others beyond chance, if there is one."""
    everyone = summed(rows)
    halves = [row for row in rows if summed([row, row]) == everyone]
    return [row for row in halves if _odds(row, _without(rows, row), rows) >= chance.CERTAIN][:1]


def _unnamed_totals(rows: list[Cohort], named: list[Cohort], names: str) -> list[Cohort]:
    """The most subtotals that a grand total confirms, or that cover the table, and that total."""
    parts = {row: _parts(row, rows) for row in rows}
    subtotals = [row for row in rows if parts[row]][:_MOST_SUBTOTALS]
    for size in range(len(subtotals), -1, -1):
        for chosen in combinations(subtotals, size):
            rest = _without(rows, *chosen)
            grand = _grand_total(rest) if not chosen or len(rest) > 3 else []
            if grand or any(adds_up(total, rest) for total in named):
                # A lone row above its parts may be the cohort, and they its subgroups.
                own = parts[chosen[0]] if size == 1 else rest
                if own != rest and own[0].row > chosen[0].row:
                    cause = f"{chosen[0].label} is the sum of the rows below it, which count twice."
                    raise ask_for_cohorts(cause, names)
                return [*chosen, *grand]
            covered = sorted(part.row for row in chosen for part in parts[row])
            if size > 1 and covered == [row.row for row in rest]:
                odds = math.prod(chance.of_row_sum(row.counts, row.counts, 2) for row in chosen)
                if odds >= chance.CERTAIN * len(rows):
                    return list(chosen)
    return []


def _breakdowns(rows: list[Cohort]) -> Iterator[Finding]:
    """Rows by sex and rows by tumour have the same sums."""
    for cut in range(2, len(rows) - 1) if len({row.patients for row in rows}) > 2 else ():
        responders, patients = first = summed(rows[:cut])
        ends = [end for end in range(cut + 2, len(rows) + 1) if summed(rows[cut:end]) == first]
        if ends and responders > 1:
            # Any further breakdown has the same patients, or lacks a few.
            lacking = -summed(rows)[1] % patients
            is_whole = not lacking or (lacking <= patients / 5 and ends[0] < len(rows) - 1)
            is_likely = chance.of_row_sum(first, first, 2) / len(rows) >= chance.LIKELY
            yield Finding(
                f"The rows before {rows[cut].label} add up to {responders}/{patients}, as the "
                "next ones do, so they may be the same patients, split in two ways.",
                is_whole and is_likely and not is_peer(rows[cut], rows[:cut]),
            )


def _possible_sums(rows: list[Cohort]) -> Iterator[Finding]:
    """Rows that are, or nearly are, the sum of others, short of proof."""
    for row in rows:
        if parts := _parts(row, rows):
            odds = _odds(row, parts, rows)
            # Small cohorts with hardly a responder often add up to a neighbour.
            if row.responders > 1 or len(parts) == len(rows) - 1 or odds >= chance.POSSIBLE:
                yield _doubt(row, rows, odds >= chance.LIKELY)
            continue
        # A total may have a slip in it, a row too many below it, or cohorts that are not listed.
        rest = _without(rows, row)
        excess = _excess(rest, row)
        may_have_extra = len(rest) > 3 and row in (rows[0], rows[-1])
        extra = [each for each in rest if may_have_extra and each.counts == excess]
        odds = _odds(row, _without(rest, *extra[:1]), rows)
        is_named = may_be_total(row.name) and bool(row.name) and "ALL" not in row.name
        # Of three cohorts in order of size, the first often outnumbers the others.
        stands_out = row in (rows[-1], rows[0] if len(rest) > 2 else None) and len(rest) > 1
        holds_all = stands_out and max(excess) <= 0 and not is_peer(row, rest)
        if odds >= chance.POSSIBLE or is_named or holds_all:
            text = f"{row.label} may be a total, but is not the sum of the other rows: "
            is_slip = 0 in excess and abs(excess[1]) <= row.patients / 10
            is_slip = is_slip and sum(each.responders > 0 for each in rest) > 2
            is_close = odds >= chance.LIKELY and bool(is_named or extra or is_slip)
            yield Finding(text + _both_sums(row, rest), is_close or (is_named and holds_all))


def _doubt(row: Cohort, rows: list[Cohort], is_likely: bool) -> Finding:
    parts = "other cohorts" if adds_up(row, _without(rows, row)) else "rows next to it"
    twice = "counts their patients twice if it is their total"
    return Finding(f"{row.label} equals the sum of the {parts}, and {twice}.", is_likely)


def _left_out(total: Cohort, cohorts: list[Cohort], is_only_total: bool) -> Finding:
    """Cohorts that exceed their total by a whole row seem to hold some patients twice."""
    if adds_up(total, cohorts):
        return Finding(f"{total.label} is the total of the cohorts, and was left out.")
    if _is_joined(total, cohorts):
        return Finding(f"{total.label} is the total of the cohorts it names, and was left out.")
    is_grand = is_only_total and says_total(total.name) and "sub" not in total.name.lower()[:3]
    if not is_grand and _parts(total, sorted([total, *cohorts], key=lambda row: row.row)):
        return Finding(f"{total.label} is the total of the cohorts next to it, and was left out.")
    text = f"{total.label} was left out as a total, but it is not the sum of the cohorts"
    if not all(row.has_counts for row in (total, *cohorts)):
        return Finding(f"{total.label} was left out as a total, unchecked for want of counts.")
    excess = _excess(cohorts, total)
    overlaps = any(row.responders <= excess[0] and 0 < row.patients <= excess[1] for row in cohorts)
    return Finding(
        f"{text}: {_both_sums(total, cohorts)}", is_grand and (overlaps or len(cohorts) == 1)
    )


def _excess(rows: list[Cohort], total: Cohort) -> tuple[int, int]:
    """How many more responders and patients the rows have than the total."""
    responders, patients = summed(rows)
    return responders - total.responders, patients - total.patients


def _both_sums(total: Cohort, rows: list[Cohort]) -> str:
    return "it has {}/{}, and they add up to {}/{}.".format(*total.counts, *summed(rows))

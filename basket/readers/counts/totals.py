"""Leave out rows that are sums of other rows, and ask where rows may hold the same patients."""

from collections.abc import Iterator, Sequence
from itertools import combinations, takewhile

from basket.readers.choices import Question
from basket.readers.counts.cohorts import Cohort, Finding
from basket.readers.counts.row_names import is_peer, joins, may_be_total
from basket.readers.vocabulary import says_total

# Below so many patients, a sum of two rows or a near miss could well be chance.
FEW_PATIENTS = 20
# By `_odds`: from the first the user is asked, and from the second a row is left out as a sum.
_LIKELY, _CERTAIN = 25, 400
_MOST_SUBTOTALS = 10
_TWICE = ", and counts their patients twice if it is their total."


def drop_totals(rows: list[Cohort], names: str, is_picked: bool) -> tuple[list[Cohort], list[str]]:
    """The cohorts without their totals, and a notice for each row dropped or in doubt."""
    totals = [row for row in rows if len(rows) > 1 and _is_named_total(row, rows)]
    cohorts = _without(rows, *totals)
    findings: list[Finding] = []
    is_confirmed = any(adds_up(total, cohorts) for total in totals)
    if not is_picked and not is_confirmed and all(row.has_counts for row in cohorts):
        unnamed = _unnamed_totals(cohorts, totals, names)
        cohorts, totals = _without(cohorts, *unnamed), totals + unnamed
        findings += [] if unnamed else [*_breakdowns(cohorts), *_possible_sums(cohorts)]
    # A spreadsheet's sum of a column takes in any total that stands there already.
    for row in _grand_total(cohorts) if is_confirmed else ():
        text = f"{row.label} equals the sum of the other cohorts{_TWICE}"
        findings.append(Finding(text, contradicts=len(cohorts) > 3))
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


def _odds(total: Cohort, parts: Sequence[Cohort], places: int) -> float:
    """Roughly the odds against a row being this sum by chance, in one of so many places.

    Both its counts have to match, and a cohort is seldom as large as several others together.
    """
    if is_peer(total, parts):
        return 0
    return float(total.patients * total.responders * 20 ** min(len(parts) - 2, 3) / places)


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
    responders, patients = summed(rows)
    for row in rows:
        if len(rows) > 2 and (2 * row.responders, 2 * row.patients) == (responders, patients):
            places = 1 if row in (rows[0], rows[-1]) else len(rows)
            if _odds(row, _without(rows, row), places) >= _CERTAIN:
                return [row]
    return []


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
            is_large = summed(rest)[1] >= FEW_PATIENTS
            if size > 1 and is_large and covered == [row.row for row in rest]:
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
            is_likely = is_whole and responders * patients >= _CERTAIN / 2
            yield Finding(
                f"The rows before {rows[cut].label} add up to {responders}/{patients}, as the "
                "next ones do, so they may be the same patients, split in two ways.",
                is_likely and not is_peer(rows[cut], rows[:cut]),
            )


def _possible_sums(rows: list[Cohort]) -> Iterator[Finding]:
    """Rows that are, or nearly are, the sum of others, short of proof."""
    for row in rows:
        rest, parts = _without(rows, row), _parts(row, rows)
        is_large = row.patients >= FEW_PATIENTS and not is_peer(row, rest)
        at_an_end = row in (rows[0], rows[-1])
        is_unlikely_chance = bool(parts) and _odds(row, parts, len(rows)) >= _LIKELY
        if parts and len(parts) == len(rest):
            has_evidence = row.responders > 0 or len(rest) > 2
            is_likely = (is_large and has_evidence) or (at_an_end and is_unlikely_chance)
            yield Finding(f"{row.label} equals the sum of the other cohorts{_TWICE}", is_likely)
        elif parts and row.responders > 1:
            is_likely = is_unlikely_chance or (is_large and len(parts) > 2)
            yield Finding(f"{row.label} equals the sum of the rows next to it{_TWICE}", is_likely)
        else:
            yield from _near_total(row, rest, is_large, at_an_end)


def _near_total(row: Cohort, rest: list[Cohort], is_large: bool, at_an_end: bool) -> list[Finding]:
    """A total with a slip in it, or with a row too many or too few below it."""
    excess, patients = _excess(rest, row), summed(rest)[1]
    is_named = may_be_total(row.name) and bool(row.name) and "ALL" not in row.name
    is_near = abs(excess[1]) <= patients / 10 and len(rest) > 2 - is_named
    is_slip = is_near and 0 in excess and abs(excess[0]) <= 1
    has_extra_row = len(rest) > 3 and excess in [each.counts for each in rest]
    # Of three cohorts in order of size, the first often outnumbers the others.
    stands_out = len(rest) > 2 or (len(rest) == 2 and row.row > rest[-1].row)
    holds_all = at_an_end and is_large and stands_out and max(excess) <= 0
    if not (is_near or is_named or holds_all or (has_extra_row and row.responders)):
        return []
    is_largest = all(row.patients > each.patients for each in rest)
    is_likely = (is_named and is_near) or (at_an_end and is_largest and (is_slip or has_extra_row))
    text = f"{row.label} may be a total, but is not the sum of the other rows: "
    return [Finding(text + _both_sums(row, rest), is_large and is_likely)]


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
        return Finding(f"{text}.")
    excess = _excess(cohorts, total)
    overlaps = any(row.responders <= excess[0] and 0 < row.patients <= excess[1] for row in cohorts)
    return Finding(f"{text}: {_both_sums(total, cohorts)}", is_grand and overlaps)


def _excess(rows: list[Cohort], total: Cohort) -> tuple[int, int]:
    """How many more responders and patients the rows have than the total."""
    responders, patients = summed(rows)
    return responders - total.responders, patients - total.patients


def _both_sums(total: Cohort, rows: list[Cohort]) -> str:
    return "it has {}/{}, and they add up to {}/{}.".format(*total.counts, *summed(rows))

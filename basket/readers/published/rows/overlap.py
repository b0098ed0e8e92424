"""Rows whose sums suggest that they hold the same patients. Only the user leaves such a row out."""

from collections import Counter
from collections.abc import Iterator, Sequence

from basket.core.words import counted, listed
from basket.readers.cells import match_key, split_size
from basket.readers.choices import OverlapQuestion, Question, quoted
from basket.readers.published.finding import Finding
from basket.readers.published.rows.labels import is_named_like, may_be_total, resembles_a_total
from basket.readers.published.rows.totals import (
    adds_up,
    both_sums,
    excess,
    parts_of,
    summed,
    without,
)
from basket.readers.tables.counts import CohortRow

# With fewer responders it is mostly the sizes that agree, as planned sizes often do.
LEAST_RESPONDERS = 2
# A total that was printed with a typo, or that takes in a few more patients, is this close.
_NEARLY = 0.1
_MOST_CAUSES_SHOWN = 5


def find_overlaps(rows: list[CohortRow], totals: list[CohortRow]) -> list[Finding]:
    """`totals` are the labelled totals, which are not among the `rows`."""
    if not all(row.has_counts for row in rows):
        return []
    everyone = summed(rows)
    sums_of_all = [row for row in rows if len(rows) > 2 and summed([row, row]) == everyone]
    if any(adds_up(total, rows) for total in totals):
        # A spreadsheet's sum of a column takes in any total that stands there already.
        found = [_is_a_sum(row, parts, rows) for row in rows if (parts := parts_of(row, rows))]
        return [
            each._replace(contradicts=len(rows) > 3 and each.suspects[0] in sums_of_all)
            for each in found
            if each.contradicts
        ]
    findings = []
    if sums_of_all and everyone[1]:
        rest = without(rows, sums_of_all[0])
        findings.append(_is_a_sum(sums_of_all[0], rest, rows))
        rows = rest
    ordinary = [row for row in rows if not resembles_a_total(row.name)]
    for row in rows:
        if parts := parts_of(row, rows):
            if row.responders or resembles_a_total(row.name):
                findings.append(_is_a_sum(row, parts, rows))
        elif resembles_a_total(row.name) and len(ordinary) > 1 and adds_up(row, ordinary):
            findings.append(_is_a_sum(row, ordinary, rows))
        else:
            findings += _is_nearly_a_sum(row, rows)
    subtotals = [row for finding in findings if finding.contradicts for row in finding.suspects]
    return [*findings, *_breakdowns(without(rows, *subtotals))]


def ask_about(findings: Sequence[Finding], rows: list[CohortRow]) -> None:
    """Raises one question for all the findings that contradict the reading, if any do."""
    contradictions = [finding for finding in findings if finding.contradicts]
    if not contradictions:
        return
    rest = without(rows, *(row for finding in contradictions for row in finding.suspects))
    suspects = without(rows, *(rest or without(rows, *contradictions[0].suspects)))
    answers = _answers(rows)
    alternatives: dict[tuple[str, ...], str] = {(): f"Keep them all: {_described(rows)}"}
    if suspects:
        names = tuple(answers[row.row] for row in suspects)
        alternatives[names] = f"Leave out {quoted(names)}: {_described(without(rows, *suspects))}"
    causes = [finding.text for finding in contradictions[:_MOST_CAUSES_SHOWN]]
    if len(contradictions) > len(causes):
        causes.append(
            f"The sums raise {counted(len(contradictions) - len(causes), 'more such doubt')}."
        )
    raise OverlapQuestion(" ".join(causes), alternatives, list(answers.values()))


def rows_to_leave_out(rows: list[CohortRow], given: Sequence[str]) -> list[CohortRow]:
    """The rows that the user means, each by its name or by its place, such as "row 5"."""
    found = []
    for value in given:
        key = match_key(value)
        matches = (
            [row for row in rows if row.name == value]
            or [row for row in rows if key in map(match_key, (row.name, split_size(row.name)[0]))]
            or [row for row in rows if key == match_key(row.place)]
        )
        if not matches:
            names = quoted(list(_answers(rows).values()), most=40)
            raise Question(f'There is no row "{value}". The rows are {names}.', "leave_out")
        found += matches
    return [row for row in rows if row in found]


def _answers(rows: list[CohortRow]) -> dict[int, str]:
    """What each row is called in an answer: its name, or its place if that names no one row."""
    uses = Counter(row.name for row in rows)
    return {row.row: row.name if row.name and uses[row.name] == 1 else row.place for row in rows}


def _described(rows: list[CohortRow]) -> str:
    cohorts = counted(len(rows), "cohort")
    if not all(row.has_counts for row in rows):
        return cohorts
    responders, patients = summed(rows)
    return f"{cohorts}, with {counted(responders, 'responder')} of {counted(patients, 'patient')}"


def _is_a_sum(row: CohortRow, parts: list[CohortRow], rows: list[CohortRow]) -> Finding:
    others = without(rows, row)
    is_of_all = len(parts) == len(others)
    in_order = sorted(parts, key=lambda part: part.row)
    which = "the other cohorts" if is_of_all else listed(part.label for part in in_order)
    is_telling = row.responders >= LEAST_RESPONDERS or (
        is_of_all and (row.responders > 0 or len(parts) > 2)
    )
    is_a_cohort = is_named_like(row, parts) and is_named_like(row, others)
    return Finding(
        f"{row.label} equals the sum of {which}, and counts their patients twice if it is their "
        "total.",
        contradicts=may_be_total(row.name) or (is_telling and not is_a_cohort),
        suspects=[row],
    )


def _is_nearly_a_sum(row: CohortRow, rows: list[CohortRow]) -> Iterator[Finding]:
    """A total may have a typo in it, a row too many beside it, or cohorts that are not listed."""
    rest = without(rows, row)
    if not rest:
        return
    responders, patients = excess(rest, row)
    is_at_an_end = row in (rows[0], rows[-1])
    is_labelled = may_be_total(row.name) and bool(row.name) and "ALL" not in row.name
    is_close = abs(patients) <= _NEARLY * row.patients and 0 in (responders, patients)
    is_close = is_close and abs(responders) <= max(1, _NEARLY * row.responders) and len(rest) > 1
    lacks_a_row = (
        is_at_an_end and len(rest) > 3 and (responders, patients) in (each.counts for each in rest)
    )
    is_telling = (is_close or lacks_a_row) and row.responders >= LEAST_RESPONDERS
    # Of three cohorts in order of size, the first often outnumbers the others.
    stands_out = is_at_an_end and len(rest) > (2 if row == rows[0] else 1)
    holds_all = stands_out and responders <= 0 and patients <= 0
    is_largest = all(row.patients > each.patients for each in rest)
    is_named_so = is_labelled and (holds_all or (is_largest and resembles_a_total(row.name)))
    if is_labelled or ((is_telling or holds_all) and not is_named_like(row, rest)):
        yield Finding(
            f"{row.label} may be a total, but is not the sum of the other rows: "
            + both_sums(row, rest),
            contradicts=(is_telling and len(rest) > 2) or is_named_so,
            suspects=[row],
        )


def _breakdowns(rows: list[CohortRow]) -> Iterator[Finding]:
    """Rows by sex and rows by tumour have the same sums."""
    if len({row.patients for row in rows}) <= 2:
        return
    for cut in range(2, len(rows) - 1):
        first = rows[:cut]
        responders, patients = summed(first)
        second = _run_with_sums(rows[cut:], (responders, patients))
        if len(second) < 2 or responders < LEAST_RESPONDERS or not patients:
            continue
        # Any further breakdown has the same patients, or lacks a few.
        lacking = -summed(rows)[1] % patients
        further = len(rows) - cut - len(second)
        is_whole = not lacking or (lacking <= patients / 5 and further > 1)
        yield Finding(
            f"The rows before {rows[cut].label} add up to {responders}/{patients}, as the "
            "next ones do, so they may be the same patients, split in two ways.",
            contradicts=is_whole and not is_named_like(rows[cut], first),
            suspects=without(rows, *max(first, second, key=len)),
        )
        if is_whole:
            return


def _run_with_sums(rows: list[CohortRow], sums: tuple[int, int]) -> list[CohortRow]:
    """The first rows, as many as have these responders and patients. Empty if no number does."""
    responders = patients = 0
    for size, row in enumerate(rows, start=1):
        responders, patients = responders + row.responders, patients + row.patients
        if (responders, patients) == sums:
            return rows[:size]
    return []

"""Counts from a table that has a row for each cohort."""

from collections.abc import Sequence
from typing import Any

from basket.core.errors import InputError
from basket.core.words import listed
from basket.readers import cells
from basket.readers.choices import Choices, quoted
from basket.readers.counts import (
    arms,
    categories,
    checks,
    columns,
    identifiers,
    not_evaluable,
    outline,
    overlap,
    sums,
    totals,
    unused,
)
from basket.readers.counts.cohorts import Cohort, Counts, Finding, benchmark_column
from basket.readers.counts.count_columns import choose_counts, rates_refusal
from basket.readers.counts.filters import apply_filters
from basket.readers.table import Table, rows_named
from basket.readers.vocabulary import Role, category, holds_percentages, meaning, words


def count_cohorts(whole: Table, choices: Choices) -> Counts:
    whole, absent = categories.with_absent(whole, choices.responder_values or ())
    responders, patients = choose_counts(whole, choices)
    names = columns.choose(whole, choices, "cohort_column", patient_level=False)
    benchmark = benchmark_column(whole, choices, patient_level=False)
    used = [names, *responders, *patients, benchmark]
    identifiers.check_unprinted(whole, identifiers.in_cohort_table(whole), used, choices)
    table, notices = apply_filters(whole, choices.where)
    sums.check_cohorts(len(table))
    for column in responders:
        _check_not_rates(table, column)

    rows = _cohorts(table, names, responders, patients, benchmark)
    cohorts, on_rows = _choose_cohorts(table, rows, names, patients, choices)
    notices += on_rows
    if absent:
        notices.append(f"The table has no {quoted(absent)}, so no patient was counted there.")
    table = table.take([cohort.row for cohort in cohorts])

    problems = _explanations([cell for c in cohorts for cell in c.counts])
    if cohorts and all(cohort.has_counts for cohort in cohorts):
        partition = categories.partition(table, responders)
        reading = checks.Reading(table, cohorts, responders, patients, partition)
        notices += checks.cross_check(reading, choices) + unused.notices(reading)
        if choices.exclude_not_evaluable:
            cohorts, notice = not_evaluable.without_columns(reading, choices.not_evaluable_values)
            notices.append(notice)
    notices += _conventions_used(table, [name for name in responders + patients if name != names])
    if short_rows := [number for number in table.short_rows if number in table.numbers]:
        notices.append(f"The last cells were taken as empty in {rows_named(short_rows)}.")
    roles = {benchmark: "benchmark"} | dict.fromkeys(patients, "patients")
    roles |= dict.fromkeys(responders, "responders") | {names: "cohort"}
    derivation = [*_columns_used(table, names, responders, patients, benchmark), *notices]
    return Counts(cohorts, benchmark, derivation, problems, roles, table.numbers)


def _choose_cohorts(
    table: Table, rows: list[Cohort], names: str, patients: list[str], choices: Choices
) -> tuple[list[Cohort], list[str]]:
    """The rows that are cohorts, and notices. Labels leave a row out; sums only raise a doubt."""
    # Rows that the user picked by name are meant as cohorts, wherever they stand.
    is_picked = names in [table.find(name, "where") for name in choices.where]
    cohorts, findings = (rows, []) if is_picked else outline.top_level(table, names, rows)
    unwanted = overlap.rows_to_leave_out(rows, choices.leave_out or ())
    labelled = totals.without(totals.labelled_totals(cohorts), *unwanted)
    cohorts = totals.without(cohorts, *labelled, *unwanted)
    if unwanted and not cohorts:  # The total is wanted, and not its subgroups.
        cohorts, labelled = labelled, []
    if names:
        arms.check_one_row_each(table.take([cohort.row for cohort in cohorts]), names)
    if unwanted:
        findings = [each for each in findings if not set(each.suspects) & set(unwanted)]
        labels = listed(row.label for row in unwanted)
        findings.append(Finding(f"Left out by the user's choice: {labels}."))
    findings += overlap.find_overlaps(cohorts, labelled)
    findings += totals.check_totals(labelled, cohorts)
    findings += outline.other_than_cohorts(table, cohorts, patients)
    if not is_picked and choices.leave_out is None:
        overlap.ask_about(findings, cohorts)
    if any(finding.contradicts for finding in findings):
        findings.append(Finding("The rows in doubt were kept as cohorts by the user's choice."))
    return cohorts, [finding.text for finding in findings]


def _cohorts(
    table: Table, names: str, responders: list[str], patients: list[str], benchmark: str
) -> list[Cohort]:
    labels = table.columns[names] if names else [f"Cohort {i + 1}" for i in range(len(table))]
    sizes: Sequence[Any]
    if patients == [names]:
        split = [cells.split_size(label) for label in labels]
        labels, sizes = [name for name, _ in split], [size or "" for _, size in split]
    elif set(patients) <= set(responders) and len(patients) == 1:
        sizes = list(map(_denominator, sums.count_cells(table, patients[0])))
    elif len(patients) == 1:
        sizes = [c if _is_fraction(c) else _number(c) for c in table.columns[patients[0]]]
    else:
        sizes = _added(table, patients)
    counts = _added(table, responders)
    # An empty category is 0 where the others account for every patient.
    everyone = sums.added(table, categories.partition(table, responders).columns, blank=0)
    for row, lenient in enumerate(sums.added(table, responders, blank=0)):
        if lenient is not None and everyone[row] == sizes[row]:
            counts[row] = lenient
    rates = table.columns[benchmark] if benchmark else [""] * len(table)
    return [
        Cohort(labels[row], counts[row], sizes[row], rates[row], table.place(row), row)
        for row in range(len(table))
    ]


def _added(table: Table, parts: Sequence[str]) -> list[Any]:
    """Each row's sum, or its first cell that is not a count, for the error to show."""
    found = []
    for row in zip(*(sums.count_cells(table, part) for part in parts), strict=True):
        faulty = [cell for cell in row if sums.whole_number(cell) is None]
        found.append(_number(faulty[0]) if faulty else sum(map(_number, row)))
    return found


def _check_not_rates(table: Table, column: str) -> None:
    header = table.headers[column]
    counts = list(filter(None, map(cells.parse_count, sums.count_cells(table, column))))
    bare = [c for c in counts if c.value and c.total is None and c.percent is None]
    is_rate = meaning(header).role is Role.RATE or (category(header) and holds_percentages(header))
    # 42 (20-67) is a rate, where 8 (20-67) is a count.
    inside = [c for c in bare if c.interval and c.interval[0] <= c.value <= c.interval[1]]
    if bare and ((is_rate and words(header) != ["orr"]) or inside == bare):
        raise InputError(rates_refusal(column))


def _number(text: str) -> Any:
    """The count, or the text itself for `find_problems` to describe."""
    count = cells.parse_count(text)
    return count.value if count else text


def _denominator(text: str) -> Any:
    count = cells.parse_count(text)
    if count is None:
        return text
    return "" if count.total is None else count.total


def _is_fraction(text: str) -> bool:
    return isinstance(_denominator(text), int)


def _explanations(values: Sequence[Any]) -> list[str]:
    """Why cells that are not counts may have come to be so."""
    texts = list(dict.fromkeys(value for value in values if isinstance(value, str)))
    found = {why: list(filter(test, texts)) for test, why in _EXPLANATIONS}
    return [why.format(quoted(found[why], most=5)) for why in found if found[why]]


def _columns_used(
    table: Table, names: str, responders: list[str], patients: list[str], benchmark: str
) -> list[str]:
    def source(parts: list[str]) -> str:
        return f"the sum of {quoted(parts)}" if len(parts) > 1 else quoted(parts)

    naming = f'names from "{names}"' if names else "numbered in order, as no column names them"
    sentences = [
        f"Read as a table of cohorts: {naming}; responders from {source(responders)}; "
        f"patients from {source(patients)}."
    ]
    if (responders, patients) == (["Y"], ["N"]):
        sentences.append('"N" was taken as all patients, not as those without a response.')
    used = (names, *responders, *patients, benchmark)
    if others := [n for n, column in table.columns.items() if n not in used and any(column)]:
        sentences.append(f"Columns not used: {quoted(others)}.")
    return sentences


def _conventions_used(table: Table, columns: Sequence[str]) -> list[str]:
    """Notices on the dashes and footnote marks in columns of counts."""
    notices = []
    for test, notice in (
        (cells.is_dash, "A dash was read as 0 in {}."),
        (cells.has_footnote, "Footnote marks were ignored in {}. Check what the notes say."),
    ):
        rows = [i for i in range(len(table)) if any(test(table.columns[c][i]) for c in columns)]
        if rows:
            notices.append(notice.format(listed(table.place(i, capital=False) for i in rows)))
    return notices


_EXPLANATIONS = [
    (
        cells.is_date,
        "Dates stand where counts should: {}. A spreadsheet turns 2/7 into a date; "
        "type the counts again, with responders and patients in separate columns.",
    ),
    (
        cells.is_percentage,
        "Rates stand where counts should: {}. A rounded rate does not tell the counts.",
    ),
    (
        _is_fraction,
        "Two numbers stand where the number of patients should: {}. Keep the one to analyse.",
    ),
    (
        cells.may_be_thousands,
        "The mark in {} may be a decimal mark or separate thousands. Write counts without it.",
    ),
]

"""Counts from a table that has a row for each cohort."""

from collections.abc import Sequence
from typing import Any

from basket.core.errors import InputError
from basket.core.words import listed
from basket.readers import cells
from basket.readers.choices import Choices, quoted
from basket.readers.cohorts import arithmetic, categories
from basket.readers.cohorts.count_columns import choose_counts, rates_refusal
from basket.readers.cohorts.reading import Reading
from basket.readers.table import InputTable, rows_named
from basket.readers.tables import columns, identifiers, response_name
from basket.readers.tables.counts import CohortRow, DerivedCounts, benchmark_column
from basket.readers.tables.filters import apply_filters
from basket.readers.vocabulary import Role, category, holds_percentages, meaning, words


def read_rows(whole: InputTable, choices: Choices) -> Reading:
    """Chooses the columns, and reads every row that passes the filters as a cohort."""
    whole, absent = categories.with_absent(whole, choices.responder_values or ())
    responders, patients = choose_counts(whole, choices)
    names = columns.choose(whole, choices, "cohort_column", patient_level=False)
    benchmark = benchmark_column(whole, choices, patient_level=False)
    used = [names, *responders, *patients, benchmark]
    identifiers.check_not_reported(whole, identifiers.in_cohort_table(whole), used, choices)
    table, notices = apply_filters(whole, choices.where)
    arithmetic.check_cohort_limit(len(table))
    for column in responders:
        _check_not_rates(table, column)
    cohorts = _cohorts(table, names, responders, patients, benchmark)
    return Reading(table, cohorts, names, responders, patients, benchmark, notices, absent)


def noting_absent_responses(reading: Reading) -> Reading:
    if not reading.absent:
        return reading
    notice = f"The table has no {quoted(reading.absent)}, so no patient was counted there."
    return reading.with_notices([notice])


def derived_counts(reading: Reading) -> DerivedCounts:
    """The cohorts, with the account of how they were read."""
    table, cohorts = reading.table, reading.cohorts
    derivation = [*_columns_used(reading), *reading.notices, *_conventions_used(reading)]
    if short_rows := [number for number in table.short_rows if number in table.numbers]:
        derivation.append(f"The last cells were taken as empty in {rows_named(short_rows)}.")
    problems = _explanations([cell for cohort in cohorts for cell in cohort.counts])
    roles = {reading.benchmark: "benchmark"} | dict.fromkeys(reading.patients, "patients")
    roles |= dict.fromkeys(reading.responders, "responders") | {reading.names: "cohort"}
    name = response_name.of_columns(table, reading.responders)
    return DerivedCounts(
        cohorts, reading.benchmark, derivation, problems, roles, table.numbers, name
    )


def _cohorts(
    table: InputTable, names: str, responders: list[str], patients: list[str], benchmark: str
) -> list[CohortRow]:
    labels = table.columns[names] if names else [f"Cohort {i + 1}" for i in range(len(table))]
    sizes: Sequence[Any]
    if patients == [names]:
        split = [cells.split_size(label) for label in labels]
        labels, sizes = [name for name, _ in split], [size or "" for _, size in split]
    elif set(patients) <= set(responders) and len(patients) == 1:
        sizes = list(map(_denominator, arithmetic.count_cells(table, patients[0])))
    elif len(patients) == 1:
        sizes = [c if _is_fraction(c) else _number(c) for c in table.columns[patients[0]]]
    else:
        sizes = _added(table, patients)
    counts = _added(table, responders)
    # An empty category is 0 where the others account for every patient.
    everyone = arithmetic.row_sums(
        table, categories.category_columns(table, responders).columns, blank=0
    )
    for row, lenient in enumerate(arithmetic.row_sums(table, responders, blank=0)):
        if lenient is not None and everyone[row] == sizes[row]:
            counts[row] = lenient
    rates = table.columns[benchmark] if benchmark else [""] * len(table)
    return [
        CohortRow(labels[row], counts[row], sizes[row], rates[row], table.place(row), row)
        for row in range(len(table))
    ]


def _added(table: InputTable, parts: Sequence[str]) -> list[Any]:
    """Each row's sum, or its first cell that is not a count, for the error to show."""
    found = []
    for row in zip(*(arithmetic.count_cells(table, part) for part in parts), strict=True):
        faulty = [cell for cell in row if arithmetic.whole_number(cell) is None]
        found.append(_number(faulty[0]) if faulty else sum(map(_number, row)))
    return found


def _check_not_rates(table: InputTable, column: str) -> None:
    header = table.headers[column]
    counts = list(filter(None, map(cells.parse_count, arithmetic.count_cells(table, column))))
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


def _columns_used(reading: Reading) -> list[str]:
    names, responders, patients = reading.names, reading.responders, reading.patients

    def source(parts: list[str]) -> str:
        return f"the sum of {quoted(parts)}" if len(parts) > 1 else quoted(parts)

    naming = f'names from "{names}"' if names else "numbered in order, as no column names them"
    sentences = [
        f"Read as a table of cohorts: {naming}; responders from {source(responders)}; "
        f"patients from {source(patients)}."
    ]
    if (responders, patients) == (["Y"], ["N"]):
        sentences.append('"N" was taken as all patients, not as those without a response.')
    used = (names, *responders, *patients, reading.benchmark)
    if others := [
        n for n, column in reading.table.columns.items() if n not in used and any(column)
    ]:
        sentences.append(f"Columns not used: {quoted(others)}.")
    return sentences


def _conventions_used(reading: Reading) -> list[str]:
    """Notices on the dashes and footnote marks in columns of counts."""
    table = reading.table
    counts = [name for name in reading.responders + reading.patients if name != reading.names]
    notices = []
    for test, notice in (
        (cells.is_dash, "A dash was read as 0 in {}."),
        (cells.has_footnote, "Footnote marks were ignored in {}. Check what the notes say."),
    ):
        rows = [i for i in range(len(table)) if any(test(table.columns[c][i]) for c in counts)]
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

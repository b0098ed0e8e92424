"""Counts from a table that has a row for each cohort."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from basket.common.errors import InputError
from basket.readers import cells
from basket.readers.choices import Choices, quoted
from basket.readers.counts import columns, identifiers
from basket.readers.counts.cohorts import Cohort, Counts, benchmark_column
from basket.readers.counts.filters import apply_filters
from basket.readers.counts.totals import drop_totals
from basket.readers.table import Table, rows_named
from basket.readers.vocabulary import Role, meaning, words
from basket.trial import MAX_COHORTS, is_number

_PERCENT_FIRST = re.compile(r"% ?[(\[]n[)\]]")
_PERCENT_THEN_COUNT = re.compile(r"^([\d.,]+) ?%? ?[(\[] ?(\d+) ?[)\]]$")


def count_cohorts(table: Table, choices: Choices) -> Counts:
    responders, patients, names = (
        columns.choose(table, choices, option, patient_level=False)
        for option in ("responders_column", "patients_column", "cohort_column")
    )
    benchmark = benchmark_column(table, choices, patient_level=False)
    identifiers.check_unprinted(
        table, identifiers.in_cohort_table(table), [names, responders, patients, benchmark], choices
    )
    table, notices = apply_filters(table, choices.where)
    if len(table) > 2 * MAX_COHORTS:
        raise InputError(f"There are {len(table):,} cohorts, and the limit is {MAX_COHORTS}.")
    _check_not_rates(table, responders)

    cohorts = []
    for index in range(len(table)):
        name = table.columns[names][index] if names else f"Cohort {index + 1}"
        count, size = table.columns[responders][index], table.columns[patients][index]
        if _PERCENT_FIRST.search(table.headers[responders]):
            count = _PERCENT_THEN_COUNT.sub(r"\2 (\1)", count)
        if patients == names and (stated := columns.SIZE_IN_NAME.search(name)):
            name, size = name[: stated.start()], stated[1]
        elif patients == responders:
            size = _denominator(count)
        rate = table.columns[benchmark][index] if benchmark else ""
        cohort = Cohort(name, _number(count), _size(size), rate, table.place(index))
        cohorts.append(cohort._replace(remark=_disagreement(count, cohort)))
    cohorts, dropped = drop_totals(cohorts)

    problems = _explanations([cell for c in cohorts for cell in (c.responders, c.patients)])
    remarks = [f"{c.place} ({c.name}): {c.remark}" for c in cohorts if c.remark]
    # Having chosen the denominator, the user may well mean to differ from the printed one.
    (notices if choices.patients_column else problems).extend(remarks)
    if table.short_rows:
        notices.append(f"The last cells were taken as empty in {rows_named(table.short_rows)}.")
    used = _columns_used(table, names, responders, patients, benchmark)
    return Counts(cohorts, benchmark, [*used, *notices, *dropped], problems)


def _check_not_rates(table: Table, column: str) -> None:
    header = table.headers[column]
    is_rate = meaning(header).role is Role.RATE and words(header) != ["orr"]
    counts = filter(None, map(cells.parse_count, table.columns[column]))
    if is_rate and any(c.value and c.total is None and c.percent is None for c in counts):
        raise InputError(columns.rates_refusal(column))


def _number(text: str) -> Any:
    """The count, or the text itself for `find_problems` to describe."""
    count = cells.parse_count(text)
    return count.value if count else text


def _size(text: str) -> Any:
    return text if _is_fraction(text) else _number(text)


def _is_fraction(text: str) -> bool:
    count = cells.parse_count(text)
    return count is not None and count.total is not None


def _denominator(text: str) -> str:
    count = cells.parse_count(text)
    if count is None:
        return text
    return "" if count.total is None else str(count.total)


def _disagreement(text: str, cohort: Cohort) -> str:
    """What a cell prints beside its count checks the reading."""
    count = cells.parse_count(text)
    if count is None or not is_number(cohort.patients) or cohort.patients <= 0:
        return ""
    if count.total not in (None, cohort.patients):
        return f'"{text}" has another denominator than its {cohort.patients} patients.'
    if count.percent is not None:
        rate = Decimal(100 * count.value) / Decimal(cohort.patients)
        last_digit = Decimal(1).scaleb(int(count.percent.as_tuple().exponent))
        if abs(rate - count.percent) >= max(last_digit, Decimal("0.01")):
            return (
                f'the percentage in "{text}" does not fit {count.value} of {cohort.patients} '
                f"patients, which is {rate:.1f}%."
            )
    return ""


def _explanations(values: Sequence[Any]) -> list[str]:
    """Why cells that are not counts may have come to be so."""
    texts = list(dict.fromkeys(value for value in values if isinstance(value, str)))
    return [
        explanation.format(quoted(found, most=5))
        for test, explanation in _EXPLANATIONS
        if (found := list(filter(test, texts)))
    ]


def _columns_used(
    table: Table, names: str, responders: str, patients: str, benchmark: str
) -> list[str]:
    source = f'names from "{names}"' if names else "numbered in order, as no column names them"
    sentences = [
        f'Read as a table of cohorts: {source}; responders from "{responders}"; '
        f'patients from "{patients}".'
    ]
    if (responders, patients) == ("Y", "N"):
        sentences.append('"N" was taken as all patients, not as those without a response.')
    used = (names, responders, patients, benchmark)
    if unused := [n for n, column in table.columns.items() if n not in used and any(column)]:
        sentences.append(f"Columns not used: {quoted(unused)}.")
    return sentences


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

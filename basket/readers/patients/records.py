"""Select one record for each patient: by parameter, by filters and from a subjects file."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from basket.core.errors import InputError
from basket.core.words import counted
from basket.readers.choices import Choices, Question, quoted
from basket.readers.patients import subjects
from basket.readers.table import InputTable, rows_named
from basket.readers.tables import identifiers
from basket.readers.tables.columns import SAMPLE_ROWS
from basket.readers.tables.filters import Filters, apply_filters, rows_matching
from basket.readers.vocabulary import (
    says_total,
    words,
)

_VISIT_WORDS = {
    *("visit", "avisit", "month", "week", "day", "cycle", "time", "timepoint", "date"),
    *("assessment", "scan", "monat", "woche", "visite", "mois", "semaine", "semana", "mes"),
}


def one_record_each(
    whole: InputTable, choices: Choices, identifier: str, cohort: str, response: str, benchmark: str
) -> tuple[InputTable, Sequence[int], list[str]]:
    """A row for each patient to count, the numbers of the file's rows used, and notices."""
    if not whole.subjects:
        table, notices = apply_filters(whole, choices.where)
        notices += _check_records(table, identifier, cohort)
        notices += _patients_without_a_row(whole, table, identifier, choices.where)
        return table, table.numbers, notices
    subject_table, table, notices = subjects.select(
        whole, whole.subjects, identifier, choices.where
    )
    subjects.check_complete_columns(
        whole, subject_table, identifier, [cohort, *filter(None, [benchmark])]
    )
    check_filled(subject_table, cohort, source=" of the subjects file")
    notices += _check_records(table, identifier, cohort)
    subject_table, notice = subjects.with_responses(subject_table, table, identifier, response)
    return subject_table, table.numbers, [*notices, notice]


def check_complete_rows(table: InputTable) -> None:
    if table.short_rows:
        raise InputError(
            f"There are fewer cells than the header has in {rows_named(table.short_rows)}. "
            "Check that the file is complete."
        )


def without_total_row(table: InputTable) -> tuple[InputTable, list[str]]:
    """The listing without a last row that is labelled as a total, and a notice if it had one."""
    label = next(filter(None, (cells[-1] for cells in table.columns.values())), "")
    if len(table) < 2 or not says_total(label):
        return table, []
    # In a column of cohorts, such a name may head many rows.
    if sum(cells.count(label) for cells in table.columns.values()) > 1:
        return table, []
    notice = f"{table.place(-1)} was left out as a row of totals."
    return table.take(range(len(table) - 1)), [notice]


def parameter_column(table: InputTable) -> str | None:
    return next((name for name in table.columns if name.upper() == "PARAMCD"), None)


def parameter_labels(table: InputTable) -> dict[str, str]:
    """Each PARAMCD, with its PARAM where the table has one."""
    codes = table.columns.get(parameter_column(table) or "", ())
    labels = next((cells for name, cells in table.columns.items() if name.upper() == "PARAM"), None)
    return dict(zip(codes, labels or [""] * len(codes), strict=True))


def _check_records(table: InputTable, identifier: str, cohort: str) -> list[str]:
    """Checks that each patient has one row, of one parameter, and says which that is."""
    labels = parameter_labels(table)
    if len(labels) > 1:
        codes = quoted(sorted(labels), most=40)
        question = f"Which parameter is the response to analyse? PARAMCD holds {codes}."
        raise Question(question, "where PARAMCD=VALUE")
    check_filled(table, identifier, cohort)
    if identifier:
        check_one_row_each(table, identifier, cohort)
    return [f'The parameter {code} is "{label}".' for code, label in labels.items() if label]


def check_filled(table: InputTable, *needed: str, source: str = "") -> None:
    problems = []
    for name in filter(None, needed):
        cells = zip(table.numbers, table.columns[name], strict=True)
        if empty := [number for number, cell in cells if not cell]:
            problems.append(
                f'"{name}" is empty in {rows_named(empty)}{source}. Fill it in, or filter.'
            )
    if problems:
        raise InputError(*problems)


def check_one_row_each(table: InputTable, identifier: str, cohort: str) -> None:
    pairs = identifiers.repeated_rows(table.columns[identifier])
    if not pairs:
        return
    differing = [
        n for n, cells in table.columns.items() if any(cells[a] != cells[b] for a, b in pairs)
    ]
    example = rows_named([table.numbers[index] for index in pairs[0]])
    patients = len({first for first, _ in pairs})
    found = f"There are several rows for {counted(patients, 'patient')}, such as {example}."
    if not differing:
        raise InputError(f"{found} The rows are identical; remove the copies.")
    if len(pairs) > 1 and table.combinations(identifier, cohort) == len(table):
        raise Question(
            f'{found} If "{identifier}" starts again in each cohort, each row is one patient, and '
            "no column identifies them. Otherwise keep one row a patient with a filter.",
            'patient_id_column ""',
        )
    differing.sort(key=lambda name: len(table.distinct(name)))
    raise Question(
        f"{found} They differ in {quoted(differing)}. Which rows should be kept, one a patient?",
        "where COLUMN=VALUE",
    )


def _patients_without_a_row(
    whole: InputTable, kept: InputTable, identifier: str, where: Filters
) -> list[str]:
    """A filter on records, unlike one on a population, can shrink a denominator unnoticed."""
    everyone = len(whole.distinct(identifier)) if identifier and where else len(kept)
    if len(kept) == everyone:
        return []
    patients = whole.columns[identifier]
    population_filters = {
        name: values
        for name, values in where.items()
        if whole.find(name, "where") != parameter_column(whole)
        and whole.is_constant(whole.find(name, "where"), within=identifier)
    }
    population = len({patients[index] for index in rows_matching(whole, population_filters)})
    sentences = [f"The rows kept hold {len(kept):,} of the {everyone:,} patients in the file."]
    if lost := population - len(kept):
        sentences.append(
            f"Not counted, for want of a row that passes the filters: {counted(lost, 'patient')} "
            "of the selected population. Check that the denominators should leave them out, or "
            "give a subjects file."
        )
    return sentences


def possible_visits(table: InputTable, used: Sequence[str]) -> Iterator[str]:
    """Where nothing identifies a patient, a column of times suggests that rows are visits."""
    for name in table.columns:
        is_named = bool(_VISIT_WORDS & set(words(name))) and len(table.distinct(name)) > 1
        if name not in used and (is_named or _starts_again(table.columns[name][:SAMPLE_ROWS])):
            yield (
                f'"{name}" looks like visits, and each row was counted as a patient. If a patient '
                "has several rows, give only the best response of each."
            )


def _starts_again(cells: Sequence[str]) -> bool:
    """As 2, 4, 6, 2, 4 does: it rises, and falls only to start from the bottom."""
    found = [re.fullmatch(r"\D*(\d{1,4})", cell) for cell in cells]
    numbers = [int(match[1]) for match in found if match]
    if len(numbers) < len(cells) or len(set(numbers)) < 3:
        return False
    steps = Counter(
        "restart" if later == min(numbers) else "rise" if later > earlier else "other"
        for earlier, later in pairwise(numbers)
    )
    return steps["rise"] >= steps["restart"] > 0 and steps["other"] <= len(numbers) / 10

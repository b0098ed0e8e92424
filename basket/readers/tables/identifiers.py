"""Columns that identify patients: finding unusual ones, and keeping them out of what is printed."""

from collections.abc import Sequence

from basket.core.errors import InputError
from basket.readers.cells import is_date, is_numeric, match_key
from basket.readers.choices import Choices
from basket.readers.table import InputTable
from basket.readers.vocabulary import Role, meaning, words

_LAST_WORDS = {"id", "identifier", "no", "nr", "n", "number", "code", "name"}
_PLACES = {"site", "center", "centre", "country"}
_MOST_ROWS_EACH = 20


def check_not_reported(
    table: InputTable, identifying: Sequence[str], used: Sequence[str], choices: Choices
) -> None:
    """Reports and errors print the values of the `used` columns and of the filters."""
    for name in (*used, *(table.find(name, "where") for name in choices.where)):
        if name and name in identifying:
            raise InputError(
                f'"{name}" identifies patients, so it cannot be the cohort, the response, the '
                "benchmark or a filter: reports print those values."
            )


def repeated_rows(patients: Sequence[str]) -> list[tuple[int, int]]:
    """For each further row of a patient, the indices of the first row and of that one."""
    first_row: dict[str, int] = {}
    rows = ((first_row.setdefault(match_key(each), i), i) for i, each in enumerate(patients))
    return [(first, index) for first, index in rows if first != index]


def in_cohort_table(table: InputTable) -> list[str]:
    """There a bare "ID" may name the cohorts, and "Patient number" may be a count."""
    return [
        name
        for name, header in table.headers.items()
        if meaning(header).role is Role.PATIENT_ID
        and words(header) != ["id"]
        and not any(map(is_numeric, table.distinct(name)))
    ]


def possible_repeats(table: InputTable, cohort: str | None) -> list[str]:
    """Columns that look like identifiers under an unusual name, and have a value twice."""
    return [
        name
        for name in table.columns
        if name != cohort
        and max(1, len(table) / _MOST_ROWS_EACH) < len(table.distinct(name)) < len(table)
        and _looks_like_identifier(table, name)
        and (cohort is None or _subdivides(table, name, cohort))
    ]


def _looks_like_identifier(table: InputTable, name: str) -> bool:
    said = words(table.headers[name])
    if _PLACES & set(said) or (table.meaning(name).role and said != ["name"]):
        return False
    return bool(_LAST_WORDS & set(said[-1:])) or all(map(_is_code, table.distinct(name)))


def _is_code(value: str) -> bool:
    return any(map(str.isdigit, value)) and not is_numeric(value) and not is_date(value)


def _subdivides(table: InputTable, name: str, cohort: str) -> bool:
    """A patient belongs to one cohort, which a stage or a mutation seldom does."""
    is_finer = len(table.distinct(name)) > len(table.distinct(cohort))
    return is_finer and table.is_constant(cohort, within=name)

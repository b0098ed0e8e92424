"""Whether a row is one patient or a line of a tally, and which column then has its frequency."""

from collections import defaultdict

from basket.core.errors import InputError
from basket.readers import responses
from basket.readers.cells import is_numeric, parse_rate
from basket.readers.choices import NO_COLUMN, Choices, Question, quoted
from basket.readers.cohorts import arithmetic
from basket.readers.cohorts.count_columns import rates_refusal
from basket.readers.table import InputTable
from basket.readers.tables import columns
from basket.readers.tables.columns import Suggestion, fill_down
from basket.readers.vocabulary import Role, describes_a_patient, holds_percentages, meaning, words

MANY_REPEATS = 1.5  # Rows for each pair of cohort and response.
_MOST_STRATA = 4
_BARE_IDS = (["id"], ["record", "id"])
_COUNTING_WORDS = {"0", "number", "num", "nr", "anzahl", "count", "counts", "cnt", "nombre", "no"}


def suggest(table: InputTable, choices: Choices, cohort: str, response: str) -> Suggestion:
    """The column that counts the patients of each row, or NO_COLUMN if a row is one patient."""
    identifiers = columns.with_role(table, Role.PATIENT_ID)
    if choices.patient_id_column:
        return Suggestion(NO_COLUMN, [])
    if any(_identifies(table, name) for name in identifiers):
        return _rising_counts(table, identifiers, cohort, response)
    table = fill_down(table, cohort)
    others = [name for name in table.columns if name not in (cohort, response)]
    numeric = [name for name in others if _may_count(table, name)]
    # Only 0 and 1 under a name such as "Treated" are a flag.
    named = [n for n in numeric if _says_count(table.headers[n]) and not table.is_flag(n)]
    # Beside "n", an "N" that is the same throughout a cohort is its denominator.
    named = [name for name in named if not table.is_constant(name, within=cohort)] or named
    pairs = table.combinations(cohort, response)
    is_once_each = pairs == len(table)
    if named and (is_once_each or not identifiers):
        is_worded = not all(map(is_numeric, table.distinct(response)))
        is_clear = len(named) == 1 and is_once_each and is_worded
        return Suggestion(named[0] if is_clear else None, named)
    if choices.patient_id_column == NO_COLUMN or (identifiers and not is_once_each):
        return Suggestion(NO_COLUMN, [])
    if identifiers or not is_once_each:
        numeric = [name for name in numeric if not describes_a_patient(table.headers[name])]
        numeric = [name for name in numeric if not table.is_flag(name)]
    if len(table) < MANY_REPEATS * pairs:
        may_be_tally = is_once_each or any(_is_skewed(table, name) for name in numeric)
    else:  # One more column, such as sex, may make each row a cell of a fuller tally.
        strata = [name for name in others if len(table.distinct(name)) <= _MOST_STRATA]
        may_be_tally = any(table.combinations(cohort, response, n) == len(table) for n in strata)
    return Suggestion(None if numeric and may_be_tally else NO_COLUMN, numeric)


def choose(table: InputTable, choices: Choices, cohort: str, response: str) -> str:
    """The column of frequencies, by the user's choice or by its name. Asks if ambiguous."""
    if table.subjects or choices.patients_column == NO_COLUMN:
        return NO_COLUMN
    identifiers = columns.with_role(table, Role.PATIENT_ID)
    if choices.patients_column:
        frequency = table.find(choices.patients_column, "patients_column")
        others = [name for name in identifiers if name != frequency]
        if choices.patient_id_column or any(_identifies(table, name) for name in others):
            raise InputError(
                "A column of patients describes a table of cohorts or a tally, while an identifier "
                "describes patient-level data. Use one kind or the other."
            )
        return frequency
    column, candidates = suggest(table, choices, cohort, response)
    is_identified = choices.patient_id_column is not None or bool(identifiers)
    if not column and not is_identified and len(candidates) < 2:
        _check_not_percentages(fill_down(table, cohort), cohort, response)
    if column is None:
        raise Question(
            f"This may be a tally, with the number of patients of each row in {quoted(candidates)}."
            " Which column counts them? If none does, each row is one patient.",
            'patients_column COLUMN, or "" for none',
        )
    return column


def _identifies(table: InputTable, column: str) -> bool:
    """A bare "ID" may number a tally's rows, and "Patient no." may count its patients."""
    return words(table.headers[column]) not in _BARE_IDS and not _is_unsorted(table, column)


def _small_numbers(table: InputTable, column: str) -> list[int]:
    """Its whole numbers, unless it holds more, or they begin at 100 as identifiers often do."""
    cells = columns.sample(table, column)
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 5]
    return numbers if len(numbers) == len(cells) and min(numbers, default=0) < 100 else []


def _is_unsorted(table: InputTable, column: str) -> bool:
    numbers = _small_numbers(table, column)
    return numbers != sorted(numbers)


def _rising_counts(
    table: InputTable, identifiers: list[str], cohort: str, response: str
) -> Suggestion:
    """The counts of a short tally may rise by chance, as identifiers do."""
    name, *others = identifiers
    others += filter(_says_count, table.headers.values())
    if others or list(map(str, _small_numbers(table, name))) != list(table.columns[name]):
        return Suggestion(NO_COLUMN, [])
    # Identifiers usually lead their rows and have no gaps.
    place = list(table.columns).index
    signs = [place(name) > place(response), not columns.are_consecutive(table, name)]
    if not any(signs) or fill_down(table, cohort).combinations(cohort, response) < len(table):
        return Suggestion(NO_COLUMN, [])
    return Suggestion(None if all(signs) else NO_COLUMN, [name])


def _is_skewed(table: InputTable, column: str) -> bool:
    """Counts range more widely than ages or scores do."""
    numbers = list(filter(None, arithmetic.row_sums(table, [column])))
    return max(numbers, default=0) >= 5 * min(numbers, default=1)


def _says_count(header: str) -> bool:
    said = set(words(header))
    return meaning(header).role is Role.PATIENTS or (bool(said) and said <= _COUNTING_WORDS)


def _may_count(table: InputTable, column: str) -> bool:
    header = table.headers[column]
    if meaning(header).role is Role.BENCHMARK:
        return False
    if words(header) in _BARE_IDS:
        return _is_unsorted(table, column)
    if "visit" in header.casefold() or holds_percentages(header):
        return arithmetic.prints_n_or_percent(table, column)
    cells = [
        cell for cell in arithmetic.count_cells(table, column) if not responses.is_missing(cell)
    ]
    if any((parse_rate(cell) or 0) < 0 for cell in cells):
        return False
    # A faulty cell must not turn a tally into a list of patients.
    if sum(arithmetic.whole_number(cell) is not None for cell in cells) <= len(cells) / 2:
        return False
    numbers_rows = column == table.first_column and columns.are_consecutive(table, column)
    return not numbers_rows or meaning(header).role is Role.PATIENTS


def _check_not_percentages(table: InputTable, cohort: str, response: str) -> None:
    """One row for each cohort and response, beside shares that add up to 100."""
    if table.combinations(cohort, response) < len(table):
        return
    for name in table.columns:
        if name in (cohort, response) or describes_a_patient(name):
            continue
        shares: dict[str, float] = defaultdict(float)
        for group, cell in zip(table.columns[cohort], table.columns[name], strict=True):
            shares[group] += parse_rate(cell) or 0
        is_whole = [all(abs(s / whole - 1) < 0.03 for s in shares.values()) for whole in (1, 100)]
        if any(is_whole) and not table.is_flag(name):
            raise InputError(rates_refusal(name))

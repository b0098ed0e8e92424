"""Which column plays which part: the user's choice, the one clear candidate, or a question."""

from collections import Counter
from typing import NamedTuple

from basket.readers import responses
from basket.readers.cells import is_dash, is_date, is_numeric, parse_count
from basket.readers.choices import NO_COLUMN, Choices, Question, quoted
from basket.readers.table import InputTable
from basket.readers.tables import identifiers
from basket.readers.vocabulary import Role, category, says_event, words

SAMPLE_ROWS = 300
_CONTENTS = {
    "cohort_column": "the cohorts' names",
    "benchmark_column": "the benchmark",
    "patient_id_column": "the patient identifier",
    "response_column": "each patient's response",
}


class Suggestion(NamedTuple):
    """`column` is None when the user must choose, and NO_COLUMN when the table has none."""

    column: str | None
    candidates: list[str]


def choose(table: InputTable, choices: Choices, option: str, patient_level: bool) -> str:
    """The column for `option`, such as "cohort_column"."""
    given = getattr(choices, option)
    if given == NO_COLUMN and may_be_absent(option, patient_level):
        return NO_COLUMN
    if given not in (None, NO_COLUMN):
        return table.find(given, option)
    column, candidates = suggest(table, option, patient_level)
    if column is not None:
        return column
    question = f"Which column holds {_CONTENTS[option]}?"
    if option == "patient_id_column":
        question += " If none does, each row counts as one patient."
    if candidates:
        raise Question(f"{question} The candidates are {quoted(candidates)}.", option)
    raise Question(f"{question} The columns are {quoted(list(table.columns), most=40)}.", option)


def may_be_absent(option: str, patient_level: bool) -> bool:
    optional = ["benchmark_column", "patient_id_column" if patient_level else "cohort_column"]
    return option in optional


def suggest(table: InputTable, option: str, patient_level: bool) -> Suggestion:
    if option == "cohort_column":
        return _patients_cohort(table) if patient_level else cohort_names(table)
    if option == "response_column":
        return response(table)
    return _patient_id(table) if option == "patient_id_column" else _benchmark(table)


def with_role(table: InputTable, *roles: Role) -> list[str]:
    """Columns whose names suggest one of `roles`, the most fitting first."""
    found = [name for name in table.headers if table.meaning(name).role in roles]
    return sorted(found, key=lambda name: table.meaning(name).rank)


def sample(table: InputTable, column: str) -> list[str]:
    return [cell for cell in table.columns[column][:SAMPLE_ROWS] if cell]


def holds_text(table: InputTable, column: str) -> bool:
    """Whether it holds more than numbers, dates and marks for a missing value."""
    return not all(
        is_numeric(cell) or is_date(cell) or is_dash(cell) or responses.is_not_evaluable(cell)
        for cell in sample(table, column)
    )


def may_hold_numbers(table: InputTable, column: str) -> bool:
    cells = sample(table, column)
    return not cells or any(
        parse_count(cell) or is_numeric(cell) or is_date(cell) for cell in cells
    )


def holds_responses(table: InputTable, column: str) -> bool:
    values = set(sample(table, column))
    return all(map(responses.is_known, values)) and not all(map(responses.is_not_evaluable, values))


def clear_candidate(
    table: InputTable, candidates: list[str], none: str | None = None
) -> Suggestion:
    """The candidate whose name is unambiguous, unless another one holds other values."""
    candidates = [name for name in candidates if not _numbers_the_cohorts(table, name)]
    filled = [name for name in candidates if any(table.columns[name])] or candidates
    if not filled:
        return Suggestion(none, [])
    sure = [name for name in filled if table.meaning(name).sure]
    agree = all(table.columns[name] == table.columns[filled[0]] for name in filled)
    return Suggestion(sure[0] if sure and agree else None, filled)


def cohort_names(table: InputTable) -> Suggestion:
    if named := _filled(table, Role.COHORT):
        # Names are only labels here, so any column that tells the rows apart will do.
        unique = [name for name in named if len(table.distinct(name)) == len(table)]
        worded = [name for name in unique if not are_row_numbers(table, name)]
        return Suggestion((worded or unique or named)[0], named)
    if empty := with_role(table, Role.COHORT):
        return Suggestion(empty[0], empty)
    identifying = identifiers.in_cohort_table(table)
    spare = [
        name
        for name in table.columns
        if table.meaning(name).role in (None, Role.PATIENT_ID)
        and name not in identifying
        and not (table.category(name) and may_hold_numbers(table, name))
    ]
    text = [name for name in spare if holds_text(table, name)]
    # Intervals and other statistics begin with a number or a bracket, and names seldom do.
    text = [name for name in text if any(c[0].isalpha() for c in sample(table, name))] or text
    if text:
        # Across the top, the first line has the names and the others describe them.
        return Suggestion(text[0] if len(text) == 1 or table.transposed else None, text)
    first = table.first_column
    # The corner of a cross-table may say "Frequency" or "Response" above the names.
    if first and first not in identifying and not may_hold_numbers(table, first):
        return Suggestion(first, [first])
    unheaded = first in spare and not table.headers[first] and any(table.headers.values())
    if first and unheaded and not are_row_numbers(table, first):
        return Suggestion(first, [first])
    return Suggestion(NO_COLUMN, [])


def are_row_numbers(table: InputTable, column: str) -> bool:
    cells = sample(table, column)
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))


def are_consecutive(table: InputTable, column: str) -> bool:
    """As 101, 102, 103 are."""
    cells = sample(table, column)
    first = cells[0]
    return first.isdecimal() and [cell.lstrip("0") for cell in cells] == [
        str(int(first) + i).lstrip("0") for i in range(len(cells))
    ]


def _numbers_the_cohorts(table: InputTable, column: str) -> bool:
    """1, 2, 3 before the names are no counts, though R heads them "X" and a typist "n"."""
    leads = column == table.first_column and bool(with_role(table, Role.COHORT))
    from_one = len(table) > 2 and table.columns[column][0] == "1"
    return leads and from_one and are_row_numbers(table, column)


def _filled(table: InputTable, role: Role) -> list[str]:
    return [name for name in with_role(table, role) if any(table.columns[name])]


def _best_ranked(table: InputTable, role: Role) -> list[str]:
    named = _filled(table, role)
    return [name for name in named if table.meaning(name).rank == table.meaning(named[0]).rank]


def _patients_cohort(table: InputTable) -> Suggestion:
    best = _best_ranked(table, Role.COHORT)
    groups = table.combinations(*best)
    agree = best and all(len(table.distinct(name)) == groups for name in best)
    # Here a bare "Name" is as likely to be the patient's.
    sure = agree and words(best[0]) != ["name"]
    return Suggestion(best[0] if sure else None, with_role(table, Role.COHORT))


def _patient_id(table: InputTable) -> Suggestion:
    if best := _best_ranked(table, Role.PATIENT_ID):
        # Of several, the coarsest cannot hide a patient's second row.
        return Suggestion(min(best, key=lambda name: len(table.distinct(name))), best)
    repeated_measures = any(
        {"paramcd", "avisit", "visit", "visitnum", "cycle", "timepoint"} & set(words(name))
        and len(table.distinct(name)) > 1
        for name in table.columns
    )
    repeating = identifiers.possible_repeats(table, _patients_cohort(table).column)
    return Suggestion(None if repeated_measures or repeating else NO_COLUMN, repeating)


def response(table: InputTable) -> Suggestion:
    named = with_role(table, Role.RESPONSE, Role.RESPONDERS)
    named += [name for name in with_role(table, Role.RATE) if holds_responses(table, name)]
    if analysis_value := [name for name in named if name.upper() == "AVALC"]:
        return Suggestion(analysis_value[0], named)
    column, candidates = clear_candidate(table, named)
    by_content = [n for n in table.columns if n.upper() == "AVAL" or holds_responses(table, n)]
    # A flag for death or censoring has 0 and 1 too.
    by_content = [
        n for n in by_content if not says_event(n) or any(map(category, sample(table, n)))
    ]
    return Suggestion(
        column, candidates if column else list(dict.fromkeys(candidates + by_content))
    )


def _benchmark(table: InputTable) -> Suggestion:
    named = _filled(table, Role.BENCHMARK)
    likely = [n for n in named if table.meaning(n).sure or may_hold_numbers(table, n)]
    return clear_candidate(table, likely, none=NO_COLUMN)


def fill_down(table: InputTable, cohort: str) -> InputTable:
    """A tally often prints each cohort's name only once. Elsewhere, no name marks a total."""
    names = list(table.columns[cohort])
    if all(uses > 1 for name, uses in Counter(names).items() if name):
        return table
    for row in range(1, len(names)):
        names[row] = names[row] or names[row - 1]
    return table.with_column(cohort, names)

"""Counts from patient-level data: a row for each patient, or ADaM ADRS filtered to that.

Neither the derivation nor an error names a patient; errors give row numbers.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from basket.core.cohorts import MAX_COHORTS
from basket.core.errors import InputError
from basket.core.words import counted, listed
from basket.readers import responses
from basket.readers.choices import Choices, Question, quoted
from basket.readers.cohorts import frequency_column
from basket.readers.patients import other_endpoints, populations, records
from basket.readers.patients.response_columns import ResponseColumns
from basket.readers.table import InputTable
from basket.readers.tables import arms, columns, identifiers, response_name
from basket.readers.tables.cohort_spellings import one_spelling_each
from basket.readers.tables.columns import holds_responses
from basket.readers.tables.counts import CohortRow, DerivedCounts
from basket.readers.vocabulary import Role, category, words

_FEW_PATIENTS = 5


def count_patients(
    whole: InputTable, choices: Choices, chosen: ResponseColumns, notices: Sequence[str]
) -> DerivedCounts:
    """Counts the responders and patients of each cohort. `notices` are on rows already left out."""
    if choices.leave_out:
        raise InputError("Only a table of counts has rows to leave out. Filter patients instead.")
    cohort, response, benchmark = chosen
    if whole.subjects and not choices.patient_id_column:
        identifier = whole.subjects.first_column
    else:
        identifier = columns.choose(whole, choices, "patient_id_column", patient_level=True)
    identifiers.check_not_reported(whole, [identifier], chosen, choices)
    table, rows, selection = records.one_record_each(
        whole, choices, identifier, cohort, response, benchmark
    )

    responding, not_evaluable, how_counted = classify_responses(table, response, choices)
    left_out = not_evaluable if choices.exclude_not_evaluable else []

    table, respelled = one_spelling_each(table, cohort)
    cohorts, problems = _by_cohort(table, chosen, responding, left_out)
    pooled = arms.check_not_pooled(whole, table, cohort, [response, identifier], choices.where)

    derivation = [_columns_used(chosen, identifier), *other_groupings(whole, cohort, choices)]
    if not choices.response_column:
        derivation += other_responses(table, response)
    derivation += [*notices, *selection, *pooled]
    derivation += other_endpoints.censoring_as_response(response)
    derivation += populations.outside_population(table, cohort)
    if not identifier:
        derivation += records.possible_visits(table, chosen)
    derivation += _possible_tally(whole, choices, cohort, response, identifier)
    derivation += [*how_counted, *respelled]
    roles = {benchmark: "benchmark", identifier: "patient", cohort: "cohort", response: "response"}
    used = table
    if whole.subjects:  # The table is then of the subjects, and lacks the parameter.
        numbers = set(rows)
        used = whole.take([row for row, number in enumerate(whole.numbers) if number in numbers])
    name = response_name.of_values(used, response, responding)
    return DerivedCounts(cohorts, benchmark, derivation, problems, roles, rows, name)


def _columns_used(chosen: ResponseColumns, identifier: str) -> str:
    if identifier:
        patients = f'patients identified by "{identifier}"'
    else:
        patients = "each row taken as one patient, as no column identifies them"
    return (
        f'Read as patient-level data: cohorts from "{chosen.cohort}"; '
        f'responses from "{chosen.response}"; {patients}.'
    )


def _by_cohort(
    table: InputTable,
    chosen: ResponseColumns,
    responding: Sequence[str],
    left_out: Sequence[str],
) -> tuple[list[CohortRow], list[str]]:
    """Each cohort's counts, and the faults in its benchmark."""
    cohort, response, benchmark = chosen
    rows_of = rows_by_cohort(table, cohort)
    written, problems = written_benchmarks(table, benchmark, rows_of)
    cohorts = []
    for (name, rows), rate in zip(rows_of.items(), written, strict=True):
        values = [table.columns[response][index] for index in rows]
        responders = sum(value in responding for value in values)
        patients = sum(value not in left_out for value in values)
        cohorts.append(CohortRow(name, responders, patients, rate, table.place(rows[0])))
    return cohorts, problems


def rows_by_cohort(table: InputTable, cohort: str) -> dict[str, list[int]]:
    rows_of = table.rows_by(cohort)
    if len(rows_of) > MAX_COHORTS or len(rows_of) == len(table) > _FEW_PATIENTS:
        raise Question(
            f'"{cohort}" makes {len(rows_of):,} cohorts of {len(table):,} patients; the limit is '
            f"{MAX_COHORTS}, and a cohort is more than a patient. Which column holds the cohorts?",
            "cohort_column",
        )
    return rows_of


def written_benchmarks(
    table: InputTable, column: str, rows_of: dict[str, list[int]]
) -> tuple[list[str], list[str]]:
    """Each cohort's benchmark as its patients' rows give it, and where those disagree."""
    written, problems = [], []
    for name, rows in rows_of.items():
        rates = sorted({table.columns[column][i] for i in rows} - {""}) if column else []
        if len(rates) > 1:
            problems.append(f'{name} has several values of "{column}": {quoted(rates, 5)}.')
        written.append("".join(rates[:1]))
    return written, problems


def classify_responses(
    patients: InputTable, response: str, choices: Choices
) -> tuple[list[str], list[str], list[str]]:
    """The values that are responses, those that mean not evaluable, and sentences that say so."""
    if choices.responder_values is None and response.upper() != "AVAL":
        other_endpoints.check_not_waterfall(patients, [response])
    values = Counter(patients.columns[response])
    responding = responses.choose_responder_values(response, list(values), choices)
    not_evaluable = responses.choose_not_evaluable(response, list(values), responding, choices)
    excluded = choices.exclude_not_evaluable
    sentences = _how_values_counted(values, responding, not_evaluable, excluded)
    return responding, not_evaluable, sentences


def _possible_tally(
    table: InputTable, choices: Choices, cohort: str, response: str, identifier: str
) -> list[str]:
    candidates = frequency_column.suggest(table, choices, cohort, response).candidates
    if identifier:
        candidates = [name for name in candidates if name == identifier]
    if not candidates or table.subjects or choices.patients_column is not None:
        return []
    return [
        f"If this is a tally, with the number of patients of each row in {quoted(candidates)}, "
        "choose that column as the patients."
    ]


def other_groupings(table: InputTable, cohort: str, choices: Choices) -> list[str]:
    others = [name for name in columns.with_role(table, Role.COHORT) if name != cohort]
    if choices.cohort_column or not others:
        return []
    return [f"Other columns that could define the cohorts: {quoted(others)}."]


def _how_values_counted(
    values: Counter[str], responding: list[str], not_evaluable: list[str], excluded: bool
) -> list[str]:
    def described(group: Sequence[str]) -> str:
        each = [f'"{v}" ({values[v]:,})' if v else f"empty ({values[v]:,})" for v in sorted(group)]
        total = counted(sum(values[value] for value in group), "patient")
        return f"{total}, with {listed(each, most=len(each))}" if each else "none"

    others = [value for value in values if value not in (*responding, *not_evaluable)]
    fate = "left out" if excluded else "counted as non-responders"
    return [
        f"Responders: {described(responding)}.",
        f"Non-responders: {described(others)}.",
        f"Not evaluable or missing, {fate}: {described(not_evaluable)}.",
    ]


def other_responses(patients: InputTable, response: str) -> Iterator[str]:
    """A second assessment, or a column that says whether a response was confirmed."""
    others = []
    for name in patients.columns:
        is_confirmation = {"confirmed", "confirmation"} & set(words(name))
        is_other = patients.columns[name] != patients.columns[response]
        values = patients.distinct(name)[:20]
        is_worded = is_confirmation or (len(values) > 1 and any(map(category, values)))
        if is_other and holds_responses(patients, name) and is_worded:
            others.append(name)
    if others:
        yield f"Other columns that hold responses, and were not used: {quoted(others)}."

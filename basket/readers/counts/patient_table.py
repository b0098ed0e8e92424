"""Counts from patient-level data: a row for each patient, or ADaM ADRS filtered to that.

Neither the derivation nor an error names a patient; errors give row numbers.
"""

from collections import Counter
from collections.abc import Sequence

from basket.core.errors import InputError
from basket.core.trial import MAX_COHORTS
from basket.core.words import counted, listed
from basket.readers import responses
from basket.readers.choices import Choices, Question, quoted
from basket.readers.counts import arms, cautions, columns, identifiers, subjects, tally, weights
from basket.readers.counts.cohorts import Cohort, Counts, benchmark_column
from basket.readers.counts.filters import Filters, apply_filters, rows_matching
from basket.readers.counts.spellings import one_spelling_each
from basket.readers.table import Table, rows_named
from basket.readers.vocabulary import Role, says_total

_FEW_PATIENTS = 5


def count_patients(whole: Table, choices: Choices) -> Counts:
    if whole.short_rows:
        raise InputError(
            f"There are fewer cells than the header has in {rows_named(whole.short_rows)}. "
            "Check that the file is complete."
        )
    with_total = whole
    whole, dropped = _without_total_row(whole)
    if not choices.response_column:
        cautions.check_not_time_to_event(whole)
    cohort, response = (
        columns.choose(whole, choices, option, patient_level=True)
        for option in ("cohort_column", "response_column")
    )
    benchmark = benchmark_column(whole, choices, patient_level=True)
    private = columns.with_role(whole, Role.PATIENT_ID)
    identifiers.check_unprinted(whole, private, [cohort, response, benchmark], choices)
    if cohort == response:
        raise InputError(f'"{cohort}" cannot be both the cohort and the response.')
    if not whole.subjects and (column := weights.choose(whole, choices, cohort, response)):
        return tally.count_tally(with_total, choices, cohort, response, column)
    if choices.leave_out:
        raise InputError("Only a table of counts has rows to leave out. Filter patients instead.")

    if whole.subjects and not choices.patient_id_column:
        identifier = whole.subjects.first_column
    else:
        identifier = columns.choose(whole, choices, "patient_id_column", patient_level=True)
    identifiers.check_unprinted(whole, [identifier], [cohort, response, benchmark], choices)
    table, rows, selection = _one_row_each(whole, choices, identifier, cohort, response, benchmark)
    if choices.responder_values is None and response.upper() != "AVAL":
        cautions.check_not_waterfall(table, [response])
    values = Counter(table.columns[response])
    responding = responses.choose_responder_values(response, list(values), choices.responder_values)
    not_evaluable = responses.choose_not_evaluable(response, list(values), responding, choices)
    left_out = not_evaluable if choices.exclude_not_evaluable else []
    table, respelled = one_spelling_each(table, cohort)
    cohorts, problems = _by_cohort(table, cohort, response, benchmark, responding, left_out)
    pooled = arms.check_not_pooled(whole, table, cohort, [response, identifier], choices.where)

    identity = (
        f'patients identified by "{identifier}"'
        if identifier
        else "each row taken as one patient, as no column identifies them"
    )
    derivation = [
        f'Read as patient-level data: cohorts from "{cohort}"; responses from "{response}"; '
        f"{identity}.",
        *_other_groupings(whole, cohort, choices),
        *([] if choices.response_column else cautions.other_responses(table, response)),
        *dropped,
        *selection,
        *pooled,
        *cautions.censoring_as_response(response),
        *cautions.outside_population(table, cohort),
        *([] if identifier else cautions.possible_visits(table, [cohort, response, benchmark])),
        *_possible_weights(whole, choices, cohort, response, identifier),
        *_how_values_counted(values, responding, not_evaluable, choices.exclude_not_evaluable),
        *respelled,
    ]
    roles = {benchmark: "benchmark", identifier: "patient", cohort: "cohort", response: "response"}
    return Counts(cohorts, benchmark, derivation, problems, roles, rows)


def _without_total_row(patients: Table) -> tuple[Table, list[str]]:
    label = next(filter(None, (cells[-1] for cells in patients.columns.values())), "")
    # In a column of cohorts, such a name may head many rows.
    rows = sum(cells.count(label) for cells in patients.columns.values())
    if len(patients) < 2 or rows > 1 or not says_total(label):
        return patients, []
    notice = f"{patients.place(-1)} was left out as a row of totals."
    return patients.take(range(len(patients) - 1)), [notice]


def _one_row_each(
    whole: Table, choices: Choices, identifier: str, cohort: str, response: str, benchmark: str
) -> tuple[Table, Sequence[int], list[str]]:
    """A row for each patient to count, the numbers of the file's rows used, and notices."""
    if not whole.subjects:
        table, notices = apply_filters(whole, choices.where)
        notices += _one_record_each(table, identifier, cohort)
        notices += _patients_without_a_row(whole, table, identifier, choices.where)
        return table, table.numbers, notices
    people, table, notices = subjects.select(whole, whole.subjects, identifier, choices.where)
    subjects.check_known(whole, people, identifier, [cohort, *filter(None, [benchmark])])
    _check_filled(people, cohort, source=" of the subjects file")
    notices += _one_record_each(table, identifier, cohort)
    people, notice = subjects.with_responses(people, table, identifier, response)
    return people, table.numbers, [*notices, notice]


def parameter_column(table: Table) -> str | None:
    return next((name for name in table.columns if name.upper() == "PARAMCD"), None)


def parameter_labels(table: Table) -> dict[str, str]:
    """Each PARAMCD, with its PARAM where the table has one."""
    codes = table.columns.get(parameter_column(table) or "", ())
    labels = next((cells for name, cells in table.columns.items() if name.upper() == "PARAM"), None)
    return dict(zip(codes, labels or [""] * len(codes), strict=True))


def _one_record_each(table: Table, identifier: str, cohort: str) -> list[str]:
    """Checks that each patient has one row, of one parameter, and says which that is."""
    labels = parameter_labels(table)
    if len(labels) > 1:
        codes = quoted(sorted(labels), most=40)
        question = f"Which parameter is the response to analyse? PARAMCD holds {codes}."
        raise Question(question, "where PARAMCD=VALUE")
    _check_filled(table, identifier, cohort)
    if identifier:
        _check_one_row_each(table, identifier, cohort)
    return [f'The parameter {code} is "{label}".' for code, label in labels.items() if label]


def _check_filled(table: Table, *needed: str, source: str = "") -> None:
    problems = []
    for name in filter(None, needed):
        cells = zip(table.numbers, table.columns[name], strict=True)
        if empty := [number for number, cell in cells if not cell]:
            problems.append(
                f'"{name}" is empty in {rows_named(empty)}{source}. Fill it in, or filter.'
            )
    if problems:
        raise InputError(*problems)


def _check_one_row_each(table: Table, identifier: str, cohort: str) -> None:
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


def _by_cohort(
    table: Table,
    cohort: str,
    response: str,
    benchmark: str,
    responding: Sequence[str],
    left_out: Sequence[str],
) -> tuple[list[Cohort], list[str]]:
    rows_of: dict[str, list[int]] = {}
    for index, name in enumerate(table.columns[cohort]):
        rows_of.setdefault(name, []).append(index)
    if len(rows_of) > MAX_COHORTS or len(rows_of) == len(table) > _FEW_PATIENTS:
        raise Question(
            f'"{cohort}" makes {len(rows_of):,} cohorts of {len(table):,} patients; the limit is '
            f"{MAX_COHORTS}, and a cohort is more than a patient. Which column holds the cohorts?",
            "cohort_column",
        )
    cohorts, problems = [], []
    for name, rows in rows_of.items():
        values = [table.columns[response][index] for index in rows]
        rates = sorted({table.columns[benchmark][i] for i in rows} - {""}) if benchmark else []
        if len(rates) > 1:
            problems.append(f'{name} has several values of "{benchmark}": {quoted(rates, 5)}.')
        responders = sum(value in responding for value in values)
        patients = sum(value not in left_out for value in values)
        cohorts.append(Cohort(name, responders, patients, "".join(rates[:1]), table.place(rows[0])))
    return cohorts, problems


def _possible_weights(
    table: Table, choices: Choices, cohort: str, response: str, identifier: str
) -> list[str]:
    candidates = weights.suggest(table, choices, cohort, response).candidates
    if identifier:
        candidates = [name for name in candidates if name == identifier]
    if not candidates or table.subjects or choices.patients_column is not None:
        return []
    return [
        f"If this is a tally, with the number of patients of each row in {quoted(candidates)}, "
        "choose that column as the patients."
    ]


def _other_groupings(table: Table, cohort: str, choices: Choices) -> list[str]:
    others = [name for name in columns.with_role(table, Role.COHORT) if name != cohort]
    if choices.cohort_column or not others:
        return []
    return [f"Other columns that could define the cohorts: {quoted(others)}."]


def _patients_without_a_row(
    whole: Table, kept: Table, identifier: str, where: Filters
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

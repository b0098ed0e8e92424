"""Counts from a tally: a row for each cohort and response, with the number of such patients."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from basket.common.errors import InputError
from basket.readers import responses
from basket.readers.cells import is_dash, is_numeric, parse_count, parse_rate
from basket.readers.choices import NO_COLUMN, Choices, Doubt, Question, quoted
from basket.readers.counts import columns, sums
from basket.readers.counts.cohort_table import count_cohorts
from basket.readers.counts.cohorts import Counts, benchmark_column
from basket.readers.counts.columns import Suggestion
from basket.readers.counts.count_columns import rates_refusal
from basket.readers.counts.filters import apply_filters
from basket.readers.counts.spellings import one_spelling_each
from basket.readers.table import Table, sum_of
from basket.readers.vocabulary import (
    Category,
    Role,
    category,
    describes_a_patient,
    holds_percentages,
    meaning,
    says_total,
    words,
)
from basket.trial import MAX_COHORTS

_MOST_STRATA = 4
_MANY_REPEATS = 1.5  # Rows for each pair of cohort and response.
_BARE_IDS = (["id"], ["record", "id"])
_NO_RESPONDERS = "(no responders)"
_COUNTING_WORDS = {"0", "number", "num", "nr", "anzahl", "count", "counts", "cnt", "nombre", "no"}


def suggest_weights(table: Table, choices: Choices, cohort: str, response: str) -> Suggestion:
    """The column that counts the patients of each row, or NO_COLUMN if a row is one patient."""
    identifiers = columns.with_role(table, Role.PATIENT_ID)
    if choices.patient_id_column or any(_identifies(table, name) for name in identifiers):
        return Suggestion(NO_COLUMN, [])
    others = [name for name in table.columns if name not in (cohort, response)]
    numeric = [name for name in others if _may_count(table, name)]
    named = [name for name in numeric if _says_count(table.headers[name])]
    # Only 0 and 1 under a name such as "Treated" are a flag.
    named = [name for name in named if not set(table.distinct(name)) <= {"0", "1"}]
    groups = _filled_down(table, cohort)
    pairs = list(zip(groups, table.columns[response], strict=True))
    is_once_each = len(set(pairs)) == len(table)
    if len(named) > 1:
        # Beside "n", an "N" that is the same throughout a cohort is its denominator.
        named = [name for name in named if not _is_constant(table, name, groups)] or named
    if named and (is_once_each or not identifiers):
        is_worded = not all(map(is_numeric, table.distinct(response)))
        is_clear = len(named) == 1 and is_once_each and is_worded
        return Suggestion(named[0] if is_clear else None, named)
    if choices.patient_id_column == NO_COLUMN:
        return Suggestion(NO_COLUMN, [])
    if identifiers or not is_once_each:
        numeric = [name for name in numeric if not describes_a_patient(table.headers[name])]
        numeric = [name for name in numeric if not set(table.distinct(name)) <= {"0", "1"}]
    if is_once_each or (not identifiers and _is_stratified(table, pairs, others)):
        return Suggestion(None if numeric else NO_COLUMN, numeric)
    if identifiers:
        return Suggestion(NO_COLUMN, [])
    # A list of patients repeats its pairs far more than a tally does.
    is_sparse = len(table) < _MANY_REPEATS * len(set(pairs)) and any(
        _is_skewed(table, n) for n in numeric
    )
    return Suggestion(None if is_sparse else NO_COLUMN, numeric)


def _is_skewed(table: Table, column: str) -> bool:
    """Counts range more widely than ages or scores do."""
    numbers = list(filter(None, sums.added(table, [column])))
    return max(numbers, default=0) >= 5 * min(numbers, default=1)


def choose_weights(table: Table, choices: Choices, cohort: str, response: str) -> str:
    if choices.patients_column == NO_COLUMN:
        return NO_COLUMN
    if choices.patients_column:
        weights = table.find(choices.patients_column, "patients_column")
        others = [name for name in columns.with_role(table, Role.PATIENT_ID) if name != weights]
        if choices.patient_id_column or any(_identifies(table, name) for name in others):
            raise InputError(
                "A column of patients describes a table of cohorts or a tally, while an identifier "
                "describes patient-level data. Use one kind or the other."
            )
        return weights
    column, candidates = suggest_weights(table, choices, cohort, response)
    is_identified = choices.patient_id_column is not None or columns.with_role(
        table, Role.PATIENT_ID
    )
    if not column and not is_identified and len(candidates) < 2:
        _check_not_percentages(table, cohort, response)
    if column is None:
        raise Question(
            f"This may be a tally, with the number of patients of each row in {quoted(candidates)}."
            " Which column counts them? If none does, each row is one patient.",
            'patients_column COLUMN, or "" for none',
        )
    return column


def count_tally(whole: Table, choices: Choices, cohort: str, response: str, weights: str) -> Counts:
    """Lays the tally out as a table of cohorts, which is then read and checked as any other."""
    if weights in (cohort, response):
        raise InputError(f'"{weights}" cannot also be the number of patients.')
    if holds_percentages(whole.headers[weights]) and not sums.prints_more(whole, weights):
        raise InputError(rates_refusal(weights))
    benchmark = benchmark_column(whole, choices, patient_level=True)
    whole = replace(whole, columns={**whole.columns, cohort: _filled_down(whole, cohort)})
    table, filtered = apply_filters(whole, choices.where)
    table, respelled = one_spelling_each(table, cohort)
    added = _check_strata(table, cohort, response, weights)
    # Lines such as "Total" or "DCR" are for the arithmetic to account for.
    values = [
        value for value in table.distinct(response) if not _sums_others(value, table, response)
    ]
    responding = responses.choose_responder_values(response, values, choices.responder_values)

    wide, responders = _widened(table, cohort, response, weights, benchmark, responding)
    picked = {n: wanted for n, wanted in choices.where.items() if table.find(n, "where") == cohort}
    chosen = replace(
        choices,
        cohort_column=cohort,
        responders_column=sum_of(responders),
        patients_column=None,
        benchmark_column=benchmark,
        where=picked,
        is_confirmed=choices.is_confirmed or bool(choices.patients_column),
    )
    try:
        found = count_cohorts(wide, chosen)
    except Doubt as doubt:
        raise Doubt(doubt.findings, weights) from None
    except Question as question:
        if question.option != "patients_column":
            raise
        cause = f'Some values of "{response}" may count the patients of others again.'
        raise Question(f"{cause} Keep those that do not.", f'where "{response}=VALUE"') from None
    kept = {wide.columns[cohort][each.row] for each in found.cohorts}
    rows = [n for n, name in zip(table.numbers, table.columns[cohort], strict=True) if name in kept]
    opening = f'A tally: "{weights}" counts the patients of each "{cohort}" and "{response}".'
    return found._replace(
        derivation=[opening, *filtered, *respelled, *added, *found.derivation],
        roles={benchmark: "benchmark", cohort: "cohort", response: "response", weights: "patients"},
        rows=rows,
    )


def _widened(
    table: Table, cohort: str, response: str, weights: str, benchmark: str, responding: list[str]
) -> tuple[Table, list[str]]:
    """A row for each cohort and a column for each response, and the responders' columns."""
    groups, names = table.columns[cohort], table.distinct(cohort)
    if len(names) > sums.MOST_ROWS:
        raise InputError(f"There are {len(names):,} cohorts, and the limit is {MAX_COHORTS}.")
    counts: Counter[tuple[str, str]] = Counter()
    for row, key in enumerate(zip(groups, table.columns[response], strict=True)):
        cell = table.columns[weights][row]
        count = 0 if is_dash(cell) or not (cell or key[1]) else sums.whole_number(cell)
        if count is None:
            raise InputError(f'{table.place(row)}: "{weights}" is not a number of patients.')
        counts[key] += count
    sizes = [name for name in columns.with_role(table, Role.PATIENTS) if name != weights]
    shared = [name for name in (benchmark, *sizes) if name and _is_constant(table, name, groups)]
    if benchmark and benchmark not in shared:
        raise InputError(f'A cohort has several values of "{benchmark}".')

    wide = table.take([groups.index(name) for name in names])
    cells = {name: wide.columns[name] for name in (cohort, *shared)}
    headers = {name: table.headers[name] for name in cells}
    fractions = zip(groups, map(parse_count, table.columns[weights]), strict=True)
    if stated := {name: str(count.total) for name, count in fractions if count and count.total}:
        cells[weights], headers[weights] = [stated.get(name, "") for name in names], "N"
    responders = []
    for value in dict.fromkeys([*table.distinct(response), *(responding or [_NO_RESPONDERS])]):
        name = value if value and value not in cells else f"{response}: {value or 'empty'}"
        cells[name] = [str(counts[each, value]) for each in names]
        headers[name] = "PR" if value == _NO_RESPONDERS else _header(value)
        responders += [name] * (value in (*responding, _NO_RESPONDERS))
        # SAS leaves the response empty in the line that adds up a cohort.
        others = [sum(counts[each, v] for v in table.distinct(response) if v) for each in names]
        if not value and cells[name] == list(map(str, others)):
            headers[name] = "Total"
    return replace(wide, columns=cells, headers=headers, is_tally=True), responders


def _sums_others(value: str, table: Table, response: str) -> bool:
    if says_total(value) or category(value) is Category.COMBINED:
        return True
    if responses.is_yes_or_no(value) and all(map(responses.is_known, table.distinct(response))):
        return False
    role, sure, _ = meaning(value)
    is_itemised = Category.PARTIAL in map(category, table.distinct(response))
    is_summary = role is Role.PATIENTS or (role in (Role.RESPONDERS, Role.RATE) and is_itemised)
    return sure and is_summary and not category(value)


def _header(value: str) -> str:
    """The value as it would head a column, where "N" and "1" mean something else."""
    if responses.is_not_evaluable(value) and not category(value):
        return "Missing"
    if responses.is_yes_or_no(value) or is_numeric(value):
        return "Value"
    return "Total" if says_total(value) else value


def _filled_down(table: Table, cohort: str) -> list[str]:
    """A tally often prints each cohort's name only once."""
    names = list(table.columns[cohort])
    for row in range(1, len(names)):
        names[row] = names[row] or names[row - 1]
    return names


def _identifies(table: Table, column: str) -> bool:
    """A bare "ID" may number a tally's rows, and "Patient no." may count its patients."""
    return words(table.headers[column]) not in _BARE_IDS and not _is_shuffled(table, column)


def _is_shuffled(table: Table, column: str) -> bool:
    """Whole numbers in no order, and not of one length as identifiers of three digits are."""
    cells = columns.sample(table, column)
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 5]
    is_count = len(numbers) == len(cells) and min(numbers, default=0) < 100
    return is_count and numbers != sorted(numbers)


def _says_count(header: str) -> bool:
    return meaning(header).role is Role.PATIENTS or set(words(header) or "?") <= _COUNTING_WORDS


def _may_count(table: Table, column: str) -> bool:
    header = table.headers[column]
    if meaning(header).role is Role.BENCHMARK:
        return False
    if words(header) in _BARE_IDS:
        return _is_shuffled(table, column)
    if "visit" in header.casefold() or holds_percentages(header):
        return sums.prints_more(table, column)
    cells = [cell for cell in sums.count_cells(table, column) if not responses.is_missing(cell)]
    if any((parse_rate(cell) or 0) < 0 for cell in cells):
        return False
    # A faulty cell must not turn a tally into a list of patients.
    if sum(sums.whole_number(cell) is not None for cell in cells) <= len(cells) / 2:
        return False
    numbers_rows = column == next(iter(table.columns)) and columns.are_serial(table, column)
    return not numbers_rows or meaning(header).role is Role.PATIENTS


def _is_constant(table: Table, column: str, groups: Sequence[str]) -> bool:
    return len(set(zip(groups, table.columns[column], strict=True))) == len(set(groups))


def _is_stratified(table: Table, pairs: list[tuple[str, str]], others: list[str]) -> bool:
    """Whether one more column, such as sex, makes each row a cell of a fuller tally."""
    return any(
        len(table.distinct(name)) <= _MOST_STRATA
        and len(set(zip(pairs, table.columns[name], strict=True)))
        == len(table)
        >= _MANY_REPEATS * len(set(pairs))
        for name in others
    )


def _check_strata(table: Table, cohort: str, response: str, weights: str) -> list[str]:
    """Rows of one cohort and response are added up, unless they may be the same patients."""
    pairs = list(zip(table.columns[cohort], table.columns[response], strict=True))
    if len(set(pairs)) == len(table):
        return []
    splitting = [
        name
        for name in table.columns
        if len(set(zip(pairs, table.columns[name], strict=True))) > len(set(pairs))
        and name != weights
    ]
    for name in splitting:
        sizes: dict[str, Counter[str]] = {}
        for row, value in enumerate(table.columns[name]):
            count = sums.whole_number(table.columns[weights][row]) or 0
            sizes.setdefault(value, Counter())[table.columns[cohort][row]] += count
        first, *rest = sizes.values()
        everyone = sum(sizes.values(), Counter[str]())
        has_total = len(rest) > 1 and any(each + each == everyone for each in sizes.values())
        if has_total or all(each == first for each in rest):
            raise Question(
                f'The values of "{name}" seem to count the same patients again. '
                "Which rows should be kept?",
                f'where "{name}=VALUE"',
            )
    if not splitting and len(table) >= _MANY_REPEATS * len(set(pairs)):
        raise InputError("The tally has several rows for one cohort and response. Keep one.")
    return ["Rows of the same cohort and response were added up."]


def _check_not_percentages(table: Table, cohort: str, response: str) -> None:
    """One row for each cohort and response, beside shares that add up to 100."""
    groups = _filled_down(table, cohort)
    if len(set(zip(groups, table.columns[response], strict=True))) < len(table):
        return
    for name in table.columns:
        if name in (cohort, response) or describes_a_patient(name):
            continue
        shares: dict[str, float] = {}
        for group, cell in zip(groups, table.columns[name], strict=True):
            shares[group] = shares.get(group, 0) + (parse_rate(cell) or 0)
        is_whole = [all(abs(s / whole - 1) < 0.03 for s in shares.values()) for whole in (1, 100)]
        if any(is_whole) and not set(table.distinct(name)) <= {"0", "1"}:
            raise InputError(rates_refusal(name))

"""Counts from a tally: a row for each cohort and response, with the number of such patients."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from basket.core.errors import InputError
from basket.readers import responses
from basket.readers.cells import is_dash, is_numeric, parse_count
from basket.readers.choices import Choices, DiscrepancyQuestion, Question
from basket.readers.cohorts import arithmetic
from basket.readers.cohorts.count_columns import rates_refusal
from basket.readers.cohorts.frequency_column import MANY_REPEATS
from basket.readers.table import InputTable, rows_named, sum_of
from basket.readers.tables import arms, columns, response_name
from basket.readers.tables.cohort_spellings import one_spelling_each
from basket.readers.tables.columns import fill_down
from basket.readers.tables.counts import DerivedCounts, benchmark_column
from basket.readers.tables.filters import apply_filters
from basket.readers.vocabulary import (
    Category,
    Role,
    category,
    holds_percentages,
    meaning,
    roles_named,
    says_total,
    words,
)

_NO_RESPONDERS = "(no responders)"
_BARE_PERCENT = (["percent"], ["pct"], ["percentage"])


def count_tally(
    whole: InputTable,
    choices: Choices,
    cohort: str,
    response: str,
    frequency: str,
    count_cohorts: Callable[[InputTable, Choices], DerivedCounts],
) -> DerivedCounts:
    """Lays the tally out as a table of cohorts, which `count_cohorts` reads as any other."""
    if frequency in (cohort, response):
        raise InputError(f'"{frequency}" cannot also be the number of patients.')
    if holds_percentages(whole.headers[frequency]) and not arithmetic.prints_n_or_percent(
        whole, frequency
    ):
        raise InputError(rates_refusal(frequency))
    benchmark = benchmark_column(whole, choices, patient_level=True)
    table, filtered = apply_filters(fill_down(whole, cohort), choices.where)
    table, nameless = _without_margin(table, cohort, response)
    table, respelled = one_spelling_each(table, cohort)
    pooled = arms.check_not_pooled(whole, table, cohort, [response, frequency], choices.where)
    strata = _check_strata(table, cohort, response, frequency)
    # Lines such as "Total" or "DCR" are for the arithmetic to account for.
    listed = table.distinct(response)
    values = [value for value in listed if not _sums_others(value, listed)]
    responding = responses.choose_responder_values(response, values, choices)
    unassessed = responses.choose_not_evaluable(response, values, responding, choices)

    wide, responders = _pivot(table, cohort, response, frequency, benchmark, responding, unassessed)
    picked = {n: wanted for n, wanted in choices.where.items() if table.find(n, "where") == cohort}
    chosen = replace(
        choices,
        cohort_column=cohort,
        responders_column=sum_of(responders),
        patients_column=None,
        benchmark_column=benchmark,
        where=picked,
        not_evaluable_values=None,
        is_confirmed=choices.is_confirmed or bool(choices.patients_column),
    )
    try:
        found = count_cohorts(wide, chosen)
    except DiscrepancyQuestion as discrepancy:
        raise DiscrepancyQuestion(discrepancy.findings, frequency) from None
    except Question as question:
        if question.option != "patients_column":
            raise
        cause = f'Some values of "{response}" may count the patients of others again.'
        raise Question(f"{cause} Keep those that do not.", f'where "{response}=VALUE"') from None
    kept = {wide.columns[cohort][each.row] for each in found.cohorts}
    rows = [n for n, name in zip(table.numbers, table.columns[cohort], strict=True) if name in kept]
    opening = f'A tally: "{frequency}" counts the patients of each "{cohort}" and "{response}".'
    return found._replace(
        response_name=response_name.of_values(table, response, responding),
        derivation=[opening, *filtered, *nameless, *respelled, *pooled, *strata, *found.derivation],
        roles={
            benchmark: "benchmark",
            cohort: "cohort",
            response: "response",
            frequency: "patients",
        },
        rows=rows,
    )


def _without_margin(table: InputTable, cohort: str, response: str) -> tuple[InputTable, list[str]]:
    """SAS and SQL give their totals no cohort, and the grand total no response either."""
    rows = [row for row, name in enumerate(table.columns[cohort]) if responses.is_missing(name)]
    if not any(responses.is_missing(table.columns[response][row]) for row in rows):
        return table, []
    notice = f"Left out for want of a cohort: {rows_named([table.numbers[row] for row in rows])}."
    return table.take(sorted(set(range(len(table))) - set(rows))), [notice]


def _pivot(
    table: InputTable,
    cohort: str,
    response: str,
    frequency: str,
    benchmark: str,
    responding: list[str],
    unassessed: list[str],
) -> tuple[InputTable, list[str]]:
    """A row for each cohort and a column for each response, and the responders' columns."""
    groups, names = table.columns[cohort], table.distinct(cohort)
    arithmetic.check_cohort_limit(len(names))
    counts: Counter[tuple[str, str]] = Counter()
    for row, key in enumerate(zip(groups, table.columns[response], strict=True)):
        cell = table.columns[frequency][row]
        count = 0 if is_dash(cell) or not (cell or key[1]) else arithmetic.whole_number(cell)
        if count is None:
            raise InputError(f'{table.place(row)}: "{frequency}" is not a number of patients.')
        counts[key] += count
    sizes = [name for name in columns.with_role(table, Role.PATIENTS) if name != frequency]
    shared = [name for name in (benchmark, *sizes) if name and table.is_constant(name, cohort)]
    if benchmark and benchmark not in shared:
        raise InputError(f'A cohort has several values of "{benchmark}".')

    wide = table.take([groups.index(name) for name in names])
    cells = {name: wide.columns[name] for name in (cohort, *shared)}
    headers = {name: table.headers[name] for name in cells}
    fractions = zip(groups, map(parse_count, table.columns[frequency]), strict=True)
    if stated := {name: str(count.total) for name, count in fractions if count and count.total}:
        cells[frequency], headers[frequency] = [stated.get(name, "") for name in names], "N"
    responders, listed = [], table.distinct(response)
    percent = _percentages(table, cohort, response, frequency)
    for value in dict.fromkeys([*listed, *(responding or [_NO_RESPONDERS])]):
        name = value if value and value not in cells else f"{response}: {value or 'empty'}"
        cells[name] = [f"{counts[each, value]}{percent.get((each, value), '')}" for each in names]
        headers[name] = "PR" if value == _NO_RESPONDERS else _header(value, listed)
        if value in unassessed and category(headers[name]) is not Category.NOT_EVALUABLE:
            headers[name] = "Missing"
        if value in (*responding, _NO_RESPONDERS):
            responders.append(name)
        # SAS, R and SQL leave the response missing in the line that adds up a cohort.
        others = [sum(counts[each, v] for v in listed if v != value) for each in names]
        is_sum = len(listed) > 2 and [counts[each, value] for each in names] == others
        if is_sum and responses.is_missing(value):
            headers[name] = "Total"
    return replace(wide, columns=cells, headers=headers, is_tally=True), responders


def _percentages(
    table: InputTable, cohort: str, response: str, frequency: str
) -> dict[tuple[str, str], str]:
    """Each line's percentage, as it would follow the count: " (42.1)"."""
    printed = [name for name in table.columns if words(table.headers[name]) in _BARE_PERCENT]
    printed = [frequency] if arithmetic.prints_n_or_percent(table, frequency) else printed
    if not printed or table.combinations(cohort, response) < len(table):
        return {}
    lines = zip(table.columns[cohort], table.columns[response], strict=True)
    found = zip(lines, arithmetic.percentages(table, printed[0]), strict=False)
    return {line: f" ({rates[0]:f})" for line, rates in found if rates}


def _is_yes_or_no(value: str, listed: tuple[str, ...]) -> bool:
    """Beside a line of "Responders", one of "N" counts all patients."""
    others = [each for each in listed if not responses.is_yes_or_no(each)]
    is_size = value == "N" and Role.RESPONDERS in roles_named(others)
    return responses.is_yes_or_no(value) and not is_size


def _sums_others(value: str, listed: tuple[str, ...]) -> bool:
    if says_total(value) or category(value) is Category.COMBINED:
        return True
    if _is_yes_or_no(value, listed) and all(map(responses.is_known, listed)):
        return False
    role, sure, _ = meaning(value)
    is_itemised = Category.PARTIAL in map(category, listed)
    is_summary = role is Role.PATIENTS or (role in (Role.RESPONDERS, Role.RATE) and is_itemised)
    return sure and is_summary and not category(value)


def _header(value: str, listed: tuple[str, ...]) -> str:
    """The value as it would head a column, where "N" and "1" mean something else."""
    if _is_yes_or_no(value, listed) or is_numeric(value):
        return "Value"
    return "Total" if says_total(value) else value


def _check_strata(table: InputTable, cohort: str, response: str, frequency: str) -> list[str]:
    """Rows of one cohort and response are added up, unless they may be the same patients."""
    pairs = table.combinations(cohort, response)
    if pairs == len(table):
        return []
    others = [name for name in table.columns if name != frequency]
    splitting = [name for name in others if table.combinations(cohort, response, name) > pairs]
    for name in splitting:
        sizes: dict[str, Counter[str]] = {}
        for row, value in enumerate(table.columns[name]):
            count = arithmetic.whole_number(table.columns[frequency][row]) or 0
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
    if not splitting and len(table) >= MANY_REPEATS * pairs:
        raise InputError("The tally has several rows for one cohort and response. Keep one.")
    return ["Rows of the same cohort and response were added up."]

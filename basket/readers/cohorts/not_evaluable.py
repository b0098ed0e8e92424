"""Which columns of a table of cohorts count the patients whose response is not evaluable."""

from collections.abc import Sequence
from dataclasses import replace

from basket.core.words import counted
from basket.readers import responses
from basket.readers.choices import NotEvaluableQuestion, quoted
from basket.readers.cohorts import arithmetic, categories
from basket.readers.cohorts.reading import Reading
from basket.readers.table import InputTable
from basket.readers.vocabulary import Category, says_unassessed, words


def may_have_any(table: InputTable) -> bool:
    """Whether any column may count such patients."""
    if categories.categories(table, Category.NOT_EVALUABLE):
        return True
    unknown = categories.unrecognised_counts(table)
    is_exhaustive = categories.category_columns(table, []).is_exhaustive
    return any(is_exhaustive or responses.is_not_evaluable(name) for name in unknown)


def exclude(reading: Reading, given: Sequence[str] | None) -> Reading:
    """Takes such patients out of each cohort. `given` is the user's answer, if any."""
    table = reading.table
    clear, ambiguous = _candidates(reading)
    if ambiguous and given is None:
        raise NotEvaluableQuestion(
            f"{quoted(ambiguous)} may count patients whose response is not evaluable, or something "
            "else, such as another variable's missing values. Which count such patients?",
            ambiguous,
        )
    named = [table.find(name, "not_evaluable_values") for name in given or ()]
    unassessed = list(dict.fromkeys(clear + named))
    others = [
        name for name in reading.category_columns.columns if name not in unassessed + ambiguous
    ]
    if not unassessed or arithmetic.row_sums(table, others, blank=0) == reading.sizes:
        notice = "No patient counted is shown as not evaluable, so none was left out."
        return reading.with_notices([notice])
    counts = [count or 0 for count in arithmetic.row_sums(table, unassessed, blank=0)]
    pairs = zip(reading.cohorts, counts, strict=True)
    cohorts = [cohort._replace(patients=cohort.patients - count) for cohort, count in pairs]
    notice = f"Left out as {quoted(unassessed)}: {counted(sum(counts), 'patient')}."
    return replace(reading, cohorts=cohorts).with_notices([notice])


def _candidates(reading: Reading) -> tuple[list[str], list[str]]:
    """The columns that clearly count such patients, and those that may."""
    table = reading.table
    labelled = list(categories.categories(table, Category.NOT_EVALUABLE))
    if table.is_tally:
        return labelled, []
    if reading.assessed == reading.sizes:  # Everyone has an assessment.
        return [], []
    unknown = [
        name for name in categories.unrecognised_counts(table) if name not in reading.responders
    ]
    unknown = [name for name in unknown if [name] != reading.patients]
    parts = reading.category_columns.columns
    if reading.category_columns.is_exhaustive and reading.categorised == reading.sizes:
        return labelled, []
    # A further category, such as "Died before a scan", makes up the patients.
    is_filled = arithmetic.row_sums(table, [*{*parts, *unknown}], blank=0) == reading.sizes
    further = [
        name
        for name in unknown
        if name in reading.patients
        or responses.is_not_evaluable(name)
        or (reading.category_columns.is_exhaustive and (is_filled or _fills_up(reading, name)))
    ]
    clear = [name for name in labelled if _is_of_response(reading, name, unknown)]
    ambiguous = [name for name in table.columns if name in labelled + further and name not in clear]
    return clear, [name for name in ambiguous if any(arithmetic.row_sums(table, [name], blank=0))]


def _fills_up(reading: Reading, column: str) -> bool:
    parts = [*reading.category_columns.columns, column]
    return arithmetic.row_sums(reading.table, parts, blank=0) == reading.sizes


def _is_of_response(reading: Reading, column: str, unknown: list[str]) -> bool:
    """Any variable may have "Unknown", which follows that variable's other rows."""
    table = reading.table
    names = list(table.columns)
    for before in reversed(names[1 : names.index(column)]):
        is_percent = words(table.headers[before]) == ["percent"]
        if is_percent or table.category(before) is Category.NOT_EVALUABLE:
            continue
        if not table.category(before) and not table.meaning(before).role:
            return False
        break
    return says_unassessed(column) or not unknown

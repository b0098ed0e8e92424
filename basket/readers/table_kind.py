"""Tell a table with a row for each cohort from one whose rows hold responses."""

from basket.core.errors import InputError
from basket.readers.choices import Choices
from basket.readers.cohorts import categories
from basket.readers.cohorts.count_columns import has_named_counts
from basket.readers.table import InputTable
from basket.readers.tables import columns
from basket.readers.vocabulary import Role, category


def is_patient_level(table: InputTable, choices: Choices) -> bool:
    """Whether a row holds a response, of one patient or of a tally, and not a cohort's counts."""
    if choices.patient_level is not None:
        return choices.patient_level
    of_patients = table.subjects is not None or any(
        choice is not None for choice in (choices.response_column, choices.patient_id_column)
    )
    if choices.responders_column and (of_patients or choices.responder_values is not None):
        raise InputError(
            "A column of responders describes a table of cohorts, while the options on responses, "
            "identifiers and subjects describe patient-level data. Use one kind or the other."
        )
    if of_patients or choices.responders_column:
        return of_patients
    if choices.responder_values and not categories.categories(table):
        known = {name.casefold() for name in table.columns}
        return not all(value.casefold() in known for value in choices.responder_values)
    if choices.patients_column and not _worded_responses(table):
        return _is_binary_tally(table, table.first_column) and looks_patient_level(table)
    return looks_patient_level(table)


def looks_patient_level(table: InputTable) -> bool:
    if {"AVALC", "PARAMCD", "USUBJID"} & {name.upper() for name in table.columns}:
        return True
    worded = _worded_responses(table)
    named = columns.with_role(table, Role.COHORT)
    groups = named or [name for name in list(table.columns)[:2] if name not in worded][:1]
    repeats = any(len(table.distinct(name)) < len(table) for name in groups)
    has_responders, has_patients = has_named_counts(table)
    identified = bool(columns.with_role(table, Role.PATIENT_ID))
    is_tally = repeats and any(columns.holds_responses(table, name) for name in worded)
    if has_responders and has_patients:
        # In a tally, "n" and "N" stand beside a column of responses, and no other counts them.
        named_counts = [n for n in columns.with_role(table, Role.RESPONDERS) if n != "n/N"]
        if repeats and worded and set(named_counts) <= set(worded):
            return is_tally or any(any(map(category, table.distinct(n))) for n in named_counts)
        return repeats and (identified or _is_binary_tally(table, groups[0]))
    if worded:
        return identified or is_tally or not has_responders
    if identified and not has_responders:
        return True
    # Responses of 0 and 1 could be counts, unless a cohort has several rows.
    is_binary = _has_known_responses(table)
    is_unnamed = not has_responders and not categories.categories(table)
    return repeats and (identified or is_binary or (is_unnamed and _has_text_pair(table)))


def shows_responses(table: InputTable) -> bool:
    """Whether a column holds responses, or names point to both responders and patients."""
    if _has_known_responses(table) or _worded_responses(table):
        return True
    return all(has_named_counts(table))


def _is_binary_tally(table: InputTable, cohort: str) -> bool:
    """A row for each cohort's 0 and 1, and a count beside them."""
    binary = [name for name in table.columns if set(table.distinct(name)) == {"0", "1"}]
    pairs = table.combinations(cohort, *binary[:1])
    is_bare = len(table.columns) == 3 and pairs == len(table)
    return pairs > 3 and (is_bare or pairs == 2 * len(table.distinct(cohort)))


def _worded_responses(table: InputTable) -> list[str]:
    return [name for name in columns.response(table).candidates if columns.holds_text(table, name)]


def _has_known_responses(table: InputTable) -> bool:
    return any(columns.holds_responses(table, n) for n in columns.response(table).candidates)


def _has_text_pair(table: InputTable) -> bool:
    """Whether two columns of text each repeat their values, as cohorts and responses do."""
    text = [columns.sample(table, n) for n in table.columns if columns.holds_text(table, n)]
    return sum(len(set(cells)) < len(cells) for cells in text) > 1

"""Keep a drug's patients apart from their controls: a cohort's rate is that of one treatment."""

from collections.abc import Sequence

from basket.readers.cells import is_date
from basket.readers.choices import Question, quoted
from basket.readers.responses import is_missing
from basket.readers.table import InputTable
from basket.readers.tables import columns
from basket.readers.tables.columns import fill_down
from basket.readers.tables.filters import Filters
from basket.readers.vocabulary import (
    Role,
    mentions_arm,
    mentions_control,
    says_arm,
    says_control,
    says_never_treated,
    words,
)

# A column with more values holds notes, which belong to single patients.
_MOST_ARMS = 30
_OTHER_THERAPY = {"prior", "previous", "last", "subsequent", "next", "post"}
# With one of these, a header names something else about a treatment, and not which it was.
_ABOUT_TREATMENT = {
    *("date", "dt", "start", "end", "duration", "time", "days", "weeks", "months", "cycles", "age"),
    *("status", "ongoing", "on", "off", "discontinued", "discontinuation", "reason", "response"),
    *("line", "lines", "naive", "adjuvant", "neoadjuvant", "concomitant", "related", "emergent"),
}


def check_not_pooled(
    whole: InputTable, kept: InputTable, cohort: str, used: Sequence[str], where: Filters
) -> list[str]:
    """Asks if a cohort of the `kept` rows has several arms. If the user chose so, says so."""
    filtered = [whole.find(name, "where") for name in where]
    chosen = [name for name in (cohort, *filtered) if _is_arm(whole, name)]
    # Once the planned arm is chosen, the actual one differs only for a few who crossed over.
    chose_among_controls = any(_has_control(whole, name) for name in chosen)
    mixed = [
        name
        for name in kept.columns
        if name not in (cohort, *used) and _may_be_arm(kept, name) and _is_mixed(kept, cohort, name)
    ]
    mixed.sort(key=lambda name: not _has_control(kept, name))
    for name in mixed:
        is_settled = chose_among_controls if _has_control(kept, name) else bool(chosen)
        if name not in filtered and not is_settled:
            raise Question(
                f'Within a cohort, patients differ in "{name}": {quoted(_arms(kept, name))}. '
                "Counting them together would pool the treatments into one result. "
                "Which should be analysed? To pool several, keep each of them.",
                f'where "{name}=VALUE"',
            )
    if pooled := [name for name in mixed if name in filtered]:
        return [f'Pooled within cohorts: "{n}" is {quoted(_arms(kept, n))}.' for n in pooled]
    return [f"Some patients of one cohort differ in {quoted(mixed)}."] if mixed else []


def check_one_row_each(table: InputTable, names: str) -> None:
    """In a table of cohorts, a name repeats if each arm, dose or data cut has its own row."""
    table = fill_down(table, names)
    if len(table.distinct(names)) == len(table):
        return
    identifying = columns.with_role(table, Role.PATIENT_ID)
    for name in sorted(table.columns, key=lambda name: not _is_arm(table, name)):
        values = table.distinct(name)
        is_label = columns.holds_text(table, name) and all(values) and len(values) < len(table)
        tells_apart = is_label and table.combinations(names, name) == len(table)
        is_split_by_arm = _is_arm(table, name) and _is_mixed(table, names, name)
        if name not in identifying and (tells_apart or is_split_by_arm):
            raise Question(
                f'A cohort has a row for each "{name}": {quoted(_arms(table, name))}. '
                "Which one should be analysed?",
                f'where "{name}=VALUE"',
            )


def _arms(table: InputTable, column: str) -> list[str]:
    values = table.distinct(column)
    return [v for v in values if not is_missing(v) and not says_never_treated(v)]


def _is_arm(table: InputTable, column: str) -> bool:
    """Clearly so: by its whole name, or by a control among its values."""
    if len(table.distinct(column)) > _MOST_ARMS or _is_other_therapy(column):
        return False
    return says_arm(column) or _has_control(table, column)


def _may_be_arm(table: InputTable, column: str) -> bool:
    """Enough to ask about, though choosing such a column settles nothing about another."""
    values = table.distinct(column)
    if len(values) > _MOST_ARMS:
        return False
    if _is_arm(table, column) or any(map(mentions_control, values)):
        return True
    said = words(column)
    if _is_other_therapy(column) or _ABOUT_TREATMENT & set(said):
        return False
    if table.meaning(column).role is Role.PATIENT_ID or any(map(is_date, values)):
        return False
    # Beside the cohorts, a bare "Group" is as likely to be the treatment as anything else.
    return said == ["group"] or mentions_arm(column)


def _is_other_therapy(column: str) -> bool:
    """As "Prior therapy" is, and "Treatment post randomisation" is not."""
    name = " ".join(words(column)).replace("post random", "random")
    return bool(_OTHER_THERAPY & set(name.split()))


def _has_control(table: InputTable, column: str) -> bool:
    return any(map(says_control, table.distinct(column)))


def _is_mixed(table: InputTable, cohort: str, column: str) -> bool:
    arms = set(map(str.casefold, _arms(table, column)))
    pairs = set(zip(table.columns[cohort], table.columns[column], strict=True))
    found = {(name, arm.casefold()) for name, arm in pairs if arm.casefold() in arms}
    return len(found) > len({name for name, _ in found})

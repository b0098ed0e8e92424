"""In patient-level data a cohort's name is typed many times, and a typo must not split it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable

from basket.core.cohorts import MAX_COHORTS
from basket.readers.cells import match_key
from basket.readers.choices import quoted
from basket.readers.responses import is_missing
from basket.readers.table import InputTable

_MOST_SPELLINGS = 5 * MAX_COHORTS


def one_spelling_each(table: InputTable, column: str) -> tuple[InputTable, list[str]]:
    """The table with each cohort's commonest spelling, and notices of changes and near matches."""
    uses = Counter(table.columns[column])
    if len(uses) > _MOST_SPELLINGS:  # Not a column of cohorts, as the caller will say.
        return table, []
    usual: dict[str, str] = {}
    notices = []
    for group in _grouped(uses, _plain):
        name, *misspelt = sorted(group, key=uses.__getitem__, reverse=True)
        usual |= dict.fromkeys(group, name)
        if misspelt:
            notices.append(f'Counted as "{name}": {quoted(misspelt)}.')
    names = list(dict.fromkeys(usual.values()))
    for group in _grouped(names, lambda name: re.sub(r"[ _.,/-]+(?=\w)", "", _plain(name))):
        if len(group) > 1:
            notices.append(f"Kept apart, though spelled nearly alike: {quoted(group)}.")
    if missing := [name for name in names if is_missing(name) or name in ('"', "〃")]:
        notices.append(f"Read as a cohort, though it may mean none is known: {quoted(missing)}.")
    return table.with_column(column, [usual[name] for name in table.columns[column]]), notices


def _plain(name: str) -> str:
    return match_key(" ".join(unicodedata.normalize("NFKC", name).split())).rstrip(".")


def _grouped(names: Iterable[str], key: Callable[[str], str]) -> Iterable[list[str]]:
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(key(name), []).append(name)
    return groups.values()

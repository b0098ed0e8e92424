"""Pages belong to one table only if their titles agree. Another table may count anything."""

import re
from collections.abc import Iterable

from basket.core.errors import InputError
from basket.readers.table import Row

_NUMBERED = re.compile(r"(?:table|listing) ?\d", re.IGNORECASE)
_PAGE_NUMBER = re.compile(r"\bpage \d+(?: (?:of )?\d+)?\b")
_CONTINUED = re.compile(r"\b(?:continued|cont d|contd|cont)\b(?: (?:on|from) \w+ page)?")
_FOOTNOTE = re.compile(r"[*†‡§¹²³]|[\[(]\w[\])]|(?i:(?:foot)?notes?|source|abbreviations?)\b")


def is_numbered_title(row: Row) -> bool:
    """As "Table 14.2.1 Objective response" is."""
    return bool(_NUMBERED.match(_text(row)))


def check_same_titles(known: Iterable[Row], later: Iterable[Row]) -> None:
    """Refuses a `later` line that is no footnote, and is not `known` but for its page number."""
    titles = [_title(row) for row in known]
    for row in later:
        title = _title(row)
        if not title or title in titles or _FOOTNOTE.match(_text(row)):
            continue
        # "Table 1 (continued)" may leave out the rest of the title.
        is_continued = _CONTINUED.search(_text(row).casefold())
        if is_continued and any(whole[: len(title)] == title for whole in titles):
            continue
        raise InputError(
            f"Row {row.number} has a title or heading that the first page lacks, so another table "
            "may begin there, with the same patients or another endpoint. Save the table to "
            "analyse on its own. If these are pages of one table, give them the same titles."
        )


def _text(row: Row) -> str:
    return " ".join(filter(None, row.cells))


def _title(row: Row) -> list[str]:
    """Its words, without those that say which page it is."""
    plain = " ".join(re.findall(r"[^\W_]+|[<>≤≥+]", _text(row).casefold()))
    return _CONTINUED.sub("", _PAGE_NUMBER.sub("", plain)).split()

"""What to call the rate that was counted. It is the ORR, unless the data say otherwise."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from basket.endpoints.response.trial import DEFAULT_RESPONSE_NAME
from basket.readers.table import InputTable
from basket.readers.vocabulary import Category, category, words

NEUTRAL_NAME = "response rate"

# An abbreviation may begin a code, such as DCRFL or CBR24.
_NAMES = {
    "DCR": re.compile(r"\bdcr|\bdisease ?control"),
    "CBR": re.compile(r"\bcbr|\bclinical ?benefit"),
}
_STABLE = re.compile(r"\b(?:[di]|ir)?sd(?:\d|\b)|\bstable|crprsd")
_ENDPOINT_HEADERS = re.compile(r"param(?:cd|eter)?|rstest(?:cd)?|end ?point|(?:outcome )?measure")


class ResponseName(NamedTuple):
    name: str = DEFAULT_RESPONSE_NAME
    notices: tuple[str, ...] = ()
    """Why it is not the ORR. They stay true if the user gives another name."""


def of_columns(table: InputTable, responders: Sequence[str]) -> ResponseName:
    """For a table of cohorts, where these columns add up to the responders."""
    others = [table.headers[name] for name in table.columns if name not in responders]
    counted = [table.headers[name] for name in responders]
    return _named(_endpoint_labels(table), counted, others)


def of_values(records: InputTable, column: str, responding: Sequence[str]) -> ResponseName:
    """For patient-level data or a tally, where these values of the column are responses."""
    others = [value for value in records.distinct(column) if value not in responding]
    return _named([records.headers[column], *_endpoint_labels(records)], responding, others)


def _endpoint_labels(table: InputTable) -> list[str]:
    """Such as the PARAMCD and PARAM that all the rows have."""
    return [
        table.distinct(name)[0]
        for name, header in table.headers.items()
        if _ENDPOINT_HEADERS.fullmatch(_plain(header)) and len(table.distinct(name)) == 1
    ]


def _named(labels: Sequence[str], counted: Sequence[str], others: Sequence[str]) -> ResponseName:
    """`labels` describe the endpoint. `counted` are responses, and `others` are not."""
    kinds = set(map(category, counted))
    # Where the responses are categories, those counted outweigh any label.
    if not kinds & {Category.COMPLETE, Category.PARTIAL}:
        counted = [*counted, *labels]
    has_stable = any(map(says_stable, counted))
    said = [*counted, *labels] if has_stable else counted
    names = [name for name, sign in _NAMES.items() if any(sign.search(_plain(x)) for x in said)]
    if len(names) == 1:
        return ResponseName(names[0], (f"The data label the responses counted as {names[0]}.",))
    if names or has_stable:  # Both DCR and CBR count stable disease.
        notice = "The responses counted include stable disease, so their rate is not an ORR."
        return ResponseName(NEUTRAL_NAME, (notice,))
    if kinds == {Category.COMPLETE} and Category.PARTIAL in map(category, others):
        notice = "Partial responses were not counted, so the rate is not an ORR."
        return ResponseName(NEUTRAL_NAME, (notice,))
    return ResponseName()


def says_stable(text: str) -> bool:
    return category(text) is Category.STABLE or bool(_STABLE.search(_plain(text)))


def _plain(text: str) -> str:
    return " ".join(words(text))

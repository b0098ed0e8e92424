"""What the usual values of a patient's response mean."""

import re
from collections.abc import Sequence

from basket.readers.cells import match_key
from basket.readers.choices import Question, quoted

_MOST_VALUES = 30
_RESPONSE = re.compile(
    r"cr|pr|cr(?:or)?pr|prcr|y|yes|1|true|responder|response|(?:complete|partial)response(?:[cp]r)?"
)
_NO_RESPONSE = re.compile(
    r"sd|pd|sd(?:or)?pd|pdsd|n|no|0|false|nonresponder|non?response|noncrnonpd|ned"
    r"|stabledisease(?:sd)?|progressivedisease(?:pd)?|progression"
)
_NOT_EVALUABLE = re.compile(
    r"|ne|na|nan|nd|null|missing|unk|unknown|(?:not|non|un|in)evaluable(?:ne)?"
    r"|not(?:evaluated|assessed|assessable|done|available|applicable)"
)


def _key(value: str) -> str:
    # Signs stay: -1 is not 1, and "PR?" or "+" is for the user to judge.
    return re.sub(r"(?<=[a-z])[-_ /+,()]+(?=[a-z]|$)|^[.#]$|^#(?=n/a)", "", match_key(value))


def is_not_evaluable(value: str) -> bool:
    return bool(_NOT_EVALUABLE.fullmatch(_key(value))) or value in ("-", "–")


def is_missing(value: str) -> bool:
    """Empty, or what R, SAS or a database writes for that."""
    return _key(value) in ("", "na", "nan", "null")


def is_yes_or_no(value: str) -> bool:
    return _key(value) in ("y", "n", "yes", "no", "true", "false")


def is_known(value: str) -> bool:
    return (
        is_response(value) or bool(_NO_RESPONSE.fullmatch(_key(value))) or is_not_evaluable(value)
    )


def is_response(value: str) -> bool:
    return bool(_RESPONSE.fullmatch(_key(value)))


def suggest_responder_values(column: str, values: Sequence[str]) -> list[str] | None:
    """The values that are responses, or None if only the user can say."""
    if column.upper() == "AVAL" or not all(map(is_known, values)):
        return None
    return [value for value in values if is_response(value)]


def is_categorical(values: Sequence[str]) -> bool:
    """Each value is listed in the report, so a column of measurements or notes cannot serve."""
    return len(values) <= _MOST_VALUES


def choose_responder_values(
    column: str, values: Sequence[str], given: Sequence[str] | None
) -> list[str]:
    """Those of the column's distinct `values` that count as a response."""
    if not is_categorical(values):
        raise Question(
            f'"{column}" has {len(values):,} different values, too many for categories of '
            "response. Which column holds each patient's response?",
            "response_column",
        )
    if all(map(is_missing, values)):
        raise Question(
            f'"{column}" is missing for every patient. Which column holds their responses?',
            "response_column",
        )
    suggested = suggest_responder_values(column, values)
    present = f'"{column}" holds {quoted(sorted(filter(None, values)), _MOST_VALUES)}.'
    if given is None:
        if suggested is None:
            codes = " Its codes differ between sponsors." if column.upper() == "AVAL" else ""
            question = f"Which values count as a response? {present}{codes}"
            raise Question(question, "responder_values")
        return suggested
    wanted = set(map(match_key, given))
    chosen = [value for value in values if match_key(value) in wanted]
    absent = [value for value in given if match_key(value) not in map(match_key, values)]
    # A trial may well have no CR, but an unknown value, or no match at all, is a slip.
    slips = [value for value in absent if not is_known(value) or (not chosen and suggested != [])]
    if slips:
        raise Question(f"No response is {quoted(slips)}: {present}", "responder_values")
    return chosen

"""What the usual values of a patient's response mean."""

import re
from collections.abc import Sequence

from basket.core.errors import InputError
from basket.readers.cells import match_key
from basket.readers.choices import Choices, NotEvaluableQuestion, Question, quoted
from basket.readers.vocabulary import Category, category, words

_MOST_VALUES = 30
_IF_NONE = 'If no patient has responded, give "".'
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
_WITH_REASON = re.compile(
    r"(?:ne|missing|unknown|(?:not|non|un|in)[ -]?(?:evaluable|evaluated|assessed|assessable|done))"
    r"(?: ?[(\[:;,–—] ?| - | due to | because )(?P<reason>[^\W\d].*?)[)\]]?"
)
_PENDING = re.compile(
    r"(?:outcome|response)?(?:pending|tooearly|notyet(?:assessed|evaluated|evaluable)?|awaiting.+)"
)
# Why a patient has no response, such as "Early death" or "Withdrew consent".
_REASON = re.compile(
    r"(?:(?:early|clinical|radiologic(?:al)?|symptomatic|disease|patient) )*"
    r"(?:progression|progressed|pd|deterioration|death|died|dead|deceased|lost to follow ?up"
    r"|(?:withdr[ae]wn?|withdrawal|discontinued|discontinuation)(?: (?:of )?consent)?"
    r"|consent withdrawn)(?: (?:before|prior to) (?:first )?(?:scan|assessment|evaluation))?"
)
_NOT_RESPONDING = (
    Category.STABLE,
    Category.PROGRESSIVE,
    Category.NO_RESPONSE,
    Category.NOT_EVALUABLE,
)
_RESPONDING = (Category.COMPLETE, Category.PARTIAL, Category.OTHER_RESPONSE)


def _key(value: str) -> str:
    # Signs stay: -1 is not 1, and "PR?" or "+" is for the user to judge.
    return re.sub(r"(?<=[a-z])[-_ /+,()]+(?=[a-z]|$)|^[.#]$|^#(?=n/a)", "", match_key(value))


def is_not_evaluable(value: str) -> bool:
    """NE or missing, also with its reason, as in "Missing (no scan)"; or not yet assessed."""
    key = _key(value)
    if _NOT_EVALUABLE.fullmatch(key) or _PENDING.fullmatch(key) or value in ("-", "–"):
        return True
    stated = _WITH_REASON.fullmatch(value.casefold())
    # "NE, PR" is two assessments.
    return stated is not None and not is_response(stated["reason"])


def is_missing(value: str) -> bool:
    """Empty, or what R, SAS or a database writes for that."""
    return _key(value) in ("", "na", "nan", "null")


def is_yes_or_no(value: str) -> bool:
    return _key(value) in ("y", "n", "yes", "no", "true", "false")


def is_known(value: str) -> bool:
    """Whether it can be counted without asking, as a pending response cannot."""
    if _PENDING.fullmatch(_key(value)):
        return False
    return is_response(value) or _is_no_response(value) or is_not_evaluable(value)


def _is_no_response(value: str) -> bool:
    return bool(_NO_RESPONSE.fullmatch(_key(value)))


def is_response(value: str) -> bool:
    return bool(_RESPONSE.fullmatch(_key(value)))


def suggest_responder_values(column: str, values: Sequence[str]) -> list[str] | None:
    """The values that are responses, or None if only the user can say."""
    # "None" may mean no response or no assessment, and is no response either way.
    is_clear = all(is_known(value) or _key(value) == "none" for value in values)
    if column.upper() == "AVAL" or not is_clear:
        return None
    return [value for value in values if is_response(value)]


def is_categorical(values: Sequence[str]) -> bool:
    """Each value is listed in the report, so a column of measurements or notes cannot serve."""
    return len(values) <= _MOST_VALUES


def choose_responder_values(column: str, values: Sequence[str], choices: Choices) -> list[str]:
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
    given = choices.responder_values
    if given is None:
        if suggested is None:
            codes = " Its codes differ between sponsors." if column.upper() == "AVAL" else ""
            question = f"Which values count as a response? {present}{codes}"
            raise Question(question, "responder_values", _IF_NONE)
        return suggested
    wanted = set(map(match_key, given))
    chosen = [value for value in values if match_key(value) in wanted]
    absent = [value for value in given if match_key(value) not in map(match_key, values)]
    others = [value for value in values if value not in chosen]
    misspelt = [value for value in absent if _is_misspelt(value, others)]
    # A response that nobody seems to have may be there in another spelling or language.
    explained = [*(choices.pending_values or ()), *(choices.not_evaluable_values or ())]
    unclear = [value for value in others if _may_be_response(value, explained)]
    if unclear and not chosen:
        misspelt = absent
    elif any(category(value) is not Category.LESSER_RESPONSE for value in unclear):
        usual = (Category.COMPLETE, Category.PARTIAL)
        misspelt = [value for value in absent if value in misspelt or category(value) in usual]
    if misspelt:
        usage = "Name only the values that it holds." if chosen else _IF_NONE
        raise Question(f"No response is {quoted(misspelt)}: {present}", "responder_values", usage)
    return chosen


def choose_not_evaluable(
    column: str, values: Sequence[str], responding: Sequence[str], choices: Choices
) -> list[str]:
    """Those of the column's distinct `values` that mean not evaluable.

    An unfamiliar value is asked about only if the answer changes the number of patients.
    """
    others = [value for value in values if value not in responding]
    usual = list(filter(is_not_evaluable, others))
    if choices.not_evaluable_values is None:
        is_coded = column.upper() == "AVAL" and not set(values) <= {"0", "1", *usual}
        unfamiliar = [v for v in others if v not in usual and (is_coded or not _is_assessment(v))]
        pending = unfamiliar if choices.pending_values is None else choices.pending_values
        unfamiliar = [value for value in unfamiliar if value not in pending]
        if unfamiliar and choices.exclude_not_evaluable:
            raise NotEvaluableQuestion(
                f'"{column}" holds {quoted(unfamiliar, _MOST_VALUES)}, which may be assessed '
                "without a response, or not evaluable. Which values mean not evaluable?",
                unfamiliar,
            )
        return usual
    wanted = {match_key(v): v for v in choices.not_evaluable_values if not is_not_evaluable(v)}
    if absent := [value for key, value in wanted.items() if key not in map(match_key, values)]:
        held = quoted(sorted(filter(None, values)), _MOST_VALUES)
        cause = f'No response is {quoted(absent)}: "{column}" holds {held}.'
        raise Question(cause, "not_evaluable_values")
    if both := [value for value in responding if match_key(value) in wanted]:
        raise InputError(f"{quoted(both)} cannot be not evaluable, and a response or pending too.")
    return [value for value in others if value in usual or match_key(value) in wanted]


def _is_assessment(value: str) -> bool:
    return is_known(value) or category(value) not in (None, Category.NOT_EVALUABLE)


def _may_be_response(value: str, explained: Sequence[str]) -> bool:
    """Any value may, unless it clearly says otherwise or the user has `explained` it."""
    if _is_no_response(value) or is_not_evaluable(value) or category(value) in _NOT_RESPONDING:
        return False
    is_explained = match_key(value) in map(match_key, explained)
    return not (is_explained or is_reason_for_none(value))


def is_reason_for_none(value: str) -> bool:
    """As "Early death" is, or just "None"."""
    return _key(value) == "none" or bool(_REASON.fullmatch(" ".join(words(value))))


def _is_misspelt(absent: str, others: Sequence[str]) -> bool:
    """A trial may well have no CR or VGPR, unless the file spells it in another way."""
    kind = category(absent)
    is_usual = is_known(absent) or kind in (Category.OTHER_RESPONSE, Category.LESSER_RESPONSE)
    return not is_usual or (kind in _RESPONDING and kind in map(category, others))

"""Which parameters or columns hold the response, the times to an event and the tumour change.

ADaM parameters come first. An outcome that has none may be in a table with a row for each patient.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from basket.core.errors import InputError
from basket.readers import responses
from basket.readers.choices import (
    NO_COLUMN,
    Answer,
    Choices,
    ClosedQuestion,
    Question,
    faults_in,
    quoted,
)
from basket.readers.efficacy import tumour_change
from basket.readers.efficacy.data_sets import Records, whole_tables
from basket.readers.tables import columns
from basket.readers.tables.headers import names_categories
from basket.readers.times import columns as time_columns
from basket.readers.times.durations import unit_column
from basket.readers.times.flags import given_flags
from basket.readers.times.names import Kind, parse_name, unit_named
from basket.readers.vocabulary import Role, words

_BEST_RESPONSE = re.compile(r"\b(?:[a-z]?bor[a-z]{0,4}|besrsp\w*|bestresp\w*|best .*response)\b")
_A_RESPONSE = re.compile(
    r"^(?:c?(?:orr|rsp|resp)|ovr\w*|c?cbr?|dcr)\b|^\w+ (?:confirmed )?respon"
    r"|(?:objective|overall) respon|clinical benefit|disease control"
)
_CONFIRMED = re.compile(r"\bconfirmed\b|with confirmation|^c(?:bor|orr|rsp)\b")
_OF_ALL_LESIONS = re.compile(r"^(?!.*\bnod[ea]).*\b(?:sum\w*|total|sdiam|sld|sod|best|b\w*pchg)\b")
_OF_TUMOURS = re.compile(r"\b(?:sum\w*|sld|sod|best|b\w*pchg)\b|tumou?r|lesion|diam")


class Outcome(NamedTuple):
    records: Records
    column: str


class TimeOutcome(NamedTuple):
    records: Records
    column: str
    flag: str

    @property
    def kind(self) -> Kind | None:
        if self.records.code:
            return kind_of_parameter(self.records)
        return time_columns.name_of(self.records.table, self.column).kind


class Outcomes(NamedTuple):
    response: Outcome | None
    times: list[TimeOutcome]
    change: Outcome | None
    notices: list[str]
    warnings: list[str]

    @property
    def all(self) -> list[Outcome | TimeOutcome]:
        return [each for each in (self.response, *self.times, self.change) if each]


class Parameters(NamedTuple):
    """The ADaM parameters by what they may hold."""

    responses: list[Records]
    times: list[Records]
    changes: list[Records]
    not_times: list[Records]
    """They have a flag for censoring, and a unit that is not one of time."""


def kind_of_parameter(records: Records) -> Kind | None:
    return parse_name(records.label).kind or parse_name(records.code).kind


def parameters_by_kind(found: Sequence[Records], choices: Choices) -> Parameters:
    kinds = Parameters([], [], [], [])
    for each in found:
        if not each.code:
            continue
        if _flag_of_parameter(each, choices):
            (kinds.times if _is_in_time(each) else kinds.not_times).append(each)
        elif tumour_change.column_of_parameter(each, choices):
            kinds.changes.append(each)
        elif _may_hold_responses(each, choices):
            kinds.responses.append(each)
    return kinds


def choose_outcomes(found: Sequence[Records], choices: Choices) -> Outcomes:
    _check_named_columns(found, choices)
    kinds = parameters_by_kind(found, choices)
    sheets = [each for each in found if not each.code and not each.data_set.is_subjects_file]
    times, warnings = _times(kinds.times, sheets, choices)
    notices: list[str] = []
    for each in kinds.not_times:
        is_count = "count" in map(str.casefold, _units(each))
        said = notices if is_count else warnings
        said.append(f"{each.described('')} was left out, as its unit is not one of time.")
    change = _change(kinds, sheets, choices)
    taken = {each.flag for each in times} | {each.column for each in (*times, change) if each}
    response = None
    if choices.response_column != NO_COLUMN:
        response = _response_parameter(kinds, choices)
        response = response or _response_column(sheets, taken, choices)
        if kinds.responses and not response:
            codes = quoted([each.code for each in kinds.responses])
            warnings.append(
                f"No response is taken from {codes}. If one is, choose it as a parameter."
            )
    outcomes = Outcomes(response, times, change, notices, warnings)
    if not outcomes.all:
        return outcomes._replace(response=_any_response(sheets, choices, [*notices, *warnings]))
    return outcomes


def _check_named_columns(found: Sequence[Records], choices: Choices) -> None:
    tables = whole_tables(found)
    named = [(name, "time_column") for name in choices.time_columns or ()]
    named += [(getattr(choices, each), each) for each in ("response_column", "change_column")]
    for option in ("event_column", "censor_column"):
        for text in getattr(choices, f"{option}s"):
            is_whole = any(table.column_named(text) for table in tables)
            named.append((text if is_whole else text.rpartition("=")[0] or text, option))
    for name, option in named:
        if name and not any(table.column_named(name) for table in tables):
            tables[0].find(name, option)


def _flag_of_parameter(records: Records, choices: Choices) -> str | None:
    table = records.table
    if given := [x.column for x in given_flags(table, choices) if any(table.columns[x.column])]:
        return given[0]
    if flag := records.column("CNSR"):
        return flag
    if records.column("AVALC"):
        return None
    return next(filter(None, map(records.column, ("CENSOR", "EVENT", "STATUS"))), None)


def _units(records: Records) -> list[str]:
    column = unit_column(records.table, records.column("AVAL") or "")
    values = records.table.distinct(column) if column else ()
    return [each for each in values if not responses.is_missing(each)]


def _is_in_time(records: Records) -> bool:
    units = _units(records)
    return not units or any(map(unit_named, units))


def _is_chosen(records: Records, choices: Choices) -> bool:
    codes = [x for name, kept in choices.where.items() if name.upper() == "PARAMCD" for x in kept]
    return records.code.casefold() in map(str.casefold, codes)


def _name(records: Records) -> str:
    return " ".join(words(f"{records.code} {records.label}"))


def _may_hold_responses(records: Records, choices: Choices) -> bool:
    """ADTR's AVALC may hold measurements as text."""
    table = records.table
    if choices.response_column:
        return table.column_named(choices.response_column) is not None
    candidates = columns.response(table).candidates
    if any(table.column_named(name) for name in ("PCHG", "CNSR")):
        return any(names_categories(table.distinct(name)) for name in candidates)
    return bool(candidates)


def _times(
    parameters: Sequence[Records], sheets: Sequence[Records], choices: Choices
) -> tuple[list[TimeOutcome], list[str]]:
    times, warnings = [], []
    for each in parameters:
        given = time_columns.given_times(each.table, choices)
        flag = _flag_of_parameter(each, choices)
        assert flag
        if choices.time_columns is None:
            with faults_in(each.place):
                given = [each.table.find("AVAL", "time_column")]
        times += [TimeOutcome(each, column, flag) for column in given[:1]]
    from_parameters = {each.kind for each in times}
    for each in sheets:
        if parameters and not choices.time_columns:
            unused = time_columns.usual_endpoints(each.table, but=from_parameters)
        else:
            with faults_in(each.place):
                pairs = time_columns.pair_with_flags(each.table, choices)
            times += [TimeOutcome(each, column, flag) for column, flag in pairs.flag_of.items()]
            unused = pairs.unpaired
        warnings += [
            f'"{column}" was left out. To summarise it, choose it as a time to an event, with the '
            "column that flags its events."
            for column in unused
        ]
    _check_flags_are_used([*parameters, *sheets], times, choices)
    order = [*Kind, None]
    return sorted(times, key=lambda each: order.index(each.kind)), warnings


def _check_flags_are_used(
    found: Sequence[Records], times: Sequence[TimeOutcome], choices: Choices
) -> None:
    given = {flag.column for each in found for flag in given_flags(each.table, choices)}
    if unused := sorted(given - {each.flag for each in times}):
        raise Question(f'Which times does "{unused[0]}" go with?', "time_column")


def _change(kinds: Parameters, sheets: Sequence[Records], choices: Choices) -> Outcome | None:
    if choices.change_column == NO_COLUMN:
        return None
    # A marker such as PSA has a change from baseline too.
    parameters = [
        each
        for each in kinds.changes
        if _OF_TUMOURS.search(_name(each)) or _is_chosen(each, choices) or choices.change_column
    ]
    if parameters:
        likely = [each for each in parameters if _OF_ALL_LESIONS.search(_name(each))] or parameters
        chosen = _only(
            likely,
            "the tumour size, for the waterfall plot",
            "Tumour size",
            [*kinds.responses, *kinds.times],
        )
        column = tumour_change.column_of_parameter(chosen, choices)
        assert column
        return Outcome(chosen, column)
    for each in sheets:
        with faults_in(each.place):
            if column := tumour_change.column_of_sheet(each.table, choices):
                return Outcome(each, column)
    return None


def _is_best_response(records: Records) -> bool:
    """By its name, and with categories of response in place of yes and no."""
    column = columns.response(records.table).column
    values = records.table.distinct(column) if column else ()
    is_named = _BEST_RESPONSE.search(_name(records))
    return bool(is_named) and not any(map(responses.is_yes_or_no, values))


def _response_parameter(kinds: Parameters, choices: Choices) -> Outcome | None:
    # ADRS has parameters of yes and no for progression and death too.
    parameters = [
        each
        for each in kinds.responses
        if _is_best_response(each) or _A_RESPONSE.search(_name(each)) or _is_chosen(each, choices)
    ]
    if not parameters:
        return None
    likely = list(filter(_is_best_response, parameters)) or list(parameters)
    if not any(_CONFIRMED.search(_name(each)) for each in likely):
        likely += [each for each in parameters if _CONFIRMED.search(_name(each))]
    chosen = _only(likely, "the best overall response", "Response", [*kinds.times, *kinds.changes])
    with faults_in(chosen.place):
        return Outcome(chosen, columns.choose(chosen.table, choices, "response_column", True))


def _only(
    parameters: Sequence[Records], holds: str, label: str, others: Sequence[Records]
) -> Records:
    """An answer keeps the `others` of its data set, which a filter on PARAMCD would drop."""
    if len(parameters) == 1:
        return parameters[0]
    if len({each.code for each in parameters}) == 1:
        places = quoted([each.data_set.name for each in parameters])
        raise InputError(f"The parameter {parameters[0].code} is in {places}. Give only one.")
    answers = []
    for each in sorted(parameters, key=lambda each: each.code):
        codes = (each.code, *(x.code for x in others if x.data_set is each.data_set))
        usage = " ".join(f"--where PARAMCD={code}" for code in codes)
        answers.append(Answer(each.described(""), usage, "where", {"PARAMCD": codes}))
    raise ClosedQuestion(f"Which parameter is {holds}?", label, answers)


def _response_column(
    sheets: Sequence[Records], taken: set[str], choices: Choices
) -> Outcome | None:
    """A column of yes and no is not enough to ask about, where other outcomes may be all."""
    for each in sheets:
        table = each.table
        if choices.response_column:
            is_there = table.column_named(choices.response_column) is not None
        else:
            table = table.without(taken)
            named = columns.with_role(table, Role.RESPONSE, Role.RESPONDERS, Role.RATE)
            candidates = columns.response(table).candidates
            is_there = any(x in named or names_categories(table.distinct(x)) for x in candidates)
        if is_there:
            with faults_in(each.place):
                return Outcome(each, columns.choose(table, choices, "response_column", True))
    return None


def _any_response(sheets: Sequence[Records], choices: Choices, reasons: list[str]) -> Outcome:
    """Nothing is recognised, so the user is asked for the response."""
    if len(sheets) == 1 and not reasons and choices.response_column != NO_COLUMN:
        with faults_in(sheets[0].place):
            time_columns.check_not_dates(sheets[0].table)
            column = columns.choose(sheets[0].table, choices, "response_column", True)
            return Outcome(sheets[0], column)
    raise InputError(
        " ".join(["The data hold no response, time to an event or tumour change.", *reasons])
    )

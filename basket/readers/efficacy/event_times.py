"""Each patient's times to an event, in months."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from basket.core.arrays import Array
from basket.core.errors import InputError
from basket.core.words import as_heading, counted
from basket.readers.choices import Choices, faults_in, quoted
from basket.readers.efficacy import study_facts
from basket.readers.efficacy.outcomes import TimeOutcome
from basket.readers.efficacy.patient_data import EventTimes
from basket.readers.efficacy.population import Population
from basket.readers.times.durations import (
    Durations,
    choose_unit,
    is_empty,
    read_durations,
    rows_where,
)
from basket.readers.times.events import Events, read_events
from basket.readers.times.names import Kind, parse_name, unit_named

_SLACK_MONTHS = 0.1
_LAST_PART = re.compile(r" *[(\[][^()\[\]]*[)\]]$|[ ,._]+(?:in )?[^\W\d_]{2,}$")


class ReadTimes(NamedTuple):
    times: list[EventTimes]
    outcomes: list[TimeOutcome]
    """Where each is from."""
    derivation: list[str]
    warnings: list[str]


class Responders(NamedTuple):
    is_responder: Array
    """By patient."""
    assessor: str


class _InOwnUnit(NamedTuple):
    outcome: TimeOutcome
    patients: Array
    durations: Durations
    events: Events


def read_event_times(
    outcomes: Sequence[TimeOutcome],
    population: Population,
    responders: Responders | None,
    choices: Choices,
) -> ReadTimes:
    """`responders` is None if objective responses are not known."""
    found, read = ReadTimes([], [], [], []), []
    for outcome in outcomes:
        is_responder = responders.is_responder if responders else None
        # One assessor's duration of response is among that assessor's responders.
        own = study_facts.assessor(outcome.records, outcome.column)
        if responders and own and responders.assessor not in ("", own):
            is_responder = None
        with faults_in(outcome.records.place):
            if each := _read(outcome, population, is_responder, choices, found):
                read.append(each)
    unit = choose_unit([each.durations for each in read], choices.time_unit)
    for (outcome, patients, durations, events), (name, label) in zip(
        read, _names([each.outcome for each in read]), strict=True
    ):
        own_unit = durations.unit or unit
        assert own_unit
        months, is_event = np.full(len(population), np.nan), np.zeros(len(population), bool)
        with faults_in(outcome.records.place):
            months[patients], is_event[patients] = durations.in_months(own_unit), events.is_event
        says_ongoing = "ongoing" in parse_name(outcome.flag).flag_words
        found.times.append(EventTimes(name, label, outcome.kind, months, is_event, says_ongoing))
        found.outcomes.append(outcome)
        source = "as stated by the user" if durations.unit is None else "as the data state"
        found.derivation.append(
            f"{name} is from {outcome.records.described(outcome.column)}, in {own_unit} {source}; "
            f"{events.derivation}."
        )
        found.warnings.extend(events.warnings)
    found.warnings.extend(_contradictions(found.times))
    return found


def _contradictions(times: Sequence[EventTimes]) -> Iterator[str]:
    """A flag that runs the wrong way, or a wrong unit, often shows between PFS and OS."""
    for pfs in (each for each in times if each.kind is Kind.PFS):
        for survival in (each for each in times if each.kind is Kind.OS):
            # Times may have been rounded, and one may count its first day where the other does not.
            if longer := int((pfs.months > survival.months + _SLACK_MONTHS).sum()):
                yield (
                    f"{pfs.name} is longer than {survival.name} for {counted(longer, 'patient')}. "
                    "Check those times and their units."
                )
            at_death = survival.is_event & np.isclose(pfs.months, survival.months)
            if missed := int((at_death & ~pfs.is_event).sum()):
                yield (
                    f"For {counted(missed, 'patient')}, {pfs.name} is censored at death, "
                    "though death is one of its events. Check its flag."
                )


def _read(
    outcome: TimeOutcome,
    population: Population,
    is_responder: Array | None,
    choices: Choices,
    found: ReadTimes,
) -> _InOwnUnit | None:
    """None if no patient has such a time. Adds to the sentences in `found`."""
    records, patients = population.among(outcome.records)
    what = records.described(outcome.column)
    durations = read_durations(records.table, outcome.column, records.label)
    has_time = ~np.isnan(durations.values)
    has_flag = np.array([not is_empty(cell) for cell in records.table.columns[outcome.flag]], bool)
    is_expected = np.ones(len(population), bool)
    if outcome.kind in (Kind.DOR, Kind.TTR) and is_responder is None:
        is_expected[:] = False
        is_expected[patients[has_time]] = True
        found.derivation.append(f"{what} is of the patients who have one, taken to be responders.")
    elif outcome.kind is Kind.DOR and is_responder is not None:
        is_expected = is_responder
        if others := int((has_time & ~is_responder[patients]).sum()):
            found.warnings.append(
                f"{what} is for responders only, so {counted(others, 'non-responder')} with such a "
                "time were left out. Check that it is derived from the same response."
            )
    elif outcome.kind is Kind.TTR and is_responder is not None:
        # Sponsors either censor those who did not respond, or leave them out.
        is_expected = is_responder.copy()
        is_expected[patients[has_time & has_flag]] = True

    is_used = is_expected[patients]
    if rows := rows_where(records.table.numbers, is_used & ~has_time):
        raise InputError(
            f'"{outcome.column}" is missing in {rows}. Give each patient the time of the event or '
            "of censoring, or filter those patients out."
        )
    if absent := int(is_expected.sum() - is_used.sum()):
        who = "responder" if outcome.kind in (Kind.DOR, Kind.TTR) else "patient"
        found.warnings.append(
            f"{what} has no record for {counted(absent, who)} of {is_expected.sum():,}, who are "
            "left out of it. Check that the population and the data cut are the right ones."
        )
    if not is_used.any():
        return None
    table = records.table if is_used.all() else records.table.take(np.flatnonzero(is_used).tolist())
    events = read_events(table, outcome.column, outcome.flag, outcome.kind, choices)
    durations = durations._replace(values=durations.values[is_used], numbers=table.numbers)
    return _InOwnUnit(outcome, patients[is_used], durations, events)


def _names(outcomes: Sequence[TimeOutcome]) -> list[tuple[str, str]]:
    """Each one's short name and its name in full, which must tell them apart."""
    kinds, names = [each.kind for each in outcomes], []
    for each in outcomes:
        records, kind = each.records, each.kind
        if records.code:
            label = _without_unit(records.label) or (kind.value if kind else records.code)
            names.append((records.code, label))
        elif kind and kinds.count(kind) == 1:
            names.append((kind.value if kind is Kind.TREATMENT else kind.name, kind.value))
        elif kind or len(outcomes) > 1 or parse_name(each.column).other_words:
            names.append((_without_unit(each.column), as_heading(_without_unit(each.column))))
        else:
            names.append(("Time to event", "Time to event"))
    short, full = ([each[part] for each in names] for part in (0, 1))
    if repeated := [name for name in dict.fromkeys(short) if short.count(name) > 1]:
        places = [
            each.records.data_set.name or each.column
            for each, name in zip(outcomes, short, strict=True)
            if name == repeated[0]
        ]
        raise InputError(f"{repeated[0]} is there more than once, in {quoted(places)}. Keep one.")
    return [
        (name, f"{label} ({name})" if full.count(label) > 1 else label) for name, label in names
    ]


def _without_unit(label: str) -> str:
    """Results are in months, so "Overall survival (days)" would mislead."""
    ending = _LAST_PART.search(label)
    return (
        label[: ending.start()] or label
        if ending and parse_name(label).unit and unit_named(ending[0])
        else label
    )

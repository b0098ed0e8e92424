"""`summarize`: read a trial's data sets, and give the descriptive results of a study report."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from basket.core.cohorts import is_number, name_fault, one_each
from basket.core.errors import InputError, raise_any
from basket.core.settings import SPECS
from basket.core.versions import versions
from basket.core.words import listed
from basket.efficacy import tables
from basket.efficacy.summary import OVERALL, Summary
from basket.endpoints.response.trial import (
    DEFAULT_RESPONSE_NAME,
    SMALL_BENCHMARK,
    Trial,
    benchmark_fault,
    response_name_fault,
)
from basket.readers.choices import Choices, faults_in, quoted
from basket.readers.choose_sheet import choose_subjects
from basket.readers.efficacy.data_sets import data_sets_in
from basket.readers.efficacy.patient_data import Endpoint, PatientData, StudyFacts
from basket.readers.efficacy.reading import read_efficacy
from basket.readers.formats.sources import Source, open_source

DEFAULT_LANDMARKS = (6.0, 12.0)
MAX_LANDMARKS = 12


@dataclass(frozen=True)
class SummaryOptions:
    """What the user says, beyond how the data are read. A text replaces what the data state."""

    landmarks: tuple[float, ...] = DEFAULT_LANDMARKS
    level: float = 0.95
    benchmarks: Mapping[str, float] | None = None
    """By cohort. They replace those of the data."""
    study: str = ""
    cutoff: str = ""
    population: str = ""
    assessor: str = ""

    def __post_init__(self) -> None:
        problems = [SPECS["level"].problem("level", self.level)]
        months = self.landmarks
        if len(months) > MAX_LANDMARKS or not all(is_number(x) and x > 0 for x in months):
            problems.append(
                f"Give up to {MAX_LANDMARKS} landmarks, each a number of months above 0."
            )
        for name in ("study", "cutoff", "population", "assessor"):
            if getattr(self, name) and (fault := name_fault(getattr(self, name))):
                problems.append(f"The {name.replace('cutoff', 'data cut-off')} {fault}.")
        for cohort, rate in (self.benchmarks or {}).items():
            if fault := benchmark_fault(rate):
                problems.append(f"{cohort}: {fault}.")
        raise_any(filter(None, problems))


def parse_landmarks(text: str) -> tuple[float, ...]:
    """From text such as "6, 12"."""
    try:
        return tuple(float(each) for each in re.split(r"[,; ]+", text) if each)
    except ValueError:
        raise InputError(
            f'Give the landmarks as months, such as 6, 12, and not "{text}".'
        ) from None


def summarize(
    data: Trial | Source | Sequence[Source],
    *,
    benchmark: float | str | Mapping[str, float] | None = None,
    landmark: float | Iterable[float] = DEFAULT_LANDMARKS,
    level: float = 0.95,
    time_column: str | Iterable[str] | None = None,
    time_unit: str | None = None,
    event_column: str | Iterable[str] | None = None,
    censor_column: str | Iterable[str] | None = None,
    change_column: str | None = None,
    study: str = "",
    cutoff: str = "",
    population: str = "",
    assessor: str = "",
    **reading: Any,
) -> Summary:
    """Give the efficacy results of a study report, by cohort and overall, as far as data allow.

    Args:
        data: A Trial, a source that `read_trial` takes, or a list of sources that are read
            together, such as ADSL, ADRS, ADTTE and ADTR.
        benchmark: The null rate of the exact test: one for all cohorts, or {cohort: rate}. With
            none here or in the data, there is no test.
        landmark: The months at which to give the share event-free.
        level: Of the confidence intervals.
        time_column: The times to an event, if not all those that are found. "" is none.
        time_unit: "days", "weeks", "months" or "years", where the data do not state it.
        event_column: A flag in which 1 or Y is an event. "COLUMN=VALUE" names another value.
        censor_column: A flag in which 1 or Y is censoring.
        change_column: The best percentage change in tumour size. "" is none.
        study: The study's identifier, in place of the data's STUDYID.
        cutoff: The date of the data cut-off, in place of the data's.
        population: The name of the analysis population.
        assessor: Who assessed the tumours, such as "Investigator".
        reading: The other keywords of `read_trial`, such as `cohort_column` and `where`.

    Returns:
        Response rates with exact intervals, best overall responses, and Kaplan-Meier estimates.
        Read its `warnings` too.

    Raises:
        InputError: The data cannot be read or are ambiguous, as when nothing says which way an
            event flag runs, or what the unit of time is.
    """
    by_cohort = benchmark if isinstance(benchmark, Mapping) else None
    if by_cohort is None and len(one_each(benchmark, 1)) > 1:
        raise InputError("Give one benchmark for all cohorts, or {cohort: rate} for each.")
    months = one_each(landmark, 1)
    options = SummaryOptions(
        months, level, by_cohort, study, str(cutoff or ""), population, assessor
    )
    if isinstance(data, Trial):
        return summary_of(_with_options(data, None if by_cohort else benchmark, reading), options)
    sheet, encoding, subjects = (reading.pop(x, None) for x in ("sheet", "encoding", "subjects"))
    if unknown := reading.keys() - _READING_OPTIONS:
        raise TypeError(f"summarize() got an unexpected keyword argument {min(unknown)!r}")
    choices = Choices.of(
        benchmark=None if by_cohort is not None else benchmark,
        time_columns=time_column,
        time_unit=time_unit,
        event_columns=event_column,
        censor_columns=censor_column,
        change_column=change_column,
        **reading,
    )
    sources = list(data) if isinstance(data, list | tuple) else [data]
    if not sources:
        raise InputError("Give at least one file.")
    files = []
    for number, source in enumerate(sources, 1):
        name = _name_of(source) or f"Data set {number}"
        with faults_in(name if len(sources) > 1 else ""):
            files.append((name, open_source(source, encoding)))
    subjects_file = None
    if subjects is not None:
        identifier = choices.patient_id_column
        subjects_file = choose_subjects(lambda: open_source(subjects, encoding), identifier)
    data_sets = data_sets_in(files, sheet, choices.named_columns, subjects_file)
    return summary_of(read_efficacy(data_sets, choices), options)


_READING_OPTIONS = {
    *("cohort_column", "responders_column", "patients_column", "benchmark_column"),
    *("patient_id_column", "response_column", "responder_values", "response_name"),
    *("exclude_not_evaluable", "not_evaluable_values", "leave_out", "where"),
}


def _name_of(source: Any) -> str:
    if isinstance(source, pd.DataFrame):
        return ""  # Its `name` would be a column.
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return PureWindowsPath(name).name if isinstance(name, str | os.PathLike) else ""


def _with_options(trial: Trial, benchmark: Any, reading: Mapping[str, Any]) -> Trial:
    if reading:
        raise InputError(f"A Trial is read already, so {listed(reading)} cannot apply to it.")
    return trial if benchmark is None else replace(trial, benchmark=benchmark)


def summary_of(data: PatientData | Trial, options: SummaryOptions) -> Summary:
    if named := [name for name in data.cohorts if name.casefold() == OVERALL.casefold()]:
        raise InputError(
            f'A cohort is called "{named[0]}", as all cohorts together are. Rename it, or leave '
            "it out if it is their total."
        )
    patient_data = data if isinstance(data, PatientData) else None
    responses = patient_data.responses if patient_data else None
    benchmarks, level = _benchmarks(data, options.benchmarks), options.level
    response = pd.DataFrame(columns=tables.RESPONSE)
    best_response = pd.DataFrame(columns=tables.BEST_RESPONSE)
    disease_control = pd.DataFrame(columns=tables.DISEASE_CONTROL)
    if isinstance(data, Trial):
        name, patients, warnings = data.response_name, data.patients, _stopped_early(data)
        facts = StudyFacts(endpoints=(Endpoint(name, "Counts by cohort"),))
        response = tables.response_table(data.cohorts, data.responders, patients, benchmarks, level)
    else:
        name = responses.name if responses else DEFAULT_RESPONSE_NAME
        patients = tuple(np.bincount(data.cohort).tolist())
        warnings, facts = list(data.warnings), data.facts
    if fault := response_name_fault(name):
        raise InputError(f"response_name {fault}.")
    if patient_data and responses:
        responders = tables.count_by_cohort(patient_data, responses.is_responder)
        counted = tables.count_by_cohort(patient_data, responses.is_counted)
        response = tables.response_table(data.cohorts, responders, counted, benchmarks, level)
        best_response = tables.best_response_table(patient_data, responses)
        disease_control = tables.disease_control_table(patient_data, responses, level)
    if any(rate is not None and rate < SMALL_BENCHMARK for rate in benchmarks):
        warnings.append("A benchmark is under 1%. Check that it is not a hundred times too small.")
    months = sorted(set(map(float, options.landmarks)))
    times = tables.time_results(patient_data, months, level)
    return Summary(
        cohorts=data.cohorts,
        patients=patients,
        level=level,
        response_name=name.strip(),
        response=response,
        best_response=best_response,
        disease_control=disease_control,
        time_to_event=times.time_to_event,
        landmarks=times.landmarks,
        curves=times.curves,
        patient_data=patient_data,
        facts=_as_stated(facts, options),
        derivation=data.derivation,
        warnings=tuple(warnings),
        versions=versions(),
    )


def _benchmarks(data: PatientData | Trial, given: Mapping[str, float] | None) -> list[float | None]:
    given = given or {}
    if unknown := [str(name) for name in given if name not in data.cohorts]:
        raise InputError(
            f"A benchmark is given for {quoted(unknown)}, but the cohorts are "
            f"{quoted(data.cohorts)}."
        )
    own = data.benchmark or [None] * len(data.cohorts)
    return [given.get(name, rate) for name, rate in zip(data.cohorts, own, strict=True)]


def _stopped_early(trial: Trial) -> list[str]:
    if not trial.decisions:
        return []
    return [
        "This trial had interim analyses, of which these intervals and tests take no account. "
        "Report them with the final report of its monitoring record."
    ]


def _as_stated(facts: StudyFacts, options: SummaryOptions) -> StudyFacts:
    assessor = options.assessor.strip()
    endpoints = [
        each._replace(assessor=assessor) if assessor and each.assessor is not None else each
        for each in facts.endpoints
    ]
    return StudyFacts(
        study=options.study.strip() or facts.study,
        cutoff=options.cutoff.strip() or facts.cutoff,
        population=options.population.strip() or facts.population,
        endpoints=tuple(endpoints),
    )

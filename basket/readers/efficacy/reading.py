"""From data sets to what a summary needs: the patients, or else only the cohorts' counts.

The steps, with the modules that take them:
    tables -> records of each parameter    `data_sets`, `filters`
    records -> outcomes                    `outcomes`
    outcomes -> patients and cohorts       `population`
    each outcome -> a value by patient     `best_response`, `event_times`, `tumour_change`
"""

from collections.abc import Iterator, Sequence

import numpy as np

from basket.core.arrays import Array
from basket.core.errors import InputError, raise_any
from basket.core.words import listed
from basket.endpoints.response.trial import Trial, benchmark_fault
from basket.readers.choices import Choices, faults_in, quoted
from basket.readers.efficacy import (
    best_response,
    checks,
    filters,
    study_facts,
    swimmer,
    tumour_change,
)
from basket.readers.efficacy.data_sets import DataSet, Records, records_in, whole_tables
from basket.readers.efficacy.event_times import Responders, read_event_times
from basket.readers.efficacy.outcomes import (
    Outcome,
    Outcomes,
    TimeOutcome,
    choose_outcomes,
    parameters_by_kind,
)
from basket.readers.efficacy.patient_data import (
    Endpoint,
    EventTimes,
    PatientData,
    Responses,
    StudyFacts,
)
from basket.readers.efficacy.population import Population, choose_population
from basket.readers.efficacy.table_kind import holds_counts
from basket.readers.patients import response_counts, subjects
from basket.readers.patients.response_columns import with_indicator_sum
from basket.readers.table_to_trial import derive_trial
from basket.readers.tables.counts import benchmark_column, read_benchmarks
from basket.readers.times.names import Kind


def read_efficacy(data_sets: Sequence[DataSet], choices: Choices) -> PatientData | Trial:
    if len(data_sets) == 1 and holds_counts(data_sets[0].table, choices):
        return derive_trial(data_sets[0].table, choices)[0]
    if choices.responders_column or choices.patients_column or choices.leave_out:
        raise InputError(
            "Columns of counts, and rows to leave out, are options for one table of cohorts. These "
            "are patient-level data."
        )
    data_sets = [each._replace(table=with_indicator_sum(each.table)) for each in data_sets]
    return _read_patients(records_in(data_sets, choices), choices)


def _read_patients(everything: list[Records], choices: Choices) -> PatientData:
    checks.check_nobody_is_named(everything, choices)
    where = filters.sort_filters(everything, choices.where)
    found = filters.with_parameters(everything, where.parameters)
    filters.check_values_exist(found, where.of_records)
    offered = parameters_by_kind(found, choices)
    kept = [filters.keep_records(each, where.of_records) for each in found]
    found = [each for each, _ in kept if each]
    outcomes = choose_outcomes(found, choices)
    used = list(dict.fromkeys(each.records for each in outcomes.all))
    checks.check_one_row_each(outcomes, choices)
    sheets = [each for each in found if not each.code]
    subject_list = _subject_list([each for each in sheets if each not in used])
    taken = [each.column for each in outcomes.all] + [each.flag for each in outcomes.times]
    population = choose_population(used, subject_list, taken, where.of_patients, choices)

    tables = whole_tables(everything)
    derivation = _sources([notice for table in tables for notice in table.notices])
    derivation += [x for each, notices in kept if each in used for x in notices]
    derivation += [*population.derivation, *outcomes.notices]
    warnings = [*population.warnings, *outcomes.warnings]
    warnings += checks.filtered_out(offered, parameters_by_kind(found, choices))
    warnings += filters.unapplied(used, where.of_records)
    if subject_list is None:
        warnings += checks.patients_without_a_record(everything, used)

    responses, benchmark, responders = None, None, None
    if outcomes.response:
        responses, sentences, doubts = best_response.read_responses(
            outcomes.response, population, choices
        )
        responders = _objective_responders(responses, outcomes.response)
        warnings += doubts
        benchmark, sources = _benchmarks(population, choices)
        derivation += [*sentences, *sources]
    read = read_event_times(outcomes.times, population, responders, choices)
    derivation += read.derivation
    warnings += read.warnings
    best_change = None
    if outcomes.change:
        best_change = _best_change(outcomes.change, population)
        source = outcomes.change.records.described(outcomes.change.column)
        derivation.append(f"The change in tumour size is from {source}.")
        warnings += tumour_change.unapplied_flags(outcomes.change.records)
    on_treatment, sentences = swimmer.time_on_treatment(sheets, population, taken)
    derivation += sentences
    first_response, sentences = swimmer.first_response(
        sheets, outcomes.times, read.times, population
    )
    derivation += sentences

    studies, cutoffs = study_facts.study(tables), study_facts.cutoffs(tables)
    for what, values in (("studies", studies), ("data cut-offs", cutoffs)):
        if len(values) > 1:
            warnings.append(f"The data sets are of different {what}: {quoted(values)}. Check them.")
    cohort = np.zeros(len(population), int)
    for position, rows in enumerate(population.rows_of.values()):
        cohort[rows] = position
    return PatientData(
        cohorts=tuple(population.rows_of),
        cohort=cohort,
        benchmark=benchmark,
        responses=responses,
        event_times=tuple(read.times),
        best_change=best_change,
        on_treatment=on_treatment,
        first_response=first_response,
        facts=StudyFacts(
            study=", ".join(studies),
            cutoff=", ".join(cutoffs),
            population=study_facts.population(where.of_patients),
            endpoints=tuple(_endpoints(outcomes, responses, read.times, read.outcomes)),
        ),
        derivation=tuple(derivation),
        warnings=tuple(warnings),
    )


def _sources(notices: list[str]) -> list[str]:
    """With the names of all the files in one sentence."""
    named = [each for each in notices if each.startswith("Source: ")]
    if len(named) < 2:
        return notices
    files = listed((each.removeprefix("Source: ").removesuffix(".") for each in named), len(named))
    return [f"Sources: {files}.", *(each for each in notices if each not in named)]


def _subject_list(without_outcomes: Sequence[Records]) -> Records | None:
    if len(without_outcomes) > 1:
        names = quoted([each.data_set.name for each in without_outcomes])
        raise InputError(
            f"{names} hold no response, time to an event or tumour change. Give only one list of "
            "the patients, such as ADSL."
        )
    if not without_outcomes:
        return None
    records = without_outcomes[0]
    with faults_in(records.place):
        subjects.check_one_row_each(records.table, records.identifier)
    return records


def _benchmarks(
    population: Population, choices: Choices
) -> tuple[tuple[float, ...] | None, list[str]]:
    column = benchmark_column(population.table, choices, patient_level=True)
    written, problems = response_counts.written_benchmarks(
        population.table, column, population.rows_of
    )
    rates, sources, faults = read_benchmarks(written, column, choices)
    for name, rate in zip(population.rows_of, rates or (), strict=False):
        if fault := benchmark_fault(rate):
            faults.append(f"{name}: {fault}.")
    raise_any([*problems, *faults])
    return rates, sources


def _objective_responders(responses: Responses, source: Outcome) -> Responders | None:
    """A duration of response is theirs, even if the rate counts stable disease too."""
    assessor = study_facts.assessor(*source)
    if responses.is_objective:
        return Responders(responses.is_responder, assessor)
    if best_response.COMPLETE not in responses.categories:
        return None
    complete, partial = map(responses.is_in, (best_response.COMPLETE, best_response.PARTIAL))
    return Responders(complete | partial, assessor)


def _best_change(outcome: Outcome, population: Population) -> Array:
    records, patients = population.among(outcome.records)
    best = np.full(len(population), np.nan)
    with faults_in(records.place):
        np.fmin.at(best, patients, tumour_change.changes_after_baseline(records, outcome.column))
    return best


def _endpoints(
    outcomes: Outcomes,
    responses: Responses | None,
    times: Sequence[EventTimes],
    of_times: Sequence[TimeOutcome],
) -> Iterator[Endpoint]:
    def endpoint(name: str, outcome: Outcome | TimeOutcome, is_assessed: bool = True) -> Endpoint:
        records, column = outcome.records, outcome.column
        assessor = study_facts.assessor(records, column) if is_assessed else None
        return Endpoint(name, records.described(column), assessor)

    if responses and outcomes.response:
        yield endpoint(responses.name, outcomes.response)
    for each, outcome in zip(times, of_times, strict=True):
        yield endpoint(each.name, outcome, each.kind not in (Kind.OS, Kind.TREATMENT))
    if outcomes.change:
        yield endpoint("Tumour size", outcomes.change)

"""The tables of a summary, each with a row for every cohort and then one for all together."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from basket.core.arrays import Array
from basket.efficacy.kaplan_meier import Curve, kaplan_meier, median_follow_up
from basket.efficacy.response import exact_rates
from basket.efficacy.summary import OVERALL
from basket.readers.efficacy.patient_data import EventTimes, PatientData, Responses

RESPONSE = ["cohort", "responders", "patients", "rate", "lower", "upper", "p_value", "benchmark"]
BEST_RESPONSE = ["category", "cohort", "patients", "share"]
DISEASE_CONTROL = ["cohort", "with_control", "patients", "rate", "lower", "upper"]
TIME_TO_EVENT = [
    *("parameter", "cohort", "patients", "events", "censored"),
    *("median", "median_lower", "median_upper", "median_follow_up"),
]
LANDMARKS = ["parameter", "cohort", "month", "event_free", "lower", "upper", "at_risk"]


class TimeResults(NamedTuple):
    time_to_event: pd.DataFrame
    landmarks: pd.DataFrame
    curves: dict[str, dict[str, Curve]]


def count_by_cohort(data: PatientData, is_counted: Array) -> list[int]:
    return np.bincount(data.cohort[is_counted], minlength=len(data.cohorts)).tolist()


def response_table(
    cohorts: Sequence[str],
    responders: Sequence[int],
    patients: Sequence[int],
    benchmarks: Sequence[float | None],
    level: float,
) -> pd.DataFrame:
    """All cohorts together are tested only if they share one benchmark."""
    responders, patients = [*responders, sum(responders)], [*patients, sum(patients)]
    benchmarks = [*benchmarks, benchmarks[0] if len(set(benchmarks)) == 1 else None]
    table = exact_rates(responders, patients, benchmarks, level).assign(
        cohort=[*cohorts, OVERALL],
        responders=responders,
        patients=patients,
        benchmark=np.array(benchmarks, float),
    )
    return table[RESPONSE]


def best_response_table(data: PatientData, responses: Responses) -> pd.DataFrame:
    """A share is of the patients in the response rate's denominator."""
    counted, rows = count_by_cohort(data, responses.is_counted), []
    for category in responses.categories:
        is_in = responses.is_in(category)
        if (is_in & ~responses.is_counted).any():
            continue
        counts = count_by_cohort(data, is_in)
        for cohort, count, total in zip(
            [*data.cohorts, OVERALL], [*counts, sum(counts)], [*counted, sum(counted)], strict=True
        ):
            rows.append((category, cohort, count, count / total if total else np.nan))
    return pd.DataFrame(rows, columns=BEST_RESPONSE)


def disease_control_table(data: PatientData, responses: Responses, level: float) -> pd.DataFrame:
    if responses.has_disease_control is None:
        return pd.DataFrame(columns=DISEASE_CONTROL)
    with_control = count_by_cohort(data, responses.has_disease_control)
    patients = count_by_cohort(data, responses.is_counted)
    table = response_table(data.cohorts, with_control, patients, [None] * len(patients), level)
    return table.rename(columns={"responders": "with_control"})[DISEASE_CONTROL]


def time_results(data: PatientData | None, months: Sequence[float], level: float) -> TimeResults:
    """`months` are the landmarks."""
    medians: list[tuple[object, ...]] = []
    landmarks: list[tuple[object, ...]] = []
    curves: dict[str, dict[str, Curve]] = {}
    for times in data.event_times if data else ():
        assert data
        own = curves[times.name] = {}
        follow_up = {}
        for cohort, duration, is_event in _by_cohort(data, times):
            own[cohort] = kaplan_meier(duration, is_event, level)
            follow_up[cohort] = median_follow_up(duration, is_event)
        for cohort in (*data.cohorts, OVERALL):
            if curve := own.get(cohort):
                counts = int(curve.at_risk[0]), int(curve.events.sum()), int(curve.censored.sum())
                medians.append((times.name, cohort, *counts, *curve.median(), follow_up[cohort]))
            else:
                medians.append((times.name, cohort, 0, 0, 0, *[np.nan] * 4))
        for month in months:
            for cohort in (*data.cohorts, OVERALL):
                curve = own.get(cohort)
                estimate = curve.at(month) if curve else [np.nan] * 3
                at_risk = int(curve.number_at_risk(month)) if curve else 0
                landmarks.append((times.name, cohort, month, *estimate, at_risk))
    return TimeResults(
        pd.DataFrame(medians, columns=TIME_TO_EVENT),
        pd.DataFrame(landmarks, columns=LANDMARKS),
        curves,
    )


def _by_cohort(data: PatientData, times: EventTimes) -> Iterator[tuple[str, Array, Array]]:
    has_time = ~np.isnan(times.months)
    for position, cohort in enumerate(data.cohorts):
        if (own := has_time & (data.cohort == position)).any():
            yield cohort, times.months[own], times.is_event[own]
    yield OVERALL, times.months[has_time], times.is_event[has_time]

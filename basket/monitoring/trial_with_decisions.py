"""A monitored trial's data as an analysis takes them: with the decisions on its record."""

from dataclasses import replace

import numpy as np

from basket.core.errors import InputError
from basket.core.words import listed
from basket.endpoints.response.trial import Trial
from basket.monitoring.analyses.cohort_status import decisions
from basket.monitoring.data.changes import rows_in_data
from basket.monitoring.data.counts import Counts
from basket.monitoring.record import Record, design_of
from basket.monitoring.request import prepare
from basket.readers.choices import Question


def with_record(data: Trial, record: Record) -> tuple[Trial, list[str]]:
    """The trial under the design's names, and what a reader must be warned of.

    It holds no analysis. The design's benchmarks apply unless the data have their own.
    """
    try:
        request = prepare(design_of(record), data, record=record)
    except Question as question:
        raise InputError(f"{question.question} Put that on the record by monitoring.") from None
    history, trial = request.history, request.trial
    benchmarks = dict(zip(trial.cohorts, trial.benchmarks, strict=True))
    if data.benchmark:
        rows = rows_in_data(history.design, history.changes, request.data)
        benchmarks |= {name: data.benchmark[row] for name, row in rows.items()}

    revised = np.zeros(len(trial), bool)
    for held in history.held:
        revised |= request.counts.contradict(Counts.of(held, trial.cohorts))
    warnings = []
    if names := listed(trial.cohorts[row] for row in np.flatnonzero(revised)):
        warnings.append(
            f"These data contradict the monitoring record for {names}. The decisions on record "
            "stand. Monitor the trial on these data to see what they would change."
        )
    if not history.has_ended:
        warnings.append(
            "The monitoring record has no final analysis. For a cohort that has not stopped, the "
            "result here is not the trial's decision."
        )
    trial = replace(
        trial,
        benchmark=tuple(benchmarks.values()),
        derivation=(*trial.derivation, *warnings),
        decisions=decisions(history),
    )
    return trial, [*filter(None, [request.from_record]), *warnings]

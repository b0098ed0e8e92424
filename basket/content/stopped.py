"""What an analysis says of data that come from a monitored trial."""

from dataclasses import replace

from basket.content.analysis import STOPS_ARE_IGNORED
from basket.design.monitoring.record import DROPPED
from basket.design.monitoring.results import Monitoring
from basket.trial import Trial


def with_its_stops(result: Monitoring) -> Trial:
    rows, trial = result.cohorts, result.trial
    if (rows.stopped_at.isna() & (rows.action != DROPPED)).all():
        return trial
    return replace(trial, derivation=(*trial.derivation, STOPS_ARE_IGNORED))

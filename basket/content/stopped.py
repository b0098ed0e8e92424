"""What an analysis says of data that come from a monitored trial."""

from dataclasses import replace

from basket.design.monitoring.record import DROPPED
from basket.design.monitoring.results import Monitoring
from basket.render.document import Text
from basket.trial import Trial

STOPS_ARE_IGNORED = (
    "Some cohorts closed early, and this analysis takes no account of that. For those, the "
    "trial's decision is the one in the monitoring report."
)


def stops_note(trial: Trial) -> list[Text]:
    return [Text(STOPS_ARE_IGNORED, "note")] if STOPS_ARE_IGNORED in trial.derivation else []


def with_its_stops(result: Monitoring) -> Trial:
    rows, trial = result.cohorts, result.trial
    if (rows.stopped_at.isna() & (rows.action != DROPPED)).all():
        return trial
    return replace(trial, derivation=(*trial.derivation, STOPS_ARE_IGNORED))

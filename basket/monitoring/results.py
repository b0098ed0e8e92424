"""The result of monitoring a trial."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from basket.core.display import Displayable
from basket.design.results import records
from basket.design.spec.design import Design
from basket.design.spec.files import design_values
from basket.endpoints.response.trial import Trial
from basket.methods.table import METHODS
from basket.monitoring.record import Record, RecordFile


@dataclass(frozen=True, eq=False, repr=False)
class Monitoring(Displayable):
    """The result of `monitor`.

    Attributes:
        analysis, next_analysis: "look 1", "look 2", ... or "final". None if there is none.
        waits_for: What the next analysis still needs.
        cohorts: A DataFrame with each cohort's action, posterior and prediction.
        looks, revisions: DataFrames of the analyses, and of later changes to their data.
        departures, errors: Where the trial has left its design, and the error rates that follow.
        two_stage: After one look for futility, a DataFrame of each finished cohort's unbiased
            estimate, p-value and confidence limits.
        estimates: At the end, a DataFrame of the estimates with and without borrowing.
        prediction_draws: The draws behind the predictive probabilities.
        trial: The counts with the decisions so far, for `analyze` and `compare`.
        warnings, notes: As an Analysis has.
        to_dict(): What `basket monitor --json` prints.
    """

    design: Design
    """As it was given."""
    running: Design
    """As it now runs: with one method, its threshold, and any cohorts or sizes that changed."""
    trial: Trial
    """The outcomes so far, under the design's names and benchmarks, with the decisions so far.

    `analyze` and `compare` keep the decision of a cohort that was stopped or dropped.
    """
    month: float | None
    analysis: str | None
    """The one that these data are at: "look 1", "look 2", ... or "final". None between two."""
    next_analysis: str | None
    waits_for: tuple[str, ...]
    """What the next analysis still needs."""
    cohorts: pd.DataFrame
    """A row for each cohort."""
    looks: pd.DataFrame
    """A row for each cohort at each analysis held, and at those ahead whose sizes are known."""
    departures: tuple[str, ...]
    errors: pd.DataFrame | None
    """The error rates of the trial as run, below those planned if known.

    It has them after a departure, and at the end if they were asked for in full.
    """
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    record: Record
    revisions: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each time that later data changed a cohort's counts or action at an analysis."""
    prediction_draws: int = 0
    """The draws behind `predictive_prob`: 0 if nothing was predicted, or if it is exact."""
    record_file: RecordFile | None = None
    """Where the record was read from, if from a file."""
    two_stage: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each cohort of a two-stage design that has stopped or is complete."""
    estimates: pd.DataFrame | None = None
    """At the trial's end, a row for each cohort: observed, without borrowing, and with it."""

    @property
    def has_ended(self) -> bool:
        return self.next_analysis is None

    @property
    def borrows(self) -> bool:
        [configured] = self.running.configured_methods
        return METHODS[configured.method].borrows_among(len(self.trial), configured.settings)

    def to_dict(self) -> dict[str, Any]:
        """What `basket monitor --json` prints."""
        return {
            "analysis": self.analysis,
            "next_analysis": self.next_analysis,
            "waits_for": list(self.waits_for),
            "month": self.month,
            "method": self.record.method,
            "threshold": self.running.threshold,
            "cohorts": records(self.cohorts),
            "looks": records(self.looks),
            "revisions": records(self.revisions),
            "two_stage": records(self.two_stage),
            "estimates": None if self.estimates is None else records(self.estimates),
            "prediction_draws": self.prediction_draws,
            "departures": list(self.departures),
            "errors": None if self.errors is None else records(self.errors),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "derivation": list(self.trial.derivation),
            "design": design_values(self.design),
            "versions": self.record.versions,
        }

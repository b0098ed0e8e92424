"""The result of `summarize`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from basket.core.display import Displayable
from basket.core.errors import InputError
from basket.core.frames import json_rows
from basket.core.words import listed
from basket.endpoints.response.trial import Trial

if TYPE_CHECKING:
    # Every export imports this file, and the readers are slow to load.
    from basket.efficacy.kaplan_meier import Curve
    from basket.readers.efficacy.patient_data import PatientData, StudyFacts

OVERALL = "Overall"
TABLES = ("response", "best_response", "disease_control", "time_to_event", "landmarks")


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Displayable):
    """The result of `summarize`. It holds no patient's identifier.

    Each table is a DataFrame with the cohorts and then "Overall". It is empty if the data do not
    allow it. Times are in months, and NaN is not estimable.

    Attributes:
        response: The responders, patients, observed `rate`, its exact `lower` and `upper` limits,
            and the one-sided `p_value` against the `benchmark`.
        best_response: The patients in each `category` of best overall response.
        disease_control: The patients `with_control`, and that rate with its limits.
        time_to_event: For each `parameter`, the patients, events and censored, the median with
            its limits, and the median follow-up.
        landmarks: For each `parameter` and `month`, the share `event_free` with its limits, and
            the number `at_risk`.
        trial: The counts of responders, for `analyze`.
        warnings: What should be checked before the results are used.
        derivation: How the results came from the data.
        to_dict(): What `basket summarize --json` prints.
    """

    cohorts: tuple[str, ...]
    patients: tuple[int, ...]
    level: float
    response_name: str
    response: pd.DataFrame
    best_response: pd.DataFrame
    disease_control: pd.DataFrame
    time_to_event: pd.DataFrame
    landmarks: pd.DataFrame
    curves: dict[str, dict[str, Curve]]
    """By parameter and cohort. A cohort with no such time has none."""
    patient_data: PatientData | None
    """None if it is from counts alone."""
    facts: StudyFacts
    derivation: tuple[str, ...]
    warnings: tuple[str, ...]
    versions: dict[str, str]

    @property
    def trial(self) -> Trial:
        if self.response.empty:
            raise InputError("These data hold no responses to analyse.")
        rows = self.response.iloc[:-1]
        lacking = list(rows.cohort[rows.benchmark.isna()])
        if 0 < len(lacking) < len(rows):
            raise InputError(
                f"An analysis needs a benchmark for every cohort or for none, and there is none "
                f"for {listed(lacking)}."
            )
        benchmark = None if lacking else tuple(rows.benchmark)
        counts = tuple(rows.responders), tuple(rows.patients)
        return Trial(self.cohorts, *counts, benchmark, self.derivation, (), self.response_name)

    def to_dict(self) -> dict[str, Any]:
        """What `basket summarize --json` prints."""
        return {
            **{name: json_rows(getattr(self, name)) for name in TABLES},
            "response_name": self.response_name,
            "level": self.level,
            "study": self.facts.study or None,
            "cutoff": self.facts.cutoff or None,
            "population": self.facts.population or None,
            "endpoints": [
                {"name": each.name, "source": each.source, "assessor": each.assessor or None}
                for each in self.facts.endpoints
            ],
            "warnings": list(self.warnings),
            "derivation": list(self.derivation),
            "versions": self.versions,
        }

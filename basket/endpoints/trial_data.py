"""One trial's cohorts under any endpoint: their data, their benchmarks and their words.

Reading a file should not wait for the models to load, so they are imported only when asked for.
"""

from __future__ import annotations

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from basket.core.arrays import Array
from basket.core.cohorts import TrialDecision

if TYPE_CHECKING:
    from basket.core.settings import Settings
    from basket.endpoints.endpoint import Endpoint
    from basket.inference.batch import Batch
    from basket.inference.likelihoods.likelihood import Likelihood


class TrialData(ABC):
    """A subclass is a dataclass that checks its fields."""

    cohorts: tuple[str, ...]
    patients: tuple[int, ...]
    derivation: tuple[str, ...] = ()
    decisions: tuple[TrialDecision, ...] = ()

    in_percent: ClassVar[bool] = False
    """Whether its quantity is a proportion, which axes and workbooks show as a percentage."""
    data_label_meaning: ClassVar[str] = "patients"
    """What `data_label` gives, for a caption."""

    def __len__(self) -> int:
        return len(self.cohorts)

    # The data

    @property
    @abstractmethod
    def endpoint(self) -> Endpoint: ...

    @abstractmethod
    def likelihood(self) -> Likelihood:
        """By cohort."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """A row for each cohort: its name under "cohort", and then all that the models read."""

    def count_columns(self) -> dict[str, Sequence[int]]:
        """By heading, the counts that a table of results opens with."""
        return {"Patients": self.patients}

    def observed(self) -> Array:
        """Each cohort's own estimate, with no model. NaN if it has no patients."""
        return np.where(self.patients, self.likelihood().estimate(), np.nan)

    def batch(self, copies: int = 1) -> Batch:
        from basket.inference.batch import Batch

        data = self.likelihood()[np.tile(np.arange(len(self)), (copies, 1))]
        return Batch(data, np.array(self.benchmarks))

    @property
    def fingerprint(self) -> str:
        """SHA-256 of the names, data and benchmarks, whatever file they came in."""
        columns = [column.tolist() for _, column in self.to_frame().items()]
        return hashlib.sha256(json.dumps(columns).encode()).hexdigest()

    @property
    def closed_early(self) -> dict[int, TrialDecision]:
        """By row, the cohorts that were stopped at an interim analysis or dropped."""
        return {self.cohorts.index(x.cohort): x for x in self.decisions if x.closed_early}

    # The benchmark

    @property
    def benchmarks(self) -> tuple[float, ...]:
        """The value that each cohort must exceed."""
        return (0.0,) * len(self)

    @property
    def benchmark_assumed(self) -> bool:
        return False

    def has_benchmark(self, settings: Settings) -> bool:
        """Whether results are set against `benchmarks`. An assumed one serves only to decide."""
        return not (self.benchmark_assumed and settings.estimate_only)

    def exceeds_benchmark(self) -> Array:
        """By cohort: whether its own data do, with no model."""
        return self.likelihood().estimate() > self.benchmarks

    # The scale and its words

    @property
    @abstractmethod
    def quantity(self) -> str:
        """What is estimated, as it stands in a sentence: "ORR", or "mean change"."""

    @property
    def short_quantity(self) -> str:
        """The same, short enough for a column's heading or an axis."""
        return self.quantity

    @property
    def parameter_names(self) -> list[str]:
        """By cohort: its name in the draws and the diagnostics."""
        return [f"{self.endpoint.parameter} of {name}" for name in self.cohorts]

    def shown(self, value: float) -> str:
        """An estimate or a limit."""
        return f"{value:z.2f}".replace("-", "−")

    def shown_as_given(self, value: float) -> str:
        """A benchmark or a target, with the digits that it has."""
        return f"{value:g}".replace("-", "−")

    def data_label(self, row: int) -> str:
        """What follows a cohort's name in a figure."""
        return str(self.patients[row])

    def observed_text(self, row: int) -> str:
        """One cohort's own result, beside its benchmark."""
        return f"{self.shown(self.observed()[row])} in {self.patients[row]} patients"

    def warnings(self) -> list[str]:
        """What every result on these data must say."""
        return []

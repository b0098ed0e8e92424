"""The counts that every model takes."""

from dataclasses import dataclass

import numpy as np

from basket.common.arrays import Array
from basket.trial import Trial


@dataclass(frozen=True)
class Batch:
    """Trials with the same cohorts, fitted at once. An analysis is a batch of one."""

    responders: Array
    """By trial and cohort."""
    patients: Array
    """By trial and cohort."""
    benchmark: Array
    """By cohort."""

    @classmethod
    def of(cls, trial: Trial, copies: int = 1) -> "Batch":
        responders = np.tile(trial.responders, (copies, 1))
        patients = np.tile(trial.patients, (copies, 1))
        return cls(responders, patients, np.array(trial.benchmarks))

    @property
    def trials(self) -> int:
        return self.responders.shape[0]

    @property
    def cohorts(self) -> int:
        return self.responders.shape[1]

    def of_trials(self, trials: slice | Array) -> "Batch":
        return Batch(self.responders[trials], self.patients[trials], self.benchmark)

"""The counts that every model takes."""

from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array, pad
from basket.core.trial import Trial


def whole(counts: Array) -> Array:
    """As integers. Counts serve as places in tables and as digits of keys, so none is rounded."""
    if counts.dtype.kind in "iub":
        return counts
    with np.errstate(invalid="ignore"):
        integers = counts.astype(np.intp)
    if not np.array_equal(integers, counts):
        raise ValueError("Counts of responders and patients must be whole numbers.")
    return integers


@dataclass(frozen=True)
class Batch:
    """Trials with the same cohorts, fitted at once. An analysis is a batch of one."""

    responders: Array
    """By trial and cohort."""
    patients: Array
    """By trial and cohort."""
    benchmark: Array
    """By cohort."""
    cutoffs: tuple[Array, ...] = ()
    """Each by cohort: other rates x, such as a target, for which P(rate > x) is wanted."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "responders", whole(self.responders))
        object.__setattr__(self, "patients", whole(self.patients))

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
        return replace(self, responders=self.responders[trials], patients=self.patients[trials])

    def with_empty_cohort(self, benchmark: float) -> "Batch":
        """One more cohort, the last, that has no patients."""
        size = self.cohorts + 1
        responders, patients = pad(self.responders, size), pad(self.patients, size)
        return Batch(responders, patients, np.append(self.benchmark, benchmark))

    @property
    def cutoff_table(self) -> Array:
        """By cohort and cutoff."""
        return np.reshape(self.cutoffs, (len(self.cutoffs), self.cohorts)).T

    @property
    def bounds(self) -> Array:
        """By cohort: the benchmark, and then the cutoffs."""
        return np.column_stack([self.benchmark, self.cutoff_table])

"""The counts that every model takes."""

from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array, pad
from basket.core.trial import Trial


def as_integers(counts: Array) -> Array:
    """The counts as integers. They index tables and make up keys, so a fraction is refused."""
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
    """The number of responders r, by trial and cohort."""
    patients: Array
    """The number of evaluable patients n, by trial and cohort."""
    benchmark: Array
    """The benchmark rate b, by cohort."""
    cutoffs: tuple[Array, ...] = ()
    """Other rates x, such as a target, for which P(rate > x) is wanted. Each is by cohort."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "responders", as_integers(self.responders))
        object.__setattr__(self, "patients", as_integers(self.patients))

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
        """The cutoffs as one array, by cohort and cutoff."""
        return np.reshape(self.cutoffs, (len(self.cutoffs), self.cohorts)).T

    @property
    def bounds(self) -> Array:
        """The rates to compare with, by cohort: the benchmark, and then the cutoffs."""
        return np.column_stack([self.benchmark, self.cutoff_table])

"""The data that every model takes."""

from dataclasses import dataclass, replace

import numpy as np

from basket.core.arrays import Array
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.likelihoods.likelihood import Likelihood


@dataclass(frozen=True)
class Batch:
    """Trials with the same cohorts, fitted at once. An analysis is a batch of one."""

    data: Likelihood
    """By trial and cohort."""
    benchmark: Array
    """The benchmark b, by cohort."""
    cutoffs: tuple[Array, ...] = ()
    """Other values x, such as a target, for which P(rate > x) is wanted. Each is by cohort."""

    @property
    def counts(self) -> Binomial:
        """The data, for a method or a tool that needs responders among patients."""
        if not isinstance(self.data, Binomial):
            raise TypeError(f"Counts of responders are needed, not {type(self.data).__name__}.")
        return self.data

    @property
    def patients(self) -> Array:
        """The number of evaluable patients n, by trial and cohort."""
        return self.data.patients

    @property
    def trials(self) -> int:
        return self.patients.shape[0]

    @property
    def cohorts(self) -> int:
        return self.patients.shape[1]

    def of_trials(self, trials: slice | Array) -> "Batch":
        return replace(self, data=self.data[trials])

    def with_empty_cohort(self, benchmark: float) -> "Batch":
        """One more cohort, the last, that has no patients."""
        return Batch(self.data.padded(self.cohorts + 1), np.append(self.benchmark, benchmark))

    @property
    def cutoff_table(self) -> Array:
        """The cutoffs as one array, by cohort and cutoff."""
        return np.reshape(self.cutoffs, (len(self.cutoffs), self.cohorts)).T

    @property
    def bounds(self) -> Array:
        """The values to compare with, by cohort: the benchmark, and then the cutoffs."""
        return np.column_stack([self.benchmark, self.cutoff_table])

"""Cohorts with the same responders, patients and benchmark have one dataset, and one likelihood."""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.inference.batch import Batch


@dataclass(frozen=True)
class Datasets:
    responders: Array
    """r, by dataset."""
    patients: Array
    """n, by dataset."""
    benchmark: Array
    """b, by dataset."""
    of_cohort: Array
    """Each cohort's dataset, by trial and cohort."""

    def __len__(self) -> int:
        return len(self.benchmark)

    @classmethod
    def of(cls, batch: Batch) -> "Datasets":
        benchmarks, which_benchmark = np.unique(batch.benchmark, return_inverse=True)
        # The three numbers are the digits of one key.
        base = int(batch.patients.max()) + 1
        keys = (which_benchmark * base + batch.patients) * base + batch.responders
        keys, of_cohort = np.unique(keys, return_inverse=True)
        return cls(
            responders=(keys % base).astype(float),
            patients=(keys // base % base).astype(float),
            benchmark=benchmarks[keys // base**2],
            of_cohort=of_cohort.reshape(batch.responders.shape),
        )

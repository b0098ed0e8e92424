"""Cohorts with the same data and benchmark have one dataset, and one likelihood."""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.inference.batch import Batch
from basket.inference.likelihoods.likelihood import Likelihood


@dataclass(frozen=True)
class Datasets:
    data: Likelihood
    """By dataset."""
    benchmark: Array
    """b, by dataset."""
    of_cohort: Array
    """Each cohort's dataset, by trial and cohort."""

    def __len__(self) -> int:
        return len(self.benchmark)

    @classmethod
    def of(cls, batch: Batch) -> "Datasets":
        which_benchmark = np.unique(batch.benchmark, return_inverse=True)[1]
        keys = batch.data.keys()
        distinct, of_cohort = np.unique(
            which_benchmark * (keys.max() + 1) + keys, return_inverse=True
        )
        example = np.empty(len(distinct), int)
        example[of_cohort.ravel()] = np.arange(keys.size)
        trial, cohort = np.divmod(example, batch.cohorts)
        return cls(
            batch.data[trial, cohort], batch.benchmark[cohort], of_cohort.reshape(keys.shape)
        )

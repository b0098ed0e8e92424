"""Seconds that quadrature takes on one core of the benchmark machine, to a factor of about 3."""

from basket.common.arrays import Array
from basket.models.batch import Batch
from basket.models.hierarchy import Hierarchy


def seconds_per_trial(patients: Array, model: Hierarchy, averaged: bool) -> float:
    """A trial's share of a large batch. `averaged` is for an average over all clusters."""
    cohorts = len(patients)
    grid = ((patients.sum() / 200) ** 0.7 + 0.5) * (1 + (patients.max() / 3000) ** 2)
    fits: float = 3 if model.weight < 1 else 1
    if averaged:
        fits = min(5 + 2**cohorts / 80, 200)
    return 4e-6 * cohorts * grid * fits


def seconds_for_trial(batch: Batch, model: Hierarchy, averaged: bool) -> float:
    """A batch of one, which bears the cost of the grid and the tables alone."""
    return 100 * seconds_per_trial(batch.patients[0], model, averaged)

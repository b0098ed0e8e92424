"""Seconds that quadrature takes on one core of the benchmark machine, to a factor of about 3."""

from basket.core.arrays import Array
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import Hierarchy
from basket.inference.partitions.posterior import samples_partitions
from basket.inference.partitions.results import likely_clusters


def seconds_per_trial(patients: Array, model: Hierarchy, averaged: bool) -> float:
    """A trial's share of a large batch. `averaged` is for an average over all clusters."""
    cohorts = len(patients)
    grid = ((patients.sum() / 200) ** 0.7 + 0.5) * (1 + (patients.max() / 3000) ** 2)
    fits: float = 2.2 if model.weight < 1 else 1
    if averaged:
        fits = 80 if samples_partitions(cohorts) else 3 + 2**cohorts / 300
    if model.second:
        fits *= 10 + 2 ** (cohorts / 2) / 1.5
    return 3.5e-6 * cohorts * grid * fits * _more_nodes(model)


def seconds_for_trial(batch: Batch, model: Hierarchy, averaged: bool) -> float:
    """A batch of one, which bears the cost of the grid and the marginal likelihoods alone."""
    patients = float(batch.patients[0].sum())
    seconds = 0.005 + 1e-3 * patients**0.5 + 8e-7 * patients
    if model.weight < 1:
        seconds *= 1.6
    if model.second:
        seconds *= 4 + 2**batch.cohorts / 170
    return seconds * _more_nodes(model) + (seconds_to_average(batch, model) if averaged else 0)


def seconds_to_average(batch: Batch, model: Hierarchy) -> float:
    """What an average over clusters adds. Sampled clusters are many where the rates differ."""
    if model.second:
        return 2e-5 * 2**batch.cohorts * float(batch.patients[0].sum() + 100) ** 0.6
    if not samples_partitions(batch.cohorts):
        return 1e-5 * 2**batch.cohorts * _more_nodes(model)
    clusters = min(likely_clusters(batch.responders[0], batch.patients[0]), 8)
    return 1.5e-3 * batch.cohorts * clusters**1.7 * _more_nodes(model)


def _more_nodes(model: Hierarchy) -> float:
    """How many times the work of a half-normal prior on sigma."""
    return {"uniform": 3, "half-cauchy": 3, "inverse-gamma": 12}.get(model.sigma_prior.family, 1)

"""What fitting costs. Every estimate of running time in Basket is built from these.

They weight progress, admit jobs and size a simulation's chunks. Figures are seconds on one core of
the benchmark machine, to within a factor of about three. The time left that a user sees comes from
the pace of the work itself.
"""

from dataclasses import dataclass

import numpy as np

from basket.core.arrays import Array
from basket.core.settings import Settings
from basket.endpoints.trial_data import TrialData
from basket.inference.hierarchical_priors import Hierarchy
from basket.inference.partitions.posterior import samples_partitions

# From about so many clusters, the Gibbs sampler must have the capacity for one for each cohort.
MANY_CLUSTERS = 6

# The work under each heavy or flat prior on sigma, as a multiple of that under a half-normal.
_MORE_NODES = {"uniform": 3, "half-cauchy": 3, "inverse-gamma": 12}


@dataclass(frozen=True)
class Workload:
    patients: Array
    """By cohort."""
    clusters: int = 2
    """About how many the cohorts form."""

    @classmethod
    def of(cls, trial: TrialData) -> "Workload":
        """Its clusters are the bands, 4 standard errors wide, that hold a cohort's estimate."""
        estimate, information = trial.likelihood().normal_approximation()
        band = (estimate - estimate.min()) * np.sqrt(np.median(information)) // 4
        return cls(np.array(trial.patients), len(np.unique(band)))

    @property
    def cohorts(self) -> int:
        return len(self.patients)


@dataclass(frozen=True)
class Cost:
    in_batch: float = 0
    """One trial's share of a large batch, as `Method.fit` takes it."""
    exact: float = 0
    """One trial by itself and in full, under the exact engine."""
    sampling: float = 0
    """What the MCMC engine adds to that."""
    prediction: float = 0
    """Its new tumour type, and the intervals of mu and sigma."""

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(**{name: own + vars(other)[name] for name, own in vars(self).items()})

    def by_engine(self, engine: str) -> float:
        return self.exact + (self.sampling if engine == "mcmc" else 0)


def closed_form(load: Workload) -> Cost:
    return Cost(1e-6 * load.cohorts, 1e-6 * load.cohorts)


def weighted_counts(load: Workload, per_cohort: float, per_pair: float) -> Cost:
    in_batch = per_cohort * load.cohorts + per_pair * load.cohorts**2
    alone = 2e-3 + 1e-4 * load.cohorts + 3 * in_batch
    return Cost(in_batch, alone, prediction=alone)


def beta_mixture(load: Workload, weights: float) -> Cost:
    """`weights` is the time to find one trial's. Larger cohorts share fewer components."""
    terms = load.cohorts * 2 ** (load.cohorts - 1)
    in_batch = 2.5e-7 * terms * float(1 + load.patients.mean()) ** 0.3 + weights
    components = min(2**load.cohorts, 1 + load.patients.sum() ** 2 / 15)
    alone = 5e-3 + 6e-5 * components + in_batch
    return Cost(in_batch, alone, prediction=alone)


def quadrature(load: Workload, model: Hierarchy, averages_in_batch: bool) -> Cost:
    """A batch shares its grid and marginal likelihoods, whose cost a single trial bears alone."""
    cohorts, patients = load.cohorts, float(load.patients.sum())
    grid = ((patients / 200) ** 0.7 + 0.5) * (1 + (load.patients.max() / 3000) ** 2)
    fits, alone = 1.0, 0.005 + 1e-3 * patients**0.5 + 8e-7 * patients
    if model.weight < 1:
        fits, alone = 2.2, 1.6 * alone
    if averages_in_batch:
        fits = 80 if samples_partitions(cohorts) else 3 + 2**cohorts / 300
    if model.second:
        fits *= 10 + 2 ** (cohorts / 2) / 1.5
        alone *= 4 + 2**cohorts / 170
    nodes = _MORE_NODES.get(model.sigma_prior.family, 1)
    return Cost(3.5e-6 * cohorts * grid * fits * nodes, alone * nodes, 0, 1.5 * alone * nodes)


def average_over_clusters(load: Workload, model: Hierarchy) -> Cost:
    """What that adds to a single trial's quadrature."""
    nodes = _MORE_NODES.get(model.sigma_prior.family, 1)
    if model.second:
        seconds = 2e-5 * 2**load.cohorts * float(load.patients.sum() + 100) ** 0.6
    elif samples_partitions(load.cohorts):
        seconds = 1.5e-3 * load.cohorts * min(load.clusters, 8) ** 1.7 * nodes
    else:
        seconds = 1e-5 * 2**load.cohorts * nodes
    return Cost(exact=seconds, prediction=1.5 * seconds)


def nuts(load: Workload, settings: Settings) -> Cost:
    return Cost(sampling=settings.chains * settings.nuts_iterations * (1e-5 + 2e-6 * load.cohorts))


def step_one(load: Workload, settings: Settings, by_particles: bool) -> Cost:
    """The recursion over subsets or else the Gibbs sampler. A batch may use particles instead."""
    cohorts, moves = load.cohorts, load.cohorts * settings.gibbs_iterations
    per_move = 7e-7 * (1 + cohorts / 30 if load.clusters >= MANY_CLUSTERS else 1)
    if samples_partitions(cohorts):
        per_move += 4e-7 * settings.gibbs_split_merges
        in_batch = 4.5e-7 * cohorts * settings.gibbs_iterations
        exact, sampling = per_move * moves * settings.chains, 0.0
    else:
        in_batch = 5e-6 + 3e-8 * 2**cohorts + 9e-10 * 3**cohorts
        exact, sampling = 2e-8 * 3**cohorts, per_move * moves * settings.chains
    if by_particles:  # Sharper posteriors need more of them, and in the end the other way.
        usual = 1.1e-4 * cohorts
        sharpness = (load.patients.sum() / 500) ** 0.8 / min(settings.gamma, 1) ** 0.6
        in_batch = usual + min(usual * max(sharpness - 1, 0), in_batch)
    return Cost(in_batch, 0.005 + exact, sampling)

"""sigma's quantiles between the nodes, against a normal likelihood, for which they are known."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

from basket.core.progress import no_progress
from basket.inference.batch import Batch
from basket.inference.hierarchical_priors import LARGEST_REPORTED_SIGMA, Berry, SigmaPrior
from basket.inference.likelihoods.link import IDENTITY
from basket.inference.quadrature.hyperparameters import hyperparameter_posteriors
from tests.endpoints.normal import NormalMeans

LEVELS = np.array([0.0005, 0.025, 0.25, 0.5, 0.75, 0.975, 0.9995])
MU_SD = 2.0

# The cohorts' means, and the patients in each.
DATA = {
    "one cohort": ([0.6], 3),
    "no patients": ([0.0, 0.0], 0),
    "a few that differ": ([1.4, -1.2, -1.3, 0.0, 1.4, 0.8], 3),
    "200 that agree": (np.resize([-0.1, 0.0, 0.1], 200), 100),
    "200 that differ": (np.resize([-1.5, 0.0, 1.5], 200), 100),
}
PRIORS = [
    ("sd", 0.1, 1),
    ("sd", 5, 1),
    ("variance", 0.1, 1),
    ("uniform", 0.1, 1),
    ("uniform", 100, 1),
    ("half-cauchy", 0.1, 1),
    ("half-cauchy", 100, 1),
    ("inverse-gamma", 1, 1),
    ("inverse-gamma", 100, 0.01),
    ("inverse-gamma", 100, 20),
    ("inverse-gamma", 1e-6, 20),
]


def log_prior(sigma, family, scale, shape):
    if family == "variance":
        return stats.halfnorm.logpdf(sigma**2, scale=scale) + np.log(2 * sigma)
    if family == "inverse-gamma":
        return stats.invgamma.logpdf(sigma**2, shape, scale=scale) + np.log(2 * sigma)
    named = {"sd": stats.halfnorm, "uniform": stats.uniform, "half-cauchy": stats.halfcauchy}
    return named[family].logpdf(sigma, scale=scale)


def log_likelihood(sigma, means, patients):
    if not patients:
        return np.zeros_like(sigma)
    count, variance = len(means), sigma**2 + 1 / patients
    within = -((count - 1) * np.log(variance) + count * np.var(means) / variance) / 2
    return within + stats.norm.logpdf(np.mean(means), 0, np.sqrt(MU_SD**2 + variance / count))


def prob_below(values, means, patients, prior):
    family, scale, shape = prior
    edges = np.geomspace(1e-10, 1e9, 400_000)
    if family == "uniform":  # The posterior may be pressed against the end.
        edges = scale / (1 + 1 / edges)
    sigma = (edges[:-1] + edges[1:]) / 2
    with np.errstate(divide="ignore"):
        log_mass = np.log(np.diff(edges)) + log_prior(sigma, *prior)
    if family == "inverse-gamma":
        beyond = stats.invgamma.logsf(edges[-1] ** 2, shape, scale=scale)
        log_mass[-1] = np.logaddexp(log_mass[-1], beyond)
    mass = softmax(log_mass + log_likelihood(sigma, means, patients))
    return np.interp(values, edges, np.append(0, mass.cumsum()))


@pytest.mark.parametrize("prior", PRIORS, ids=str)
@pytest.mark.parametrize("name", DATA)
def test_the_quantiles_of_sigma(name, prior):
    means, patients = DATA[name]
    data = NormalMeans(np.array([means]), np.full((1, len(means)), patients))
    model = Berry(0.0, MU_SD, SigmaPrior(*prior), link=IDENTITY)
    members = np.ones((1, len(means)), bool)
    batch = Batch(data, np.zeros(len(means)))
    [[posterior]] = hyperparameter_posteriors(batch, members, model, no_progress)

    found = posterior.sigma.quantiles(LEVELS)
    # Against the uniform's end, a whole posterior may lie within sigma's fifth digit.
    least, most = prob_below(np.outer([1 - 1e-6, 1 + 1e-6], found), means, patients, prior)
    most[found == LARGEST_REPORTED_SIGMA] = 1
    allowed = np.minimum(0.0002, 0.05 * np.minimum(LEVELS, 1 - LEVELS))
    np.testing.assert_array_less(least, LEVELS + allowed)
    np.testing.assert_array_less(LEVELS - allowed, most)

"""The algorithms on a likelihood that is flat on one side and very steep on the other."""

from dataclasses import dataclass

import jax
import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.special import softmax

from basket import Settings
from basket.inference.likelihoods.likelihood import Likelihood
from basket.inference.partitions.exact.posterior import exact_posterior
from basket.inference.partitions.gibbs import sampler
from basket.inference.quadrature.rejection_sampling import draw_eta
from tests.inference.partitions.test_gibbs import assert_within_error, same_cluster


@dataclass(frozen=True)
class Exponential(Likelihood):
    """eta is minus the log hazard ratio. `expected` is the events due at a ratio of 1."""

    events: np.ndarray
    expected: np.ndarray
    patients: np.ndarray

    def log(self, eta):
        return -self.events * eta - self.information(eta)

    @staticmethod
    def log_for_numpyro(eta, fields):
        raise NotImplementedError

    def score(self, eta):
        return self.information(eta) - self.events

    def information(self, eta):
        return self.expected * np.exp(np.minimum(-eta, 300))

    def estimate(self):
        return np.log(np.where(self.patients, self.expected, 0.5) / np.maximum(self.events, 0.5))


def exponential(events, expected):
    events, expected = np.array(events, float), np.array(expected, float)
    return Exponential(events, expected, np.array(events + (expected > 0), int))


COHORTS = [(0, 5), (3, 5), (3000, 3300)]
PRIORS = [(0, 1), (0, 1e4), (0, 1e9), (-30, 5), (-30, 0.01), (-2000, 1000), (50, 0.1)]


@pytest.mark.parametrize(("mean", "sd"), PRIORS)
@pytest.mark.parametrize("cohort", COHORTS, ids=str)
def test_the_mode_under_any_normal_prior(cohort, mean, sd):
    data = exponential(*cohort)
    right = brentq(lambda eta: data.score(eta) - (eta - mean) / sd**2, -250, 1e4, maxiter=999)
    [found] = data.near_mode(np.array([mean], float), np.array([sd], float))
    assert abs(found - right) < 1e-3 * (data.information(right) + sd**-2) ** -0.5


@pytest.mark.parametrize(("mean", "sd"), PRIORS)
@pytest.mark.parametrize("cohort", COHORTS, ids=str)
def test_draws_under_any_normal_prior(cohort, mean, sd):
    data, ones = exponential(*cohort), np.ones(4000)
    draws = draw_eta(data, mean * ones, sd * ones, np.random.default_rng(0))
    eta = np.median(draws) + draws.std() * np.linspace(-15, 15, 30_001)
    below = softmax(data.log(eta) + stats.norm.logpdf(eta, mean, sd)).cumsum()
    assert stats.kstest(draws, lambda x: np.interp(x, eta, below)).pvalue > 1e-4


EVENTS = [0, 0, 3, 9, 2000, 2100, 14]
EXPECTED = [6, 0, 8, 4, 2050, 2000, 33]
SETTINGS = Settings(mu_sd=1.0, gibbs_iterations=500, gibbs_burn_in=100)


def test_the_evidence_of_clusters():
    members = (np.arange(1, 128)[:, None] >> np.arange(7)) % 2 == 1
    evidence = exponential([EVENTS], [EXPECTED]).cluster_evidence(SETTINGS)
    eta = np.linspace(-10, 10, 20_001)
    joint = exponential(members @ EVENTS, members @ EXPECTED)[:, None].log(eta)
    joint += stats.norm.logpdf(eta) + np.log(eta[1] - eta[0])
    right, found = np.logaddexp.reduce(joint, axis=1), evidence.log(members)[:, 0]
    # Each cohort's likelihood has a constant of its own.
    constants = (found - right)[2 ** np.arange(7) - 1]
    np.testing.assert_allclose(found - members @ constants, right, 0, 1e-8)


def test_split_merge_moves_alone_keep_the_posterior(monkeypatch):
    """Sweeps would hide most of a fault in the moves."""
    program = jax.jit(lambda *arguments: sampler._run_sweeps(*arguments))
    monkeypatch.setattr(sampler, "MAX_EXACT_COHORTS", 0)
    monkeypatch.setattr(sampler, "_sweep", lambda z, *_: z)
    monkeypatch.setattr(sampler, "_programs", lambda *_: [program])
    data, chains = exponential([EVENTS], [EXPECTED]), 20
    generators = np.random.default_rng(7).spawn(chains)
    with jax.enable_x64():
        draws = sampler.sample_partitions(data[[0] * chains], SETTINGS, generators)
    right = exact_posterior(data, SETTINGS, with_clusters=False)
    assert_within_error(same_cluster(draws).mean(axis=1), right.co_clustering[0])

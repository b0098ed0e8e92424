"""Step one as a simulation takes it, against the exact recursion."""

from dataclasses import replace

import numpy as np
import pytest

from basket import Settings, analyze
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.partitions.importance_sampling import approximate, particles
from basket.inference.partitions.importance_sampling.dahl_search import searched_partition
from basket.inference.partitions.posterior import exact_partitioning, exact_partitions
from basket.inference.partitions.results import by_first_appearance
from basket.inference.rates import Detail
from basket.methods.table import METHODS
from tests.inference.partitions.cases import EXTREME_PRIORS, PRIORS
from tests.reference_cases import trial_of

SIZES = {
    "equal": [20] * 12,
    "unequal": [0, 3, 8, 10, 12, 15, 20, 20, 30, 40, 60, 150],
    "large": [500] * 6 + [2000] * 6,
}
FINITE = {"default": Settings()} | {
    name: each for name, each in (PRIORS | EXTREME_PRIORS).items() if particles.has_particles(each)
}
# Of six trials. A prior with nearly all its weight at 0 and 1 leaves few particles that fit.
REFUSED = {("smallest", "equal"): 1, ("smallest", "unequal"): 4, ("smallest", "large"): 6}
SHORT = Settings(gibbs_iterations=600, gibbs_burn_in=100)


def simulated(patients, trials, rates=(0.2, 0.5)):
    n = np.tile(patients, (trials, 1))
    r = np.random.default_rng(1).binomial(n, np.resize(rates, len(patients)))
    return Batch(Binomial(r, n), np.full(len(patients), 0.2))


def fit(method, batch, settings=SHORT):
    simulating = METHODS[method].for_simulation()
    return simulating.fit(batch, settings, Detail.INTERVAL, np.random.default_rng())


@pytest.mark.parametrize("prior", FINITE)
@pytest.mark.parametrize("sizes", SIZES)
def test_particles_are_near_the_exact_posterior_or_refuse(prior, sizes):
    batch, settings = simulated(SIZES[sizes], 6), FINITE[prior]
    exact = exact_partitions(batch, settings, with_clusters=False).co_clustering
    error, refused = 0.5 / np.sqrt(particles.MIN_EFFECTIVE_PARTICLES), []
    for trial, (r, n) in enumerate(zip(batch.counts.responders, batch.patients, strict=True)):
        found = particles.particle_posterior(r, n, settings, (1, 4))
        if found is None:
            refused.append(trial)
            continue
        np.testing.assert_allclose(found.co_clustering(), exact[trial], atol=2 * error)
        draws = found.draws(512)
        drawn = (draws[:, :, None] == draws[:, None, :]).mean(axis=0)
        np.testing.assert_allclose(drawn, found.co_clustering(), atol=4 * 0.5 / np.sqrt(512))

    assert len(refused) == REFUSED.get((prior, sizes), 0)
    if refused:  # They must get the exact recursion instead.
        rest = batch.of_trials(np.array(refused))
        labels = approximate.partitions(rest, settings, with_clusters=False).labels
        np.testing.assert_array_equal(labels, exact_partitioning(rest, settings, False).labels)


@pytest.mark.parametrize("sizes", ["equal", "unequal"])
def test_the_search_finds_dahls_partition(sizes):
    batch = simulated(SIZES[sizes][1:11], 300, (0.1, 0.35, 0.6))
    exact = exact_partitions(batch, Settings(), with_clusters=False)
    found = searched_partition(
        exact.co_clustering, (batch.counts.responders + 0.5) / (batch.patients + 1)
    )
    assert (by_first_appearance(found) == exact.labels).all(axis=1).mean() >= 0.99


@pytest.mark.parametrize("sizes", ["equal", "unequal"])
def test_few_decisions_change(sizes, monkeypatch):
    batch = simulated(SIZES[sizes], 150)
    exact = {name: fit(name, batch).rates for name in ("mfm-bd", "mfm-averaged")}
    monkeypatch.setattr(approximate, "is_worthwhile", lambda *_: True)
    for name, right in exact.items():
        found = fit(name, batch).rates
        assert not np.array_equal(found.mean, right.mean)
        assert ((found.prob_above > 0.9) != (right.prob_above > 0.9)).mean() < 0.005
        assert np.abs(found.mean - right.mean).mean() < 0.002


@pytest.mark.parametrize("patients", [60, 10_000])
def test_more_clusters_than_particles_can_hold_are_found_exactly(patients):
    batch = simulated([patients] * 12, 3, np.linspace(0.02, 0.98, 12))
    assert not particles.particle_posterior(
        batch.counts.responders[0], batch.patients[0], Settings(), (1,)
    )
    found = approximate.partitions(batch, Settings(), with_clusters=False)
    np.testing.assert_array_equal(found.labels, exact_partitioning(batch, Settings(), False).labels)


@pytest.mark.parametrize("method", ["mfm-bd", "mfm-averaged"])
def test_a_trial_depends_on_neither_its_batch_nor_its_order(method):
    batch = simulated([15] * 8 + [100] * 8, 4)
    batch.counts.responders[-1] = np.linspace(0, 1, 16) ** 2 % 0.5 * 2 * batch.patients[-1]
    assert not particles.particle_posterior(
        batch.counts.responders[-1], batch.patients[-1], SHORT, (1, 4, 16)
    )
    whole, order = fit(method, batch).rates, np.random.default_rng(0).permutation(16)
    shuffled = replace(batch, data=batch.data[:, order])
    found = fit(method, shuffled.of_trials(np.array([3, 1]))).rates
    np.testing.assert_allclose(found.prob_above, whole.prob_above[[3, 1]][:, order], atol=1e-6)


def test_only_a_simulation_approximates_14_cohorts():
    method = METHODS["mfm-bd"]
    assert method.approximation_text(Settings(), 14) is None
    assert method.for_simulation().approximation_text(Settings(), 13) is None
    assert "importance sampling" in method.for_simulation().approximation_text(Settings(), 14)
    trial = trial_of(range(14), [20] * 14)
    found = method.fit(trial.batch(), Settings(), Detail.DECISION, np.random.default_rng())
    right = analyze(trial, "mfm-bd", "exact").summary
    np.testing.assert_allclose(found.rates.prob_above[0], right.prob_above, atol=1e-6)

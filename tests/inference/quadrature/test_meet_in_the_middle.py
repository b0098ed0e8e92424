import numpy as np
import pytest

from basket.core.progress import no_progress
from basket.core.settings import Settings
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.partitions.posterior import exact_partitioning, exact_partitions
from basket.inference.partitions.results import Groups
from basket.inference.quadrature import memory
from basket.inference.quadrature.hyperposterior import meet_in_the_middle, subset_factors
from basket.inference.rates import Detail
from basket.methods.table import METHODS


@pytest.mark.parametrize("method", ["mfm-averaged", "mfm-exnex"])
@pytest.mark.parametrize(
    ("responders", "patients", "quick"),
    [
        ([[1, 4], [0, 0]], [9, 6], True),
        ([[2, 6, 8, 1, 0, 1, 0], [7, 1, 1, 8, 3, 3, 0]], [7, 14, 19, 8, 10, 26, 0], True),
        # These are joined below, though their likelihoods all but exclude each other.
        ([[0, 0, 60, 60, 0, 60, 0, 60, 0, 60]], [60] * 10, False),
    ],
)
def test_the_quick_average_equals_the_one_over_single_clusters(
    method, responders, patients, quick, monkeypatch
):
    r = np.array(responders)
    batch = Batch(Binomial(r, np.broadcast_to(patients, r.shape)), np.full(len(patients), 0.2))
    settings = Settings(sigma_prior="sd" if quick else "uniform", sigma_scale=0.1 + 0.9 * quick)
    clusters = exact_partitions(batch, settings, with_clusters=True).clusters
    if not quick:
        members = np.vstack([np.eye(10), np.ones(10)]).astype(bool)
        clusters = Groups(np.zeros(11, int), members, np.full(11, 0.5))
    found, average = [], meet_in_the_middle.averaged_weights
    monkeypatch.setattr(
        meet_in_the_middle,
        "averaged_weights",
        lambda *given: found.append(average(*given)) or found[-1],
    )

    def summaries():
        rates = METHODS[method].integrate(batch, clusters, settings, Detail.FULL, no_progress)
        parts = vars(rates.interval) | vars(rates.shape) | vars(rates.hyperparameters)
        return parts | {"mean": rates.mean, "prob_above": rates.prob_above}

    ours = summaries()
    assert (found[0] is not None) == (quick or method == "mfm-exnex")
    monkeypatch.setattr(meet_in_the_middle, "MAX_COHORTS", 0)
    for name, values in summaries().items():
        assert ours[name] == pytest.approx(values, abs=2e-6), name


def averaged(batch, groups, settings, detail):
    rates = METHODS["mfm-averaged"].integrate(batch, groups, settings, detail, no_progress)
    return np.array([rates.mean, rates.prob_above, rates.interval.lower, rates.interval.upper])


@pytest.mark.parametrize("tail", [subset_factors.TAIL, 1e-6, 1e-2])
@pytest.mark.parametrize("settings", [Settings(), Settings(mu_mean=-2, mu_sd=0.5, sigma_scale=0.1)])
def test_a_window_that_leaves_out_too_much_is_noticed(settings, tail, monkeypatch):
    n = np.tile([15, 15, 15, 15, 6, 40], (40, 1))
    r = np.random.default_rng(0).binomial(n, [0.05, 0.3, 0.3, 0.6, 0.9, 0.6])
    batch = Batch(Binomial(r, n), np.full(6, 0.2))
    clusters = exact_partitioning(batch, settings, with_clusters=True).clusters
    monkeypatch.setattr(subset_factors, "TAIL", tail)
    found = averaged(batch, clusters, settings, Detail.INTERVAL)

    monkeypatch.setattr(meet_in_the_middle, "MAX_COHORTS", 0)
    every_subset = exact_partitions(batch, settings, with_clusters=True).clusters
    right = averaged(batch, every_subset, settings, Detail.FULL)
    np.testing.assert_allclose(found, right, 0, 5e-7)


def test_a_batch_that_needs_its_groups_is_split_before_they_are_listed(monkeypatch):
    batch = Batch(Binomial(np.array([[1, 4, 4], [0, 2, 9]]), np.full((2, 3), 9)), np.full(3, 0.2))
    given = batch, exact_partitions(batch, Settings(), True).clusters, Settings(), Detail.INTERVAL
    right, trials = averaged(*given), []
    monkeypatch.setattr(memory, "MAX_GROUPS", 1)
    monkeypatch.setattr(
        meet_in_the_middle,
        "averaged_weights",
        lambda own, *_: trials.append(len(own.datasets.of_cohort)),
    )
    np.testing.assert_allclose(averaged(*given), right, 0, 5e-7)
    assert trials == [2, 1, 1]

"""Simulation fits many trials at once, and each must come out as it does alone."""

import numpy as np
import pytest

from basket import Settings, analyze
from basket.analysis.decision_rule import TIE_MARGIN
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.partitions.posterior import exact_partitions
from basket.inference.quadrature import memory
from basket.inference.quadrature.likelihood.datasets import Datasets
from basket.inference.rates import Detail
from basket.methods.table import METHODS
from tests.reference_cases import trial_of

SETTINGS = Settings(gamma=2, alpha=0.5, k_prior="shifted", sigma_prior="sd")
NAMES = ("mean", "prob_above", "lower", "upper")


def random_batch(trials):
    """Sizes differ between trials, as after an interim look, and many trials repeat."""
    rng = np.random.default_rng(3)
    n = np.where(rng.random((trials, 5)) < 0.2, [0, 4, 4, 6, 10], [8, 8, 8, 15, 30])
    r = rng.binomial(n, rng.choice([0.05, 0.5], (trials, 5)))
    r[-1], n[-1] = r[0], n[0]
    return Batch(Binomial(r, n), np.array([0.2, 0.2, 0.1, 0.3, 0.2]))


def fit(name, batch, detail=Detail.INTERVAL, settings=SETTINGS):
    return METHODS[name].fit(batch, settings, detail, np.random.default_rng(0))


@pytest.mark.parametrize("method", METHODS)
def test_a_batch_gives_what_single_trials_give(method):
    batch = random_batch(300)
    found, partitions = fit(method, batch), exact_partitions(batch, SETTINGS, False)
    rates = vars(found.rates) | vars(found.rates.interval)
    for row in [*range(0, 300, 30), 299]:
        trial = trial_of(batch.counts.responders[row], batch.patients[row], batch.benchmark)
        alone = analyze(trial, method, "exact", SETTINGS)
        for name in NAMES:
            np.testing.assert_allclose(rates[name][row], alone.summary[name], 0, 2e-5, err_msg=name)
        if METHODS[method].clusters:
            assert (found.labels[row] + 1).tolist() == alone.summary.cluster.tolist()
            np.testing.assert_allclose(
                partitions.co_clustering[row], alone.clustering.co_clustering
            )
            np.testing.assert_allclose(
                partitions.cluster_count[row], alone.clustering.cluster_count
            )
            assert partitions.probability[row] == pytest.approx(
                alone.clustering.partition_probability
            )


@pytest.mark.parametrize("method", ["mfm-bd", "mfm-averaged", "exnex"])
def test_splitting_a_batch_or_asking_for_less_changes_nothing(method, monkeypatch):
    batch = random_batch(21)
    whole = vars(fit(method, batch).rates)
    monkeypatch.setattr(memory, "MAX_GROUPS", 12)
    monkeypatch.setattr(memory, "MAX_POSTERIORS_BY_NODES", 0)
    fitted, of = [], Datasets.of
    monkeypatch.setattr(Datasets, "of", lambda part: fitted.append(part.trials) or of(part))
    split = vars(fit(method, batch, Detail.DECISION).rates)
    assert min(fitted) < batch.trials
    for name in ("mean", "prob_above"):
        np.testing.assert_allclose(split[name], whole[name], 0, 2e-5)


def test_a_batch_of_large_trials_keeps_each_trials_own_partition():
    truth = np.array([np.arange(16) % 2, np.arange(16) // 12, np.zeros(16, int)])
    batch = Batch(Binomial(3 + 40 * truth, np.full((3, 16), 60)), np.full(16, 0.2))
    found = fit("mfm-averaged", batch, Detail.DECISION, Settings())
    np.testing.assert_array_equal(found.labels, truth)
    np.testing.assert_allclose(found.rates.mean, batch.counts.responders / 60, atol=0.005)


@pytest.mark.parametrize("method", ["berry", "exnex", "mfm-bd", "mfm-averaged", "mfm-exnex"])
def test_single_precision_moves_a_batch_less_than_calibration_allows_for(method):
    batch = random_batch(600)
    single, double = (fit(method, batch, detail).rates for detail in (Detail.INTERVAL, Detail.FULL))
    assert not np.array_equal(single.mean, double.mean)
    for name in ("mean", "prob_above"):
        np.testing.assert_allclose(vars(single)[name], vars(double)[name], 0, TIE_MARGIN / 2)
    for name in ("lower", "upper"):
        np.testing.assert_allclose(
            vars(single.interval)[name], vars(double.interval)[name], 0, 1e-6
        )

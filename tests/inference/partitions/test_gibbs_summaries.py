import numpy as np
import pytest

from basket import Settings
from basket.inference.definitions.partitions import enumerate_partitions
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.partitions.gibbs import summaries
from basket.inference.partitions.gibbs.missed_modes import misses_a_partition
from basket.inference.partitions.gibbs.summaries import (
    partition_frequencies,
    sampled_clusters,
    sampled_posterior,
)
from basket.inference.partitions.results import RankedPartitions
from tests.inference.partitions.cases import COUNTS, PRIORS


@pytest.mark.parametrize("seed", range(4))
def test_summaries_equal_those_from_a_matrix_for_each_draw(seed, monkeypatch):
    monkeypatch.setattr(summaries, "LABELS_AT_ONCE", 700)
    rng = np.random.default_rng(seed)
    usual = rng.integers(3, size=10)
    draws = np.where(rng.random((300, 10)) < 0.25, rng.integers(5, size=(300, 10)), usual)
    together = draws[:, :, None] == draws[:, None, :]
    loss = ((together - together.mean(axis=0)) ** 2).sum(axis=(1, 2))

    found = sampled_posterior(
        partition_frequencies(draws.reshape(3, 100, 10)), sampled_clusters(draws).groups
    )
    chosen = (together == (found.labels[0][:, None] == found.labels[0])).all(axis=(1, 2))
    assert loss[chosen][0] == pytest.approx(loss.min())
    assert found.probability[0] == pytest.approx(chosen.mean())
    np.testing.assert_allclose(found.co_clustering[0], together.mean(axis=0))
    counts = np.bincount([len(set(draw)) - 1 for draw in draws], minlength=10)
    np.testing.assert_allclose(found.cluster_count[0], counts / 300)
    members, weight = found.clusters.members, found.clusters.weight
    np.testing.assert_allclose(members.T * weight @ members, together.mean(axis=0))


def test_draws_with_too_many_clusters_are_thinned_evenly(monkeypatch):
    monkeypatch.setattr(summaries, "MAX_AVERAGED_CLUSTERS", 200)
    draws = np.random.default_rng(0).integers(2, size=(400, 30))
    found = sampled_clusters(draws)
    assert (found.thinning, len(found.groups.weight)) == (4, 200)
    members, used = found.groups.members, draws[::4]
    together = used[:, :, None] == used[:, None, :]
    np.testing.assert_allclose(members.T * found.groups.weight @ members, together.mean(axis=0))


def test_relabelled_draws_are_one_partition():
    found = partition_frequencies(np.array([[4, 4, 1], [2, 0, 0], [0, 0, 3], [1, 1, 0]]))
    assert found.labels.tolist() == [[0, 0, 1], [0, 1, 1]]
    assert found.probability.tolist() == [0.75, 0.25]


@pytest.mark.parametrize("prior", PRIORS)
def test_fair_draws_miss_no_partition(prior):
    r, n = map(np.array, COUNTS["small"])
    right = enumerate_partitions(r, n, PRIORS[prior])
    draws = np.random.default_rng(0).choice(right.partitions, 2000, p=right.probability)
    assert not misses_a_partition(
        partition_frequencies(draws), Binomial(r[None], n[None]), PRIORS[prior]
    )


@pytest.mark.parametrize(
    ("responders", "labels", "missed"),
    [
        ([5, 6, 5, 6], [0, 1, 0, 1], True),
        ([5, 6, 5, 6], [0, 0, 0, 0], False),
        ([5, 40, 6, 41], [0, 0, 0, 0], True),
        ([5, 40, 6, 41], [0, 1, 0, 1], False),
    ],
)
def test_a_chain_that_never_merges_or_splits_is_caught(responders, labels, missed):
    counts = Binomial(np.array([responders]), np.full((1, 4), 50))
    stuck = RankedPartitions(np.array([labels]), np.ones(1))
    assert misses_a_partition(stuck, counts, Settings()) == missed

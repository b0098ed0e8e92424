import numpy as np
import pytest

from basket import Settings
from basket.inference.definitions.partitions import enumerate_partitions
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.partitions.exact.most_probable import most_probable
from basket.inference.partitions.exact.posterior import MAX_EXACT_COHORTS
from basket.inference.partitions.posterior import exact_partitions
from basket.inference.partitions.prior import partition_prior
from tests.inference.partitions.cases import COUNTS, EXTREME_PRIORS, PRIORS
from tests.reference_cases import trial_of

ALL_PRIORS = PRIORS | EXTREME_PRIORS


def check_against_enumeration(r, n, settings):
    right = enumerate_partitions(r, n, settings)
    found = exact_partitions(trial_of(r, n).batch(), settings, with_clusters=True)
    np.testing.assert_allclose(found.co_clustering[0], right.co_clustering, 0, 1e-9)
    np.testing.assert_allclose(found.cluster_count[0], right.cluster_count, 0, 1e-9)

    chosen = right.row_of(found.labels[0])
    assert right.dahl_loss[chosen] == pytest.approx(right.dahl_loss.min(), abs=1e-5)
    assert found.probability[0] == pytest.approx(right.probability[chosen], abs=1e-9)

    members = (tuple(np.flatnonzero(each).tolist()) for each in found.clusters.members)
    weights = dict(zip(members, found.clusters.weight, strict=True))
    for cluster, chance in right.clusters.items():
        assert weights.get(cluster, 0) == pytest.approx(chance, abs=2e-9)

    best = most_probable(Binomial(np.array([r]), np.array([n])), settings, 5)
    labels, chances = best.labels, best.probability
    assert len(np.unique(labels, axis=0)) == min(5, len(right.partitions))
    np.testing.assert_allclose(chances, np.sort(right.probability)[::-1][:5], 1e-7, 1e-300)
    rows = [right.row_of(each) for each in labels]
    np.testing.assert_allclose(chances, right.probability[rows], 1e-7, 1e-300)


@pytest.mark.parametrize("prior", ALL_PRIORS)
@pytest.mark.parametrize("counts", COUNTS)
def test_the_recursion_equals_enumeration(prior, counts):
    check_against_enumeration(*COUNTS[counts], ALL_PRIORS[prior])


@pytest.mark.parametrize("cohorts", range(1, 9))
def test_random_trials_of_each_size_equal_enumeration(cohorts):
    rng = np.random.default_rng(cohorts)
    for settings in PRIORS.values():
        n = rng.choice([0, 1, 10, 30, 10_000], cohorts)
        r = rng.binomial(n, rng.choice([0, 0.2, 0.22, 0.5, 1], cohorts))
        check_against_enumeration(r.tolist(), n.tolist(), settings)


def test_without_patients_the_largest_exact_trial_keeps_its_prior():
    none, settings = [0] * MAX_EXACT_COHORTS, PRIORS["crp"]
    found = exact_partitions(trial_of(none, none).batch(), settings, with_clusters=False)
    prior = partition_prior(MAX_EXACT_COHORTS, settings).cluster_count()
    np.testing.assert_allclose(found.cluster_count[0], prior, rtol=1e-9)
    pairs = found.co_clustering[0][np.triu_indices(MAX_EXACT_COHORTS, 1)]
    np.testing.assert_allclose(pairs, 1 / (1 + settings.concentration), rtol=1e-9)


def test_fourteen_huge_cohorts_in_conflict_each_stand_alone():
    trial = trial_of(np.linspace(0, 10_000, 14).round(), [10_000] * 14)
    found = exact_partitions(trial.batch(), Settings(), with_clusters=False)
    assert found.labels[0].tolist() == list(range(14))
    assert found.probability[0] == pytest.approx(1)

import numpy as np
import pytest
from scipy.special import betaln

from basket import Settings
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.partitions.exact.convolution import expected_clusters
from basket.inference.partitions.exact.multisets import by_multiplicities
from basket.inference.partitions.exact.recursion import log_cluster_weights, sum_over_partitions
from basket.inference.partitions.exact.subsets import subsets_of
from basket.inference.partitions.posterior import exact_partitioning, exact_partitions
from basket.inference.partitions.prior import partition_prior
from tests.inference.partitions.cases import EXTREME_PRIORS, PRIORS

ALL_PRIORS = PRIORS | EXTREME_PRIORS


@pytest.mark.parametrize("prior", ALL_PRIORS)
@pytest.mark.parametrize(("cohorts", "trials"), [(1, 3), (2, 60), (7, 60), (8, 20), (10, 4)])
def test_the_backward_pass_alone_gives_what_both_passes_give(prior, cohorts, trials):
    rng, settings = np.random.default_rng(cohorts), ALL_PRIORS[prior]
    n = rng.choice([0, 1, 1, 2], (trials, cohorts)) * rng.choice([5, 20, 5000], (trials, 1))
    r = rng.binomial(n, rng.choice([0, 0.2, 0.5, 1], n.shape))
    subsets, on_partitions = subsets_of(cohorts), partition_prior(cohorts, settings)
    for multisets, own, order in by_multiplicities(n * 100_000 + r):
        counts = Binomial(r, n)[own[:, None], order]
        log_weight = log_cluster_weights(counts, subsets.members, on_partitions, settings)
        by_subset = sum_over_partitions(log_weight, subsets, on_partitions).prob_cluster
        right = np.zeros((len(multisets), len(own)))
        np.add.at(right, subsets.members @ multisets.place_values[multisets.class_of], by_subset)
        found = expected_clusters(counts, multisets, on_partitions, settings)
        np.testing.assert_allclose(found, right, atol=1e-10)

    batch = Batch(Binomial(r, n), np.resize([0.2, 0.2, 0.3], cohorts))
    labels = exact_partitions(batch, settings, with_clusters=False).labels
    np.testing.assert_array_equal(exact_partitioning(batch, settings, False).labels, labels)


@pytest.mark.parametrize("patients", [[2] * 8, [20] * 9, [6, 6, 6, 10, 10, 30, 30]])
def test_multisets_and_blocks_leave_dahls_partition_and_its_ties_as_they_are(patients):
    n = np.tile(patients, (150, 1))
    r = np.random.default_rng(0).binomial(n, np.resize([0.25, 0.5, 0.75], len(patients)))
    batch = Batch(Binomial(r, n), np.resize([0.2, 0.2, 0.3], len(patients)))
    right = exact_partitions(batch, Settings(), with_clusters=False).labels
    for with_clusters in (False, True):
        found = exact_partitioning(batch, Settings(), with_clusters).labels
        np.testing.assert_array_equal(found, right)


def test_evidence_that_is_looked_up_is_the_beta_function():
    n = np.random.default_rng(0).integers(300, size=1000)
    r, settings = n // 3, PRIORS["truncated"]
    [found] = Binomial(r[:, None], n[:, None]).cluster_evidence(settings).log(np.ones((1, 1)))
    right = betaln(0.4 + r, 1.7 + n - r) - betaln(0.4, 1.7)
    np.testing.assert_allclose(found, right, atol=1e-11)

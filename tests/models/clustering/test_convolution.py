import numpy as np
import pytest

from basket.models.batch import Batch
from basket.models.clustering.convolution import cluster_probabilities
from basket.models.clustering.posterior import exact_partitioning, exact_partitions
from basket.models.clustering.prior import partition_prior
from basket.models.clustering.recursion import log_cluster_weights, sum_over_partitions
from basket.models.clustering.subsets import subsets_of
from tests.models.clustering.cases import EXTREME_PRIORS, PRIORS

ALL_PRIORS = PRIORS | EXTREME_PRIORS


@pytest.mark.parametrize("prior", ALL_PRIORS)
@pytest.mark.parametrize(("cohorts", "trials"), [(1, 3), (2, 60), (7, 60), (8, 20), (10, 4)])
def test_the_backward_pass_alone_gives_what_both_passes_give(prior, cohorts, trials):
    rng, settings = np.random.default_rng(cohorts), ALL_PRIORS[prior]
    n = rng.choice([0, 1, 1, 2], (trials, cohorts)) * rng.choice([5, 20, 5000], (trials, 1))
    r = rng.binomial(n, rng.choice([0, 0.2, 0.5, 1], n.shape))
    subsets, on_partitions = subsets_of(cohorts), partition_prior(cohorts, settings)
    log_weight = log_cluster_weights(r, n, subsets, on_partitions, settings)
    right = sum_over_partitions(log_weight, subsets, on_partitions).prob_cluster
    found = cluster_probabilities(log_weight, subsets, on_partitions)
    np.testing.assert_allclose(found, right, atol=1e-10)

    batch = Batch(r, n, np.resize([0.2, 0.2, 0.3], cohorts))
    labels = exact_partitions(batch, settings, with_clusters=False).labels
    np.testing.assert_array_equal(exact_partitioning(batch, settings, False).labels, labels)

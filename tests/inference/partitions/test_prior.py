import numpy as np
import pytest

from basket.inference.definitions.partitions import all_partitions, prior_of_sizes
from basket.inference.partitions.prior import partition_prior
from tests.inference.partitions.cases import EXTREME_PRIORS, PRIORS

pytestmark = pytest.mark.parametrize(
    "settings", (PRIORS | EXTREME_PRIORS).values(), ids=PRIORS | EXTREME_PRIORS
)


def test_each_partition_and_each_k_has_its_prior_probability(settings):
    prior, by_count = partition_prior(6, settings), np.zeros(6)
    for labels in all_partitions(6):
        sizes = np.bincount(labels)
        expected = prior_of_sizes(sizes.tolist(), settings)
        found = prior.log_v[len(sizes)] + prior.log_cohesion[sizes].sum()
        assert found == pytest.approx(np.log(expected), abs=1e-9)
        by_count[len(sizes) - 1] += expected
    np.testing.assert_allclose(prior.cluster_count(), by_count, rtol=1e-9)


@pytest.mark.parametrize("cohorts", [1, 14, 200])
def test_the_prior_of_k_sums_to_one(settings, cohorts):
    assert partition_prior(cohorts, settings).cluster_count().sum() == pytest.approx(1, abs=1e-9)

import numpy as np
import pytest
from scipy.special import softmax

from basket.inference.quadrature.hyperposterior.node_weights import group_weights


@pytest.mark.parametrize("mean_count", [0.02, 1])
def test_groups_that_hold_few_or_many_of_the_datasets_get_their_weights(mean_count):
    rng = np.random.default_rng(0)
    counts, terms = rng.poisson(mean_count, (300, 150)) * 1.0, -rng.random((150, 2000))
    right = softmax(counts @ terms, axis=1)
    np.testing.assert_allclose(group_weights(counts, terms, np.float64), right, atol=1e-13)
